"""A dynamic model, read from the Python functions that state its equations."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import sympy

from bailouts.cache import fingerprint
from bailouts.solvers.equations.codegen import generate, load
from bailouts.solvers.equations.symbolic import Value

__all__ = ["Dated", "Equations", "Model"]

Equations = dict[str, Value]
"""What a block returns: for each equation, its name and a residual that should be zero."""

_Block = Callable[[Any, Any], Equations]

_LOOP = """\
@compiled(error_model="numpy")
def each_period(x, p, out, jacobian):
    for t in range(x.shape[0]):
        one_period(x[t], p, out[t], jacobian[t])"""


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


class _Trace(NamedTuple):
    equations: Equations
    slots: dict[tuple[str, Value], Value]  # the symbol of each (variable, date) that is used
    parameters: dict[str, Value]
    rows: tuple[int, ...]  # the equation and the slot of each derivative
    columns: tuple[int, ...]
    evaluate: Any


_traces: dict[str, _Trace] = {}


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
    The equations are compiled when first solved, and again only if their code changes.
    Parameter values, switches and the lengths of lags are read at run time.
    """

    def __init__(
        self, blocks: Iterable[_Block], variables: Iterable[str], shocks: Iterable[str] = ()
    ) -> None:
        if isinstance(variables, str) or isinstance(shocks, str):
            raise TypeError("variables and shocks must be lists of names, not one string")
        self.blocks, self.variables, self.shocks = tuple(blocks), tuple(variables), tuple(shocks)
        if repeated := [n for n, k in Counter(self.variables + self.shocks).items() if k > 1]:
            raise ValueError(f"declared more than once: {', '.join(repeated)}")
        key = fingerprint(self.blocks, self.variables, self.shocks)
        if key not in _traces:
            _traces[key] = self._read()
        self._trace = _traces[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.blocks, self.variables, self.shocks)

    @property
    def equations(self) -> Equations:
        """Each equation's residual as a SymPy expression, by name."""
        return dict(self._trace.equations)

    def _call(self, x: Dated, p: Any) -> Equations:
        equations: Equations = {}
        for block in self.blocks:
            label = getattr(block, "__name__", repr(block))
            try:
                residuals = block(x, p)
            except TypeError as error:
                raise TypeError(
                    f"cannot read the block {label}: {error}. Equations are called with symbols, "
                    "so use exp, log, maximum and where from bailouts.solvers.equations in place "
                    "of NumPy, math, max and if."
                ) from error
            if not isinstance(residuals, Mapping):
                raise TypeError(f"the block {label} must return a dict of named residuals")
            if taken := equations.keys() & residuals.keys():
                raise ValueError(f"two equations are called {min(taken)!r}")
            equations.update(residuals)
        return equations

    def _read(self) -> _Trace:
        slots: dict[tuple[str, Value], Value] = {}
        parameters: dict[str, Value] = {}

        def variable(name: str, date: Value) -> Value:
            if name not in self.variables + self.shocks:
                raise ValueError(f"an equation uses {name}, which is not a variable or a shock")
            if not isinstance(date, Integral | sympy.Expr):
                raise ValueError(f"a lead or lag of {name} must be an integer, not {date!r}")
            when = f"{date:+}" if isinstance(date, Integral) else date
            return slots.setdefault((name, date), sympy.Symbol(f"{name}({when})" if date else name))

        def parameter(name: str, _: Value) -> Value:
            return parameters.setdefault(name, sympy.Symbol(f"p.{name}"))

        equations = self._call(Dated(variable), Dated(parameter))
        for name, residual in equations.items():
            if not isinstance(residual, sympy.Expr):
                raise TypeError(
                    f"the equation {name!r} must be a residual, left side minus right side, "
                    f"that involves a variable; it is {residual!r}"
                )
        if len(equations) != len(self.variables):
            raise ValueError(
                f"the model has {len(equations)} equations for {len(self.variables)} variables"
            )
        if unused := set(self.variables) - {name for name, _ in slots}:
            raise ValueError(f"no equation uses {', '.join(sorted(unused))}")
        inputs = {"x": list(slots.values()), "p": list(parameters.values())}
        code = generate("one_period", inputs, list(equations.values()), inputs["x"])
        evaluate = load(code.source, _LOOP).each_period
        return _Trace(equations, slots, parameters, code.rows, code.columns, evaluate)
