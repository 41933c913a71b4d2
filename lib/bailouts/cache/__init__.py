"""Caches whose keys cover everything that a result depends on."""

from bailouts.cache.jit import compiled, load_source
from bailouts.cache.keys import fingerprint
from bailouts.cache.store import Store, cached

__all__ = ["Store", "cached", "compiled", "fingerprint", "load_source"]
