"""Bringing compiled and memoised functions up to date after an edit in a live session.

Numba freezes a function's globals and callees when it compiles, and ``functools.cache`` keeps old
answers. A result computed through either would be stored under the key of code that never ran.
"""

import functools
import sys
import types
import weakref
from typing import Any

from bailouts.cache.keys import Walk
from bailouts.cache.origins import origin

# For each of the user's functions, its keys at the times when numba compiled it.
_compiled_as: weakref.WeakKeyDictionary[Any, set[str]] = weakref.WeakKeyDictionary()


def refreshed(*objects: Any) -> str:
    """Make all the code that the objects reach run as it reads at present. Return their key."""
    walk = Walk(*objects)
    refresh(walk)
    return walk.key


def refresh(walk: Walk) -> None:
    """Discard what a walk's functions have memoised, and what they compiled from older code."""
    for keeper in walk.keepers:
        # A memoised call would also hide the files that it reads.
        if hasattr(keeper, "cache_clear") and _is_editable(getattr(keeper, "__wrapped__", None)):
            keeper.cache_clear()
    if "numba" in sys.modules:
        recompile(walk)


def recompile(walk: Walk, but: Any = None) -> None:
    """Compile afresh, callees first, each function of a walk that has changed since it froze."""
    watch_compiler()
    keepers = {id(keeper): keeper for keeper in walk.keepers if keeper is not but}.values()
    stale = [(keeper, tables) for keeper in keepers if (tables := _outdated(keeper))]
    for keeper, tables in stale:
        _compiled_as.pop(getattr(keeper, "py_func", keeper), None)
        if isinstance(keeper, types.FunctionType):
            for table in tables:
                table.clear()
            note_compiled(keeper)
        else:
            keeper.recompile()


def note_compiled(function: Any) -> None:
    """Remember the state in which numba is about to freeze a function."""
    if _is_editable(function):
        _compiled_as.setdefault(function, set()).add(Walk(function).key)


@functools.cache
def watch_compiler() -> None:
    """Hear of each compilation, be it by ``compiled``, ``numba.njit`` or ``register_jitable``."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, compilation: Any) -> None:
            note_compiled(getattr(compilation.data["dispatcher"], "py_func", None))

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Listener())


def _is_editable(function: Any) -> bool:
    if not isinstance(function, types.FunctionType) or origin(function.__globals__) != "user":
        return False
    return not str(function.__globals__.get("__name__")).startswith("bailouts_generated_")


def _outdated(keeper: Any) -> list[dict[Any, Any]]:
    """The tables in which numba holds machine code for a function, if that code is out of date."""
    from numba.core.registry import cpu_target

    function = getattr(keeper, "py_func", keeper)
    if not _is_editable(function):
        return []
    if function is keeper:
        kind = cpu_target.typing_context._lookup_global(function)
        tables = [
            getattr(template, "_impl_cache", {}) for template in getattr(kind, "templates", ())
        ]
    else:
        tables = [getattr(keeper, "overloads", {})]
    return tables if any(tables) and _compiled_as.get(function) != {Walk(function).key} else []
