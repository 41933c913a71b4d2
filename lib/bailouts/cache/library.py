"""What each module of the library says, and which others it imports."""

import ast
from collections.abc import Iterable
from functools import cache

from bailouts.cache.files import digest
from bailouts.paths import PACKAGE


def _read_sources() -> dict[str, bytes]:
    paths = {
        path.relative_to(PACKAGE.parent).with_suffix(""): path for path in PACKAGE.rglob("*.py")
    }
    return {".".join(name.parts): path.read_bytes() for name, path in paths.items()}


# Read once, at import: a later edit must not lend its key to the code that is already running.
_SOURCES = _read_sources()


def is_library(module: str) -> bool:
    """Whether a dotted name lies in this package."""
    return module.partition(".")[0] == "bailouts"


def modules() -> list[str]:
    """The dotted name of every file in the library."""
    return list(_SOURCES)


def _file_of(module: str) -> str | None:
    return next((name for name in (module, f"{module}.__init__") if name in _SOURCES), None)


@cache
def _parse(module: str) -> tuple[str, frozenset[str]]:
    file = _file_of(module)
    if file is None:
        return "missing", frozenset()
    tree = ast.parse(_SOURCES[file], file)
    imported: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = file.split(".")[: -node.level] if node.level else []
            base = ".".join([*parent, node.module] if node.module else parent)
            names = (f"{base}.{alias.name}" for alias in node.names)
            imported.update(name if _file_of(name) else base for name in names)
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            if ast.get_docstring(node) is not None:
                del node.body[0]
    return digest(ast.dump(tree)), frozenset(filter(is_library, imported))


def module_digest(module: str) -> str:
    """A hash of one module's code. Comments, docstrings and layout do not count."""
    return _parse(module)[0]


def reachable(modules: Iterable[str], skip: tuple[str, ...] = ()) -> list[str]:
    """The given modules and all that they import, except those whose names start with ``skip``."""
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and not module.startswith(skip):
            found.add(module)
            waiting.extend(_parse(module)[1])
    return sorted(found)
