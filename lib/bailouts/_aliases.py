"""Module paths of earlier releases, and where their contents are."""

import importlib
import sys
import types
from collections.abc import Callable, Mapping
from importlib.machinery import ModuleSpec
from typing import Any

# A module that went to one place is that very module. One that was split lists its parts, and the
# first part that has a name supplies it. A package's row covers the modules inside it.
MOVED: dict[str, str | tuple[str, ...]] = {
    "bailouts.publish.cli": "bailouts.cli",
    "bailouts.publish.contents": "bailouts.chapters.contents",
    "bailouts.publish.engine": "bailouts.chapters.engine",
    "bailouts.publish.kernel": "bailouts.chapters.kernel",
    "bailouts.publish.loader": "bailouts.chapters.loader",
    "bailouts.publish.runner": "bailouts.chapters.runner",
    "bailouts.publish.schedule": "bailouts.chapters.schedule",
    "bailouts.publish.source": "bailouts.chapters.source",
}


def homes(module: str) -> tuple[str, ...]:
    """The modules that hold what an old path held. Any other path has none."""
    if found := MOVED.get(module):
        return (found,) if isinstance(found, str) else found
    package, _, last = module.rpartition(".")
    return tuple(f"{home}.{last}" for home in homes(package)[:1]) if package else ()


def on_demand(package: str, exports: Mapping[str, str] | None = None) -> Callable[[str], Any]:
    """A package's ``__getattr__``. It imports its modules, old or new, when they are first named.

    ``exports`` maps further names to the modules that define them.
    """

    def attribute(name: str) -> Any:
        if exports and name in exports:
            return getattr(importlib.import_module(exports[name]), name)
        if not name.startswith("__"):
            try:
                return importlib.import_module(f"{package}.{name}")
            except ModuleNotFoundError as error:
                if error.name != f"{package}.{name}":
                    raise
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute


class OldPaths:
    """The entry in ``sys.meta_path`` that answers for the paths in the table."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if homes(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        parts = [importlib.import_module(home) for home in homes(module.__name__)]
        if len(parts) == 1:
            sys.modules[module.__name__] = parts[0]
            return
        for part in reversed(parts):
            vars(module).update({n: getattr(part, n) for n in dir(part) if not n.startswith("__")})
