"""A recursive model written as plain functions, and its translation into machine code.

The functions are called once with symbols. That splits the equations into what is averaged over
next period's shocks and what is solved today, and gives the exact Jacobian of the latter.
"""

import dataclasses
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy

from bailouts.cache import fingerprint
from bailouts.solvers.equations import codegen
from bailouts.solvers.equations.symbolic import Value, maximum

__all__ = ["Expectation", "Model", "Period", "split"]

Period = SimpleNamespace
"""One period's shocks, states, unknowns and definitions, as attributes."""

Expectation = Callable[[Value], Value]
"""The conditional expectation ``E`` that a model's equations receive."""

_RESERVED = {"shock", "on_edge", "unsolved"}

_Block = Callable[[Period, Period, Expectation, Any], Mapping[str, Value]]


def split(signed: Value) -> tuple[Value, Value]:
    """The positive and the negative part of an unknown: both non-negative, one of them zero.

    Read as a multiplier and a slack, they meet the Kuhn-Tucker conditions by construction.
    """
    positive = maximum(signed, 0.0)
    return positive, positive - signed


@dataclass(frozen=True)
class Model:
    """A model for time iteration. In its functions ``x`` is today and ``n`` is next period.

    The functions use arithmetic and ``bailouts.solvers.equations``. The parameters ``p`` are a
    dataclass, whose numbers and switches are read at run time: changing them compiles nothing.
    Choose between cases with ``where``, since ``if`` and ``==`` cannot see a parameter's value.

    Parameters
    ----------
    states, unknowns
        The names of the endogenous states, and of what is solved for at each point.
    define
        ``define(x, p)`` adds to ``x`` whatever follows from its shocks, states and unknowns.
    equations
        ``equations(x, n, E, p)`` returns named residuals, one for each unknown. A factor inside
        ``E`` that is known today is taken outside. The rest is held fixed during a sweep.
    transition
        ``transition(x, n, p)`` returns next period's states by name. They may depend on next
        period's unknowns, and so on themselves.
    values, recursions
        Further variables, such as value functions, that ``recursions(x, n, E, p)`` returns by
        name. A sweep holds them fixed while it solves a point, and then updates them.
    bounds
        ``bounds(p)`` returns ``(low, high)`` for any variable that needs it. An unknown is kept
        strictly inside. For a state, ``refine`` places no node outside.
    """

    states: tuple[str, ...]
    unknowns: tuple[str, ...]
    define: Callable[[Period, Any], None]
    equations: _Block
    transition: Callable[[Period, Period, Any], Mapping[str, Value]]
    values: tuple[str, ...] = ()
    recursions: _Block | None = None
    bounds: Callable[[Any], Mapping[str, tuple[float, float]]] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of a policy table: the unknowns, then the values."""
        return (*self.unknowns, *self.values)

    def period(self, parameters: Any, /, **variables: Value) -> Period:
        """A period with these shocks, states, unknowns and values, and all that they define."""
        x = Period(**variables)
        self.define(x, parameters)
        return x


@dataclass(frozen=True, eq=False)
class Translation:
    """A model as the source of five functions, which read and write blocks of one vector."""

    sources: dict[str, str]
    lengths: tuple[int, ...]  # Of the blocks.
    entries: tuple[tuple[int, int], ...]  # The row and column of each element of the Jacobian.
    parameters: list[str]
    equations: list[str]
    forecasts: list[int]  # The columns of the policy that next period needs.
    link_columns: int  # How many of them, from the first, the transition needs.


class _Tracer:
    """Cuts expressions where today's variables meet next period's."""

    def __init__(self, today: Sequence[Value], later: Sequence[Value]) -> None:
        self.today, self.later = set(today), set(later)
        self.found: dict[Value, frozenset[Value]] = {}
        self.integrands: dict[Value, Value] = {}
        self.carried: dict[Value, Value] = {}
        self.links: dict[Value, Value] = {}

    def symbols(self, *nodes: Value) -> frozenset[Value]:
        # SymPy's own search revisits shared terms, and takes exponential time.
        for node in nodes:
            if node not in self.found:
                self.found[node] = frozenset([node]) if node.is_Symbol else self.symbols(*node.args)
        return frozenset().union(*(self.found[node] for node in nodes))

    def looks_ahead(self, node: Value) -> bool:
        return bool(self.symbols(node) & self.later)

    def expectation(self, node: Value) -> Value:
        node = sympy.sympify(node)
        if not self.looks_ahead(node):
            return node
        if node.is_Add and self.symbols(node) & self.today:
            return sympy.Add(*map(self.expectation, node.args))
        known = [factor for factor in sympy.Mul.make_args(node) if not self.looks_ahead(factor)]
        rest = sympy.Mul(*[f for f in sympy.Mul.make_args(node) if self.looks_ahead(f)])
        if self.symbols(rest) & set(self.integrands.values()):
            raise ValueError("An expectation inside another must be a factor of the whole.")
        return sympy.Mul(*known) * _stand_in(self.integrands, rest, "expected")

    def cut(self, node: Value) -> Value:
        if not self.looks_ahead(node):
            return _stand_in(self.carried, node, "carried") if self.symbols(node) else node
        if not self.symbols(node) & self.today:
            return _stand_in(self.links, node, "link")
        return node.func(*map(self.cut, node.args))


def _stand_in(known: dict[Value, Value], node: Value, prefix: str) -> Value:
    return known.setdefault(node, sympy.Symbol(f"{prefix} {len(known)}"))


def _with_numbers_as(
    convert: Callable[[str, Any], Value], parameters: Any
) -> tuple[Any, dict[str, Value]]:
    """A copy of the parameters in which each number is converted, and those numbers by name."""
    if not dataclasses.is_dataclass(parameters) or isinstance(parameters, type):
        raise TypeError(f"The parameters must be a dataclass, not {type(parameters).__name__}.")
    twin, converted = object.__new__(type(parameters)), {}
    for field in dataclasses.fields(parameters):
        value = getattr(parameters, field.name)
        if isinstance(value, numbers.Real | np.bool_):
            value = converted[field.name] = convert(field.name, value)
        object.__setattr__(twin, field.name, value)
    return twin, converted


def _named(given: Mapping[str, Value], names: Sequence[str], source: str) -> list[Value]:
    if set(given) != set(names):
        raise ValueError(f"{source} must return {list(names)}, but it returned {list(given)}.")
    return [sympy.sympify(given[name]) for name in names]


_TRANSLATED: dict[str, Translation] = {}


def translate(model: Model, parameters: Any, shocks: Sequence[str]) -> Translation:
    p, symbols = _with_numbers_as(lambda name, _: sympy.Symbol(f"parameter {name}"), parameters)
    key = fingerprint(model, p, shocks)
    if key not in _TRANSLATED:
        _TRANSLATED[key] = _trace(model, p, symbols, shocks)
    return _TRANSLATED[key]


def _trace(model: Model, p: Any, constants: dict[str, Value], shocks: Sequence[str]) -> Translation:
    names = [*shocks, *model.states, *model.columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"The name {repeated[0]} is given to two variables.")
    today = {name: sympy.Symbol(name) for name in names}
    later = {name: sympy.Symbol(f"{name}'") for name in names}
    x, n = model.period(p, **today), model.period(p, **later)
    if reserved := sorted(vars(x).keys() & _RESERVED):
        raise ValueError(f"Simulations report '{reserved[0]}', so no variable may have that name.")
    tracer = _Tracer(list(today.values()), list(later.values()))

    equations = model.equations(x, n, tracer.expectation, p)
    if len(equations) != len(model.unknowns):
        raise ValueError(
            f"There are {len(equations)} equations for {len(model.unknowns)} unknowns."
        )
    recursions = model.recursions(x, n, tracer.expectation, p) if model.recursions else {}
    residuals = _named(equations, list(equations), "equations")
    updates = _named(recursions, model.values, "recursions")
    for name, node in zip([*equations, *model.values], residuals + updates, strict=True):
        if tracer.looks_ahead(node):
            raise ValueError(f"'{name}' uses a variable of next period outside E().")
    moves = list(map(tracer.cut, _named(model.transition(x, n, p), model.states, "transition")))

    linked = tracer.symbols(*tracer.links)
    used = linked | tracer.symbols(*residuals, *updates, *tracer.integrands, *tracer.carried)
    forecasts = [name for name in model.columns if later[name] in used]
    forecasts.sort(key=lambda name: later[name] not in linked)
    parameters = [name for name, symbol in constants.items() if symbol in used]
    inputs = [
        [constants[name] for name in parameters],
        *([today[name] for name in block] for block in (shocks, model.states, model.columns)),
        list(tracer.integrands.values()),
        *([later[name] for name in block] for block in (shocks, model.states, forecasts)),
        list(tracer.carried.values()),
        [sympy.Dummy() for _ in updates],
        list(tracer.links.values()),
    ]
    vector = {"w": [symbol for block in inputs for symbol in block]}
    system = codegen.generate("system", vector, residuals, [today[u] for u in model.unknowns])
    functions = {
        "look_ahead": [*tracer.links, *tracer.integrands],
        "look_link": list(tracer.links),
        "close": [*tracer.carried, *updates],
        "move": moves,
    }
    sources = {name: codegen.generate(name, vector, out).source for name, out in functions.items()}
    return Translation(
        sources={"system": system.source, **sources},
        lengths=tuple(map(len, [*inputs, tracer.integrands, moves, residuals, system.rows])),
        entries=tuple(zip(system.rows, system.columns, strict=True)),
        parameters=parameters,
        equations=list(equations),
        forecasts=[model.columns.index(name) for name in forecasts],
        link_columns=sum(later[name] in linked for name in forecasts),
    )
