"""Keys made from values and from the code that a function can reach.

File names, line numbers and docstrings are left out. A model therefore has the same key in its
own notebook and when another chapter imports it, and a new key as soon as an equation changes.
"""

import dataclasses
import dis
import enum
import functools
import hashlib
import importlib.metadata
import inspect
import site
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bailouts import paths
from bailouts.cache import library

_NUMERICAL_PACKAGES = ("numpy", "scipy", "pandas", "numba", "llvmlite", "sympy")
# These modules move results about and do not compute them.
_PLUMBING = (
    "bailouts.batch",
    "bailouts.cache",
    "bailouts.chapters",
    "bailouts.paths",
    "bailouts.progress",
    "bailouts.publish",
)
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_PACKAGE_FOLDERS = {"site-packages", "dist-packages"}
_CLASS_BOOKKEEPING = {
    "__module__", "__doc__", "__dict__", "__weakref__", "__annotations__", "__repr__",
    "__dataclass_fields__", "__dataclass_params__", "__orig_bases__", "__firstlineno__",
    "__static_attributes__", "__slotnames__", "_abc_impl",
}  # fmt: skip


def fingerprint(*objects: Any) -> str:
    """A key that changes when a value, any code it reaches or a numerical package changes."""
    walk = _Walk()
    walk.add(_versions(), objects)
    return walk.hash.hexdigest()[:32]


@functools.cache
def _versions() -> str:
    return repr([sys.version_info[:2], *map(importlib.metadata.version, _NUMERICAL_PACKAGES)])


@functools.cache
def _library_key(module: str) -> str:
    return "".join(map(library.module_digest, library.reachable([module], skip=_PLUMBING)))


def _owner_key(module: str | None) -> str | None:
    """What stands for the code of a library or installed module; None for a user's own code."""
    module = module or ""
    if library.is_library(module):
        return module + _library_key(module)
    package = module.partition(".")[0]
    loaded = sys.modules.get(package)
    file = getattr(loaded, "__file__", None) or ""
    if package in sys.stdlib_module_names:
        return module
    # Clusters and layered environments put packages on the path from other folders too.
    installed = file.startswith(_INSTALLED) or not _PACKAGE_FOLDERS.isdisjoint(Path(file).parts)
    if package in _NUMERICAL_PACKAGES or (
        installed and package != "__main__" and file.endswith(".py")
    ):
        return f"{module} {getattr(loaded, '__version__', '')}"
    return None


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


@functools.cache
def _globals_read(code: types.CodeType) -> frozenset[str]:
    loads = ("LOAD_GLOBAL", "LOAD_NAME")
    own = frozenset(step.argval for step in dis.get_instructions(code) if step.opname in loads)
    return own.union(*(_globals_read(c) for c in code.co_consts if isinstance(c, types.CodeType)))


class _Walk:
    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.seen: dict[int, tuple[int, Any]] = {}
        self.open: set[int] = set()

    def text(self, label: str) -> None:
        self.hash.update(f"{len(label)}:{label}".encode(errors="surrogatepass"))

    def add(self, *values: Any) -> None:
        for value in values:
            if isinstance(value, np.generic):
                value = value.item()
            if value is None or isinstance(value, str | bytes | int | float | complex | range):
                self.text(repr(value))
            elif id(value) in self.open:
                self.text("cycle")
            elif id(value) in self.seen:
                self.text(f"code {self.seen[id(value)][0]}")
            else:
                # Code is walked once. Data is walked each time, so sharing cannot alter a key.
                if isinstance(value, type | types.FunctionType | types.ModuleType):
                    self.seen[id(value)] = (len(self.seen), value)
                self.open.add(id(value))
                self.compound(value)
                self.open.remove(id(value))

    def compound(self, value: Any) -> None:
        kind = type(value)
        package = kind.__module__.partition(".")[0]
        if isinstance(value, np.ndarray):
            self.text(f"{value.dtype}{value.shape}")
            if value.dtype.hasobject:
                self.add(value.tolist())
            else:
                self.hash.update(value.tobytes())
        elif isinstance(value, type):
            self.cls(value)
        elif isinstance(value, types.FunctionType):
            self.function(value)
        elif isinstance(value, types.ModuleType):
            public = {k: v for k, v in vars(value).items() if not k.startswith("__")}
            self.add(_owner_key(value.__name__) or public)
        elif isinstance(value, types.CodeType):
            self.code(value, None)
        elif isinstance(value, tuple | list):
            self.add(kind, len(value), *value)
        elif isinstance(value, Mapping):
            self.add("mapping", len(value), *value.items())
        elif isinstance(value, set | frozenset):
            self.add("set", sorted(map(fingerprint, value)))
        elif isinstance(value, Path):
            self.add(value.read_bytes() if value.is_file() else str(value))
        elif dataclasses.is_dataclass(value):
            self.add(kind, [getattr(value, field.name) for field in dataclasses.fields(value)])
        elif package == "numba" and hasattr(value, "__wrapped__"):
            self.add(getattr(value, "targetoptions", None), value.__wrapped__)
        elif package == "numba" and hasattr(value, "_dispatcher"):
            self.add(value._dispatcher.py_func)
        elif package == "pandas" and hasattr(value, "index") and hasattr(value, "to_numpy"):
            from bailouts.cache.encoding import encode

            self.add(encode(value))
        elif package in ("sympy", "numba", "typing") or isinstance(value, enum.Enum):
            self.text(repr(value))
        elif isinstance(value, types.MethodType):
            self.add(value.__func__, value.__self__)
        elif isinstance(value, property):
            self.add(value.fget)
        elif isinstance(value, functools.cached_property):
            self.add(value.func)
        elif isinstance(value, np.ufunc) or inspect.ismemberdescriptor(value):
            self.text(value.__name__)
        elif hasattr(value, "__wrapped__"):
            self.add(value.__wrapped__)
        else:
            self.instance(value)

    def instance(self, value: Any) -> None:
        try:
            parts = value.__reduce_ex__(4)
        except TypeError as error:
            raise TypeError(
                f"Cannot make a cache key from a {type(value).__name__}. A cached function may "
                "use numbers, arrays, tables, functions and containers of these."
            ) from error
        self.add(parts if isinstance(parts, str) else parts[:3])
        if not isinstance(parts, str):
            self.add([list(items) for items in parts[3:5] if items is not None])

    def cls(self, kind: type) -> None:
        self.text(kind.__name__)
        if owner := _owner_key(kind.__module__):
            self.text(owner)
        else:
            members = {k: v for k, v in vars(kind).items() if k not in _CLASS_BOOKKEEPING}
            self.add(kind.__bases__, sorted(members.items()))

    def code(self, code: types.CodeType, docstring: str | None) -> None:
        constants = [None if c is docstring else c for c in code.co_consts]
        self.add(code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, constants)

    def function(self, function: types.FunctionType) -> None:
        code = function.__code__
        module = function.__globals__.get("__name__", "")
        owner = _owner_key(module)
        cells = []
        for cell in function.__closure__ or ():
            try:
                cells.append(cell.cell_contents)
            except ValueError:
                cells.append(None)
        if function is paths.data_file:
            files = (paths.book_root() / "data").rglob("*")
            self.add(sorted(f for f in files if f.is_file() and "published" not in f.parts[-3:]))
        elif owner and not library.is_library(module):
            self.add(owner, function.__qualname__, getattr(function, "__wrapped__", None))
        elif owner:
            self.add(owner, code.co_qualname, cells)
        else:
            self.code(code, function.__doc__)
            self.add(function.__defaults__, function.__kwdefaults__)
            names = sorted(set(_names(code)))
            used = sorted(_globals_read(code) & function.__globals__.keys())
            for value in [*cells, *(function.__globals__[name] for name in used)]:
                self.referenced(value, names)

    def referenced(self, value: Any, names: list[str], depth: int = 0) -> None:
        """Of an imported chapter, count only the members that the function names."""
        if isinstance(value, types.ModuleType) and not _owner_key(value.__name__) and depth < 4:
            if members := [vars(value)[name] for name in names if name in vars(value)]:
                for member in members:
                    self.referenced(member, names, depth + 1)
                return
        self.add(value)
