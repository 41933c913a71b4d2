"""Numba with a disk cache that notices an edit to any function that is called.

Numba's own cache looks only at the file that defines a function, so it serves stale code after
a change elsewhere, and it writes into the installed package.
"""

import linecache
import os
import pickle
import sys
import types
from collections.abc import Callable
from typing import Any

import numba
from numba.core import caching, compiler, serialize, sigutils

from bailouts.cache import frozen
from bailouts.cache.files import digest, mark_used, replacing, sparing_the_result
from bailouts.cache.keys import Walk
from bailouts.paths import cache_folder

_GENERATED: dict[str, str] = {}

frozen.watch_compiler()


class _MachineCode(caching.NullCache):
    """One checksummed file for each version of a function, signature and processor."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher
        self.name = dispatcher.py_func.__qualname__

    def _walk(self, arguments: Any, codegen: Any) -> Walk:
        classes = [getattr(kind, "instance_class", None) for kind in arguments]
        place = self.dispatcher.py_func.__module__, self.name, codegen.magic_tuple()
        return Walk(self.dispatcher, place, str(tuple(arguments)), classes)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        walk = self._walk(arguments, context.codegen())
        path = cache_folder() / "compiled" / walk.key
        stored = path.read_bytes() if os.access(path, os.R_OK) else b""
        if stored[:32] == digest(stored[32:]).encode():
            try:
                result = compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
                if tuple(result.signature.args) == arguments:
                    frozen.note_compiled(self.dispatcher.py_func)
                    mark_used(path)
                    return result
            except (ImportError, AttributeError):
                pass  # It names a module that this process has not loaded.
        frozen.recompile(walk, but=self.dispatcher)
        # Symbols take the function's name. Two versions met in one process must not share it.
        self.dispatcher.py_func.__qualname__ = f"{self.name}_{path.name[:12]}"
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        self.dispatcher.py_func.__qualname__ = self.name
        arguments = result.signature.args
        if result.lifted or result.library.has_dynamic_globals or "Dispatcher" in str(arguments):
            return  # These hold addresses, which mean nothing to another process.
        code = serialize.dumps(result._reduce())
        path = cache_folder() / "compiled" / self._walk(arguments, result.codegen).key
        with sparing_the_result(), replacing(path) as stream:
            stream.write(digest(code).encode() + code)


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """``numba.njit`` with a safe disk cache. Options, such as ``parallel``, go to numba."""
    if function is None:
        return lambda function: compiled(function, **options)
    dispatcher = numba.njit(function, **options)
    # In a live notebook a global can change after numba has frozen it, so no key is safe there.
    if hasattr(dispatcher, "py_func") and function.__module__ != "__main__":
        dispatcher._cache = _MachineCode(dispatcher)
    return dispatcher


def generated_sources() -> list[str]:
    """The text of every module that :func:`load_source` has made in this process."""
    return list(_GENERATED.values())


def load_source(source: str) -> Any:
    """Import generated Python source as a module that is named after its contents."""
    name = f"bailouts_generated_{digest(source)}"
    if name not in sys.modules:
        module = types.ModuleType(name)
        file = f"<{name}>"
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        sys.modules[name] = module
        try:
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        _GENERATED[name] = source
    return sys.modules[name]
