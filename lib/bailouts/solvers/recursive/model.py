"""A recursive model written as plain functions, and its translation into machine code.

The functions are called once with symbols. That splits the equations into what is averaged over
next period's shocks and what is solved today, and gives the exact Jacobian of the latter.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy

from bailouts.solvers.equations import codegen
from bailouts.solvers.equations.functions import Value
from bailouts.solvers.equations.guard import explained, named_formulas, singularity
from bailouts.solvers.equations.reading import as_attributes, read
from bailouts.solvers.equations.symbolic import maximum
from bailouts.solvers.equations.terms import Term
from bailouts.solvers.errors import SolverError
from bailouts.solvers.recursive.markov import MarkovChain
from bailouts.solvers.recursive.tracer import Tracer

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

    The functions use arithmetic and ``bailouts.solvers.equations``. The parameters are a dataclass,
    a dict or any object, and ``p`` has them as attributes. Numbers and switches are read at run
    time: changing them compiles nothing, unless it changes the branch that an ``if`` takes.

    Parameters
    ----------
    states, unknowns
        The names of the endogenous states, and of what is solved for at each point.
    define
        ``define(x, p)`` adds to ``x`` whatever follows from its shocks, states and unknowns.
    equations
        ``equations(x, n, E, p)`` returns named residuals, one for each unknown. What is known
        today is taken outside ``E`` where sums, products, powers, ``exp`` and ``log`` allow it.
        The rest is held fixed during a sweep.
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
        self.define(x, as_attributes(parameters))
        return x

    def limits(self, parameters: Any) -> Mapping[str, tuple[float, float]]:
        """The bounds at these parameters, by variable."""
        return self.bounds(as_attributes(parameters)) if self.bounds else {}

    def check(self, parameters: Any, chain: MarkovChain) -> None:
        """Read the equations as a solver would, and name any mistake in them.

        Call this before using the functions in a routine of your own, such as a steady state.
        """
        translate(self, parameters, list(chain.values))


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


def _named(given: Any, names: Sequence[str], source: str) -> list[Value]:
    found = named_formulas(given, source)
    if set(found) != set(names):
        raise ValueError(f"{source} must return {list(names)}, but it returned {list(found)}.")
    return [found[name] for name in names]


def _require_determined(tracer: Tracer, equations: dict[str, Value], unknowns: list[Value]) -> None:
    """Refuse equations whose Newton matrix is singular at every point."""
    if len(equations) != len(unknowns):
        raise ValueError(
            f"There are {len(equations)} equations for {len(unknowns)} unknowns. The equations are "
            f"{list(equations)}, and the unknowns {unknowns}."
        )
    pattern = np.array([[u in tracer.symbols(e) for u in unknowns] for e in equations.values()])
    # An equation that is written twice, with either sign, gets the same row twice.
    formulas = [{formula, -formula} for formula in equations.values()]
    first = [formulas.index(either) for either in formulas]
    generic = pattern * np.random.default_rng(0).uniform(1, 2, pattern.shape)[first]
    if unknowns and (fault := singularity(generic, list(equations), list(map(str, unknowns)))):
        raise SolverError(
            "Time iteration",
            f"Newton's matrix is singular: {fault}",
            advice="Whatever stays inside E() is held fixed during a sweep, and so is next "
            "period's state. Rearrange the equation so that an unknown stands outside.",
        )


def translate(model: Model, parameters: Any, shocks: Sequence[str]) -> Translation:
    return read((model, shocks), parameters, lambda p, symbols: _trace(model, p, symbols, shocks))


def _trace(model: Model, p: Any, constants: dict[str, Value], shocks: Sequence[str]) -> Translation:
    names = [*shocks, *model.states, *model.columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"The name {repeated[0]} is given to two variables.")
    today = {name: sympy.Symbol(name) for name in names}
    later = {name: sympy.Symbol(f"{name}'") for name in names}
    tracer = Tracer(list(today.values()), list(later.values()))
    with explained((TypeError, AttributeError)):
        x, n = (model.period(p, **{k: Term(v[k]) for k in names}) for v in (today, later))
        if reserved := sorted(vars(x).keys() & _RESERVED):
            raise ValueError(f"Simulations report '{reserved[0]}', so it cannot name a variable.")
        stated = model.equations(x, n, tracer.expectation, p)
        recursions = model.recursions(x, n, tracer.expectation, p) if model.recursions else {}
        transition = model.transition(x, n, p)

    equations = named_formulas(stated, "equations", residuals=True)
    residuals, updates = list(equations.values()), _named(recursions, model.values, "recursions")
    for name, node in zip([*equations, *model.values], residuals + updates, strict=True):
        if tracer.looks_ahead(node):
            raise ValueError(f"'{name}' uses a variable of next period outside E().")
    moves = list(map(tracer.cut, _named(transition, model.states, "transition")))
    _require_determined(tracer, equations, [today[name] for name in model.unknowns])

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
