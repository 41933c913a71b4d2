"""A dynamic model, read from the Python functions that state its equations."""

from collections import Counter
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, NamedTuple

import sympy

from bailouts.cache import fingerprint
from bailouts.solvers.equations.codegen import generate
from bailouts.solvers.equations.functions import Value, symbols_in
from bailouts.solvers.equations.guard import explained, named_formulas
from bailouts.solvers.equations.reading import NUMBER, read, read_early
from bailouts.solvers.equations.terms import Term, on_parameters_alone

__all__ = ["Dated", "Equations", "Model"]

Equations = dict[str, Value]
"""What a block returns: for each equation, its name and a residual that should be zero."""

_Block = Callable[[Any, Any], Equations]


class Dated:
    """The variables as an equation sees them: ``x.k`` now, ``x(-1).k`` before, ``x(+1).k`` next.

    A lead stands for the expected value of the whole residual. A lead or lag may have any
    length, and may be a parameter, as in ``x(-p.delay).k``.
    """

    def __init__(self, lookup: Callable[[str, Value], Value], date: Value = 0) -> None:
        self._lookup, self._date = lookup, date

    def __call__(self, periods: Value) -> "Dated":
        return Dated(self._lookup, self._date + periods)

    def __getattr__(self, name: str) -> Value:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._lookup(name, self._date)


class Trace(NamedTuple):
    """A model's formulas, and the code that evaluates them with their derivatives."""

    equations: Equations
    slots: dict[tuple[str, Value], Value]  # the symbol of each (variable, date) that is used
    parameters: dict[str, Value]
    rows: tuple[int, ...]  # the equation and the slot of each derivative
    columns: tuple[int, ...]
    source: str


_traces: dict[str, Trace | None] = {}


class Model:
    """A system of equations in dated variables, with its exact derivatives.

    Parameters
    ----------
    blocks
        Functions ``block(x, p)`` that return named residuals. ``x`` is `Dated`, and ``p`` has
        the parameters as attributes. They may use arithmetic and `bailouts.solvers.equations`.
    variables
        The names of the endogenous variables, one for each equation.
    shocks
        The names of the exogenous variables, which are zero in the steady state.

    Notes
    -----
    The parameters are a dataclass, a dict or any object. Numbers, switches and the lengths of lags
    are read at run time: changing them compiles nothing, unless it changes the branch that an
    ``if`` takes.
    """

    def __init__(
        self, blocks: Iterable[_Block], variables: Iterable[str], shocks: Iterable[str] = ()
    ) -> None:
        if isinstance(variables, str) or isinstance(shocks, str):
            raise TypeError("variables and shocks must be lists of names, not one string")
        self.blocks, self.variables, self.shocks = tuple(blocks), tuple(variables), tuple(shocks)
        if repeated := [n for n, k in Counter(self.variables + self.shocks).items() if k > 1]:
            raise ValueError(f"declared more than once: {', '.join(repeated)}")
        self._early()

    def _early(self) -> Trace | None:
        # The key is made at each use, since a function that a block calls may have been edited.
        key = fingerprint(self.blocks, self.variables, self.shocks)
        if key not in _traces:
            _traces[key] = read_early(self._read)
        return _traces[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.blocks, self.variables, self.shocks)

    @property
    def equations(self) -> Equations:
        """Each equation's residual as a SymPy expression, by name."""
        if (trace := self._early()) is None:
            raise ValueError("these equations change form with the parameters: use trace(p)")
        return dict(trace.equations)

    def trace(self, parameters: Any) -> Trace:
        """The formulas and the code for ``parameters``, an object with them as attributes."""
        trace = self._early()
        if trace and all(
            isinstance(getattr(parameters, n, None), NUMBER) for n in trace.parameters
        ):
            return trace
        return read(self.__reduce__()[1], parameters, self._read)

    def residuals(self, x: Dated, p: Any) -> Equations:
        """Call the blocks as the plain Python functions that they are."""
        return {name: value for block in self.blocks for name, value in block(x, p).items()}

    def _read(self, p: Any, parameters: dict[str, Value]) -> Trace:
        slots: dict[tuple[str, Value], Value] = {}

        def variable(name: str, date: Value) -> Term:
            if name not in self.variables + self.shocks:
                raise ValueError(f"an equation uses {name}, which is not a variable or a shock")
            if not isinstance(date, Integral):
                if not isinstance(date, Term) or not on_parameters_alone(date.node):
                    raise ValueError(f"a lead or lag of {name} must be an integer, not {date!r}")
                date = int(date.node) if date.node.is_Integer else date.node
            when = f"{date:+}" if isinstance(date, Integral) else date
            label = f"{name}({when})" if date else name
            return Term(slots.setdefault((name, date), sympy.Symbol(label)))

        equations: Equations = {}
        for block in self.blocks:
            with explained((TypeError, AttributeError)):
                stated = block(Dated(variable), p)
            label = f"the block {getattr(block, '__name__', block)}"
            residuals = named_formulas(stated, label, residuals=True)
            if taken := equations.keys() & residuals.keys():
                raise ValueError(f"two equations are called {min(taken)!r}")
            equations.update(residuals)
        if len(equations) != len(self.variables):
            raise ValueError(
                f"the model has {len(equations)} equations for {len(self.variables)} variables"
            )
        if unused := set(self.variables) - {name for name, _ in slots}:
            raise ValueError(f"no equation uses {', '.join(sorted(unused))}")
        everything = sympy.Tuple(*equations.values(), *(date for _, date in slots))
        used = symbols_in(everything, {})
        parameters = {name: symbol for name, symbol in parameters.items() if symbol in used}
        inputs = {"x": list(slots.values()), "p": list(parameters.values())}
        code = generate("one_period", inputs, list(equations.values()), inputs["x"])
        return Trace(equations, slots, parameters, code.rows, code.columns, code.source)
