"""Whose code a module is, and what stands for it in a key."""

import functools
import importlib.metadata
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from bailouts.cache import library
from bailouts.cache.files import digest

NUMERICAL_PACKAGES = ("numpy", "scipy", "pandas", "numba", "llvmlite", "sympy")
# These modules move results about and do not compute them.
PLUMBING = (
    "bailouts._aliases",
    "bailouts.batch",
    "bailouts.cache",
    "bailouts.chapters",
    "bailouts.cli",
    "bailouts.notices",
    "bailouts.paths",
    "bailouts.progress",
    "bailouts.publish",
)
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())

Origin = Literal["library", "python", "installed", "user"]


def is_installed(file: str) -> bool:
    """Whether a file lies among Python's or a package's. Clusters put those in odd places."""
    return file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file


def origin(namespace: Mapping[str, Any]) -> Origin:
    """Whose the module with these globals is."""
    name = str(namespace.get("__name__"))
    package = name.partition(".")[0]
    if library.is_library(name):
        return "library"
    if package == "__main__" or package.startswith("bailouts_"):
        return "user"
    file = namespace.get("__file__") or getattr(sys.modules.get(package), "__file__", None)
    if package in sys.stdlib_module_names and (not file or is_installed(file)):
        return "python"
    return "installed" if package in NUMERICAL_PACKAGES or is_installed(file or "") else "user"


def namespace_of(module: str | None) -> Mapping[str, Any]:
    """The globals of a module, as far as its name can tell."""
    return getattr(sys.modules.get(module or ""), "__dict__", {"__name__": module})


def owner_key(namespace: Mapping[str, Any]) -> str | None:
    """What stands for the code of a module. A user's own code has none: it is read in full."""
    whose, name = origin(namespace), namespace.get("__name__", "")
    if whose == "library":
        return name + _library_key(name)
    if whose == "installed":
        return name + package_digest(name.partition(".")[0])
    return name if whose == "python" else None


@functools.cache
def _library_key(module: str) -> str:
    return "".join(map(library.module_digest, library.reachable([module], skip=PLUMBING)))


@functools.cache
def versions() -> str:
    """The versions of Python and of the numerical packages."""
    return repr([sys.version_info[:2], *map(importlib.metadata.version, NUMERICAL_PACKAGES)])


@functools.cache
def package_digest(package: str) -> str:
    """A hash of an installed package's code, since a user's own may change under one version."""
    if package in NUMERICAL_PACKAGES:
        return ""  # Every key has their versions.
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return "missing"
    folders = spec.submodule_search_locations
    files = [file for folder in folders or () for file in sorted(Path(folder).rglob("*"))]
    parts = [
        digest(file.read_bytes()) if file.suffix == ".py" else str(file.stat().st_size)
        for file in (files if folders else [Path(spec.origin or "")])
        if file.suffix in (".py", ".so", ".pyd") and file.is_file()
    ]
    return digest(" ".join(parts))
