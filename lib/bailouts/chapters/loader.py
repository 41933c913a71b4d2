"""Importing the model of a chapter."""

import __future__

import ast
import json
import linecache
import os
import re
import sys
import types
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bailouts.cache import reads
from bailouts.cache.keys import fingerprint
from bailouts.cache.watch import recording
from bailouts.chapters.redefinitions import redefinitions
from bailouts.chapters.source import DEFAULTS_VARIABLE, Source, read
from bailouts.defaults import two_defaults
from bailouts.errors import BookError
from bailouts.notices import say_once

# The source of every chapter that this process has asked for, by the name it asked with.
imported: dict[str, Source] = {}

_stand_ins: dict[str, Source] = {}
# What each module read while it loaded, the other chapters included.
_read_by: dict[str, dict[str, str]] = {}
_loading: list[str] = []
_examined: set[tuple[str, str]] = set()


def chapter(name: str | os.PathLike[str], tags: Sequence[str] = ("model",)) -> Any:
    """The cells of a chapter that are tagged ``model``, as a module.

    ``name`` is a chapter of the book, such as ``"sovereign/model"``, or the path of a fork
    (``.ipynb`` or ``.md``). No other cell runs. After an edit, call it again for the new model.
    ``tags`` loads the cells with any of these tags instead, in the order of the page.
    """
    name, tags = os.fspath(name), (tags,) if isinstance(tags, str) else tuple(tags)
    module = _load(name, tags)
    if not _loading and any(record.of_result for record in reads.active):
        # The text does not show which of the library, or of a user's modules, a model uses.
        reads.note({f"chapter:{','.join(tags)}:{name}": fingerprint(module)})
    return module


def sources_to_send() -> dict[str, Source]:
    """The chapters that this process has asked for, as it would find them at present."""
    sources = dict(imported)
    for name, earlier in imported.items():
        # Functions that were loaded before an edit still belong to the earlier text.
        sources[_module_name(earlier)] = earlier
        try:
            sources[name] = read(name)
        except BookError:
            continue
    return sources


@contextmanager
def standing_in(sources: dict[str, Source], pickled: bytes) -> Iterator[None]:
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


def _load(name: str, tags: Sequence[str]) -> types.ModuleType:
    source = _stand_ins.get(name) or read(name)
    reads.note({f"model:{','.join(tags)}:{name}": source.code_digest(*tags)})
    if not source.tagged(*tags):
        wanted = " or ".join(map(repr, tags))
        raise BookError(
            f"{source.name} has no cell tagged {wanted}, so there is nothing to import."
        )
    imported[name] = source
    module_name = _module_name(source, tags)
    if module_name in _loading:
        raise BookError(f"The model of {source.name} imports itself, directly or through another.")
    if module_name not in _read_by or reads.changed(_read_by[module_name]):
        _read_by.pop(module_name, None)
        _loading.append(module_name)
        try:
            with recording() as record:
                _execute(source, module_name, tags)
        finally:
            _loading.pop()
        _read_by[module_name] = record.digests
    reads.note(_read_by[module_name])
    _examine(source, sys.modules[module_name])
    return sys.modules[module_name]


def _examine(source: Source, module: types.ModuleType) -> None:
    """Say where the module is not the economy that the chapter's own run shows."""
    version = module.__name__, source.name + source.code_digest()
    if version in _examined:
        return
    _examined.add(version)
    faults = redefinitions(source)
    kind = getattr(module, "Parameters", None)
    if getattr(kind, "__module__", None) == module.__name__:
        given = json.loads(os.environ.get(DEFAULTS_VARIABLE, "{}")).get(str(source.path), ())
        values = {name: value for name, value in source.parameters().items() if name not in given}
        faults += two_defaults(source.name, values, kind)
    for fault in faults:
        say_once(fault)


def _module_name(source: Source, tags: Sequence[str] = ("model",)) -> str:
    stem = re.sub(r"[^0-9A-Za-z]", "_", source.path.stem)
    return f"bailouts_chapter_{stem}_{source.code_digest(*tags)[:16]}"


def _execute(source: Source, module_name: str, tags: Sequence[str]) -> None:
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


def _text_digest(which: str) -> str:
    tags, _, name = which.partition(":")
    try:
        return (_stand_ins.get(name) or read(name)).code_digest(*tags.split(","))
    except BookError:
        return "missing"


def _module_digest(which: str) -> str:
    tags, _, name = which.partition(":")
    try:
        return fingerprint(_load(name, tags.split(",")))
    except Exception:  # The computation will meet the error itself, if it still asks.
        return "broken"


reads.KINDS.update(model=_text_digest, chapter=_module_digest)
