"""Keys made from values and from the code that a function can reach.

File names, line numbers and docstrings are left out. A model therefore has the same key in its
own notebook and when another chapter imports it, and a new key as soon as an equation changes.
"""

import dataclasses
import enum
import functools
import hashlib
import importlib
import inspect
import sys
import types
import uuid
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bailouts.cache import library, origins, reads
from bailouts.cache.bytecode import reach
from bailouts.cache.encoding import encode
from bailouts.cache.origins import namespace_of, origin, owner_key
from bailouts.notices import say_once

_CLASS_BOOKKEEPING = {
    "__module__", "__doc__", "__dict__", "__weakref__", "__annotations__", "__repr__",
    "__dataclass_fields__", "__dataclass_params__", "__orig_bases__", "__firstlineno__",
    "__static_attributes__", "__slotnames__", "_abc_impl",
}  # fmt: skip
# With these, code chooses what it runs only while it runs.
_BUILTIN_LOOKUPS = ("eval", "exec", "globals", "__import__")
_IMPORTERS = ("importlib", "importlib.util", "importlib._bootstrap_external", "runpy")
_PLAIN = (str, bytes, int, float, complex, range, bool, type(None))


def fingerprint(*objects: Any) -> str:
    """A key that changes when a value, any code it reaches or a numerical package changes.

    If some of that cannot be seen, there is a warning, and the key is one that never recurs.
    """
    walk = Walk(*objects)
    if walk.unseen:
        say_once(f"No result is reused for code that {walk.unseen[0]}.")
    return walk.key


class Walk:
    """A visit to all that some objects reach. It ends with their ``key``."""

    def __init__(self, *objects: Any) -> None:
        self.unseen: list[str] = []
        """Why the key cannot be trusted, in phrases such as "calls eval"."""
        self.keepers: list[Any] = []
        """The user's functions, and wrappers that may hold on to old code. Callees come first."""
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        self._open: set[int] = set()
        self._add(origins.versions(), objects)
        self.key = uuid.uuid4().hex if self.unseen else self._hash.hexdigest()[:32]

    def _text(self, label: str) -> None:
        self._hash.update(f"{len(label)}:{label}".encode(errors="surrogatepass"))

    def _add(self, *values: Any) -> None:
        for value in values:
            if isinstance(value, np.float64 | np.int64 | np.bool_ | np.str_):
                value = value.item()
            if type(value) in _PLAIN:
                self._text(repr(value))
            elif id(value) in self._seen:
                self._text(f"code {self._seen[id(value)][0]}")
            elif id(value) in self._open:
                self._text("cycle")
            else:
                # Code is walked once. Data is walked each time, so sharing cannot alter a key.
                if isinstance(value, type | types.FunctionType | types.ModuleType):
                    self._seen[id(value)] = (len(self._seen), value)
                self._open.add(id(value))
                self._compound(value)
                self._open.remove(id(value))

    def _compound(self, value: Any) -> None:
        kind = type(value)
        package = str(kind.__module__).partition(".")[0]
        if isinstance(value, np.ndarray | np.generic):
            self._array(value)
        elif isinstance(value, type):
            self._class(value)
        elif isinstance(value, types.FunctionType):
            self._function(value)
        elif isinstance(value, types.ModuleType):
            self._module(value)
        elif isinstance(value, types.CodeType):
            self._code(value, None)
        elif isinstance(value, tuple | list):
            self._add(kind, len(value), *value, *self._attributes(value))
        elif isinstance(value, Mapping):
            missing = value.default_factory if isinstance(value, defaultdict) else None
            self._add(kind, missing, len(value), *value.items(), *self._attributes(value))
        elif isinstance(value, set | frozenset):
            members = [Walk(member) for member in value]
            self._add("set", sorted(member.key for member in members))
            self.unseen += [reason for member in members for reason in member.unseen]
            self.keepers += [keeper for member in members for keeper in member.keepers]
        elif isinstance(value, Path):
            self._add(reads.portable(value), reads.file_digest(value))
        elif dataclasses.is_dataclass(value):
            fields = [getattr(value, field.name, None) for field in dataclasses.fields(value)]
            self._add(kind, fields, *self._attributes(value))
        elif package == "numba" and (hasattr(value, "__wrapped__") or hasattr(value, "py_func")):
            function = getattr(value, "py_func", None) or value.__wrapped__
            self._add(getattr(value, "targetoptions", None), function)
            self.keepers.append(value)
        elif package == "numba" and hasattr(value, "_dispatcher"):
            self._add(value._dispatcher.py_func)
        elif package == "pandas" and hasattr(value, "to_numpy"):
            try:
                self._add(encode(value))
            except TypeError:
                self._instance(value)
        elif package == "sympy" and hasattr(value, "free_symbols"):
            self._text(sys.modules["sympy"].srepr(value))
        elif package in ("sympy", "numba", "typing"):
            self._text(repr(value))
        elif isinstance(value, enum.Enum):
            self._add(kind, value.name, value.value)
        elif isinstance(value, types.MethodType):
            self._add(value.__func__, value.__self__)
        elif isinstance(value, property):
            self._add(value.fget, value.fset)
        elif isinstance(value, functools.cached_property):
            self._add(value.func)
        elif isinstance(value, np.ufunc) or inspect.ismemberdescriptor(value):
            self._ufunc_or_slot(value)
        elif hasattr(value, "__wrapped__"):
            self._add(kind, value.__wrapped__, *self._attributes(value))
            self.keepers.append(value)
        else:
            self._instance(value)

    def _ufunc_or_slot(self, value: Any) -> None:
        self._text(value.__name__)
        if value.__name__.endswith("(vectorized)"):
            self.unseen.append("uses np.frompyfunc, which hides its function")

    def _array(self, value: Any) -> None:
        self._text(f"{type(value).__name__}{value.dtype}{value.shape}")
        if value.dtype.hasobject:
            self._add(value.tolist())
        else:
            self._hash.update(np.asarray(value).tobytes())
        if type(value) is not np.ndarray:
            self._add(getattr(value, "mask", None))

    def _attributes(self, value: Any) -> list[tuple[str, Any]]:
        """What an object of a user's class holds, beyond its fields and what it has memoised."""
        kind = type(value)
        if not hasattr(value, "__dict__") or origin(namespace_of(kind.__module__)) != "user":
            return []
        return [
            (name, held)
            for name, held in vars(value).items()
            if not name.startswith("__")
            and name not in getattr(kind, "__dataclass_fields__", ())
            and not isinstance(getattr(kind, name, None), functools.cached_property)
        ]

    def _instance(self, value: Any) -> None:
        try:
            parts = value.__reduce_ex__(4)
        except Exception:  # An object may refuse with any error.
            self.unseen.append(f"uses a {type(value).__name__}, whose contents cannot be read")
            return
        self._add(parts if isinstance(parts, str) else parts[:3])
        if isinstance(parts, str):
            self._add(getattr(value, "__module__", None))
        else:
            self._add([list(items) for items in parts[3:5] if items is not None])

    def _class(self, kind: type) -> None:
        self._text(kind.__name__)
        if owner := owner_key(namespace_of(kind.__module__)):
            self._text(owner)
        else:
            members = {k: v for k, v in vars(kind).items() if k not in _CLASS_BOOKKEEPING}
            if issubclass(kind, enum.Enum):
                members = {k: v for k, v in members.items() if not k.startswith("_")}
            self._add(type(kind), kind.__bases__, sorted(members.items()))

    def _module(self, module: types.ModuleType) -> None:
        """A module that is handed on whole: any of its members may be used."""
        name, whose = module.__name__, origin(vars(module))
        if whose == "user":
            self._add(_attached(module))
        elif whose == "library":
            inside = [other for other in library.modules() if other.startswith(f"{name}.")]
            self._add([owner_key({"__name__": other}) for other in [name, *sorted(inside)]])
        else:
            self._foreign(vars(module))

    def _foreign(self, namespace: Mapping[str, Any]) -> None:
        self._add(owner_key(namespace))
        if namespace["__name__"] in _IMPORTERS:
            self.unseen.append(f"imports by means of {namespace['__name__']}")

    def _code(self, code: types.CodeType, docstring: str | None) -> None:
        constants = [None if c is docstring else c for c in code.co_consts]
        starred = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
        self._add(code.co_argcount, code.co_kwonlyargcount, starred, code.co_varnames)
        self._add(code.co_code, code.co_exceptiontable, code.co_names, constants)

    def _function(self, function: types.FunctionType) -> None:
        code, whose = function.__code__, origin(function.__globals__)
        if whose == "user":
            self._users_function(function)
        elif whose == "library":
            self._add(owner_key(function.__globals__), code.co_qualname)
            self._add(list(_enclosed(function).values()), _attached(function))
        else:
            self._foreign(function.__globals__)
            self._add(code.co_qualname)
            if code.co_qualname.startswith("singledispatch."):
                self._add(dict(vars(function)["registry"]))
            elif "<" in function.__qualname__ or not owner_key(namespace_of(function.__module__)):
                self._add(list(_enclosed(function).values()))  # It was made for a user's call.
            else:
                self._add(function.__module__, function.__qualname__)

    def _users_function(self, function: types.FunctionType) -> None:
        self._code(function.__code__, function.__doc__)
        self._add(function.__defaults__, function.__kwdefaults__, _attached(function))
        names, enclosed = reach(function.__code__), _enclosed(function)
        for chains, scope in ((names.enclosed, enclosed), (names.globals, function.__globals__)):
            for name, *attributes in sorted(chains):
                # A notebook wraps `open`, and its keys must be those of the imported chapter.
                if name in scope and (name != "open" or inspect.unwrap(scope[name]) is not open):
                    self._add(name)
                    self._member(scope[name], attributes)
                elif name in _BUILTIN_LOOKUPS:
                    self.unseen.append(f"calls {name}")
        for module, level, members in sorted(names.imports):
            self._import("." * level + module, members, function.__globals__.get("__package__"))
        self.keepers.append(function)

    def _member(self, value: Any, attributes: list[str]) -> None:
        """Of a chapter or another module, count only the member that is named."""
        for name in attributes:
            if not isinstance(value, types.ModuleType):
                break
            if value is sys and name == "modules":
                self.unseen.append("looks in sys.modules")
            whose = origin(vars(value))
            if whose in ("python", "installed") and not inspect.ismodule(vars(value).get(name)):
                break
            value = getattr(value, name, None)
        self._add(value)

    def _import(self, name: str, members: tuple[str, ...], package: str | None) -> None:
        """An import in a function's body counts as it would at the top of the file."""
        try:
            module = importlib.import_module(name, package)
            for member in members:
                if not hasattr(module, member):
                    importlib.import_module(f"{module.__name__}.{member}")
        except Exception:  # The function meets the same error, unless it prepares the way.
            self.unseen.append(f"imports {name}, which cannot be imported before the call")
            return
        for member in members:
            self._member(module, [member])
        if not members:
            top = sys.modules[name.partition(".")[0]]
            self._add(module, top if origin(vars(top)) == "user" else None)


def _attached(holder: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(holder).items() if not name.startswith("__")}


def _enclosed(function: types.FunctionType) -> dict[str, Any]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:
            found[name] = None
    return found
