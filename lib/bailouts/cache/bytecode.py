"""The names through which a function reaches outside itself."""

import dis
import functools
import re
import types
from typing import NamedTuple

_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME")
_ENCLOSED = ("LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")


class Reach(NamedTuple):
    """Each name comes with the attributes that are taken from it at once: ``(np, linalg, inv)``."""

    globals: frozenset[tuple[str, ...]]
    enclosed: frozenset[tuple[str, ...]]
    imports: frozenset[tuple[str, int, tuple[str, ...]]]
    """The module, the level of a relative import, and the names taken with ``from``."""


@functools.lru_cache(maxsize=4096)
def reach(code: types.CodeType) -> Reach:
    """What a code object, and those inside it, read and import."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    outer: set[tuple[str, ...]] = set()
    enclosed: set[tuple[str, ...]] = set()
    imports = set()
    for at, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            imports.add((step.argval, steps[at - 2].argval, steps[at - 1].argval or ()))
        elif step.opname in _GLOBAL + _ENCLOSED:
            end = at + 1
            while steps[end].opname in _ATTRIBUTE:
                end += 1
            chain = tuple(part.argval for part in steps[at:end])
            (outer if step.opname in _GLOBAL else enclosed).add(chain)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            inner = reach(constant)
            outer |= inner.globals
            enclosed |= inner.enclosed
            imports |= inner.imports
        elif isinstance(constant, str) and {"query", "eval"} & set(code.co_names):
            # In pandas, frame.query("x > @limit") reads the variable `limit`.
            outer.update((name,) for name in re.findall(r"@(\w+)", constant))
    return Reach(frozenset(outer), frozenset(enclosed), frozenset(imports))
