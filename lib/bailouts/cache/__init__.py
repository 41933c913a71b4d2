"""Caches whose keys cover everything that a result depends on."""

from typing import TYPE_CHECKING

from bailouts._aliases import on_demand

if TYPE_CHECKING:
    from bailouts.cache.jit import compiled, load_source
    from bailouts.cache.keys import fingerprint
    from bailouts.cache.store import Store, cached

__all__ = ["Store", "cached", "compiled", "fingerprint", "load_source"]

__getattr__ = on_demand(
    __name__,
    {
        "Store": "bailouts.cache.store",
        "cached": "bailouts.cache.store",
        "compiled": "bailouts.cache.jit",
        "fingerprint": "bailouts.cache.keys",
        "load_source": "bailouts.cache.jit",
    },
)
