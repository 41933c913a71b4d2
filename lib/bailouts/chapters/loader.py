"""Importing the model of a chapter."""

import __future__

import ast
import linecache
import os
import re
import sys
import types
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

# The source of every chapter that this process has asked for, by the name it asked with.
imported: dict[str, Any] = {}

_stand_ins: dict[str, Any] = {}
_imports_of: dict[str, list[tuple[str, Any]]] = {}
_loading: list[str] = []


def chapter(name: str | os.PathLike[str], tags: Sequence[str] = ("model",)) -> Any:
    """The cells of a chapter that are tagged ``model``, as a module.

    ``name`` is a chapter of the book, such as ``"sovereign/model"``, or the path of a fork
    (``.ipynb`` or ``.md``). No other cell runs. After an edit, call it again for the new model.
    ``tags`` loads the cells with any of these tags instead, in the order of the page.
    """
    # Imported here so that `import bailouts.solvers` does not pay for a notebook reader.
    from bailouts.chapters.source import BookError, read

    source = _stand_ins.get(os.fspath(name)) or read(name)
    tags = (tags,) if isinstance(tags, str) else tuple(tags)
    if not source.tagged(*tags):
        wanted = " or ".join(map(repr, tags))
        raise BookError(
            f"{source.name} has no cell tagged {wanted}, so there is nothing to import."
        )
    imported[os.fspath(name)] = source
    module_name = _module_name(source, tags)
    if module_name in _loading:
        raise BookError(f"The model of {source.name} imports itself, directly or through another.")
    _loading.append(module_name)
    try:
        earlier = _imports_of.pop(module_name, None)
        _imports_of[module_name] = []
        if earlier is None or any(chapter(other) is not module for other, module in earlier):
            _imports_of[module_name] = []
            _execute(source, module_name, tags)
    except BaseException:
        del _imports_of[module_name]
        raise
    finally:
        _loading.pop()
    if _loading:
        _imports_of[_loading[-1]].append((os.fspath(name), sys.modules[module_name]))
    return sys.modules[module_name]


@contextmanager
def standing_in(sources: dict[str, Any], pickled: bytes) -> Iterator[None]:
    """Answer with another process's chapters in place of any files here.

    Only those that ``pickled`` names are loaded ahead. The others may be broken, or may read
    files that only that process has.
    """
    _stand_ins.update(sources)
    try:
        for name, source in sources.items():
            if _module_name(source).encode() in pickled:
                chapter(name)
        yield
    finally:
        _stand_ins.clear()


def _module_name(source: Any, tags: Sequence[str] = ("model",)) -> str:
    stem = re.sub(r"[^0-9A-Za-z]", "_", source.path.stem)
    return f"bailouts_chapter_{stem}_{source.code_digest(*tags)[:16]}"


def _execute(source: Any, module_name: str, tags: Sequence[str]) -> None:
    module = sys.modules[module_name] = types.ModuleType(module_name, f"Model of {source.name}.")
    module.__file__ = str(source.path)
    flags = 0
    for number, cell in enumerate(source.cells, 1):
        if set(tags).isdisjoint(cell.tags):
            continue
        file = str(source.path)
        if source.path.suffix == ".ipynb":
            file += f", code cell {number}"
            linecache.cache[file] = (len(cell.code), None, cell.code.splitlines(True), file)
        # Statement by statement, as a notebook does: the bytecode, and so each cache key, agrees.
        for statement in source.parse(cell).body:
            code = compile(ast.Module([statement], []), file, "exec", flags, dont_inherit=True)
            flags |= code.co_flags & __future__.annotations.compiler_flag
            exec(code, vars(module))
