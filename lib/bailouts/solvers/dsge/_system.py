"""A model at given parameters, as arrays: what the DSGE solvers share."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bailouts.solvers.dsge.model import Dated, Model
from bailouts.solvers.equations.functions import evaluate
from bailouts.solvers.equations.guard import confirm, singularity
from bailouts.solvers.equations.reading import as_attributes
from bailouts.solvers.errors import SolverError
from bailouts.solvers.lanes import machine
from bailouts.solvers.lanes.functions import traceable
from bailouts.solvers.lanes.tracing import loop

Array = NDArray[np.float64]
Values: TypeAlias = Mapping[str, float] | pd.Series
Shocks = Mapping[str, ArrayLike]

_STEADY_TOLERANCE = 1e-7
_MOST_BYTES = 2**32


class System:
    """The compiled equations, with the parameters and the dates filled in.

    A *history* has a column for each variable and then each shock, and a row for each period,
    with ``lags`` rows before period 1 and ``leads`` rows after the last.
    """

    def __init__(self, model: Model, parameters: Any, point: Values) -> None:
        self.model, self.parameters = model, as_attributes(parameters)
        self.trace = model.trace(self.parameters)
        self.n = len(model.variables)
        self.names = list(self.trace.equations)
        self.values = {
            symbol: finite(name, getattr(self.parameters, name))
            for name, symbol in self.trace.parameters.items()
        }
        self.p = np.array(list(self.values.values()), float)
        self.point = self.vector(point)

        place = {name: i for i, name in enumerate(model.variables + model.shocks)}
        self.slot_column = np.array([place[name] for name, _ in self.trace.slots])
        self.slot_date = np.array([self._date(*slot) for slot in self.trace.slots])
        self.lags = max(1, -int(self.slot_date.min()))
        self.leads = max(1, int(self.slot_date.max()))

        # The equation, the variable and the date of each derivative that the kernel returns.
        slots = list(self.trace.columns)
        self.row = np.array(self.trace.rows, dtype=np.int64)
        self.column, self.date = self.slot_column[slots], self.slot_date[slots]
        self.endogenous = self.column < self.n

    def _date(self, name: str, date: Any) -> int:
        if not isinstance(date, Integral):
            date = evaluate(date, self.values)
        if float(date) != int(date):
            raise ValueError(f"a lead or lag of {name} must be an integer, not {float(date):g}")
        return int(date)

    def confirm(self, history: Array | None = None) -> None:
        """Hold the compiled equations to the Python ones, near ``point`` and along ``history``."""
        steady = np.append(self.point, np.zeros(len(self.model.shocks)))[self.slot_column]
        # Two forms of an equation often both vanish at the steady state, so step away from it.
        offset = np.cos(self.slot_column + np.pi / 3 * self.slot_date)
        near = steady + 1e-3 * offset * np.maximum(np.abs(steady), 1e-2)
        slots = np.vstack([near, steady if history is None else self.dated(history)])
        out, slopes = self._kernel(slots)
        sizes = np.abs(np.nan_to_num(slopes[0]) * near[list(self.trace.columns)])
        tolerance = 1e-9 * (np.bincount(self.row, sizes, self.n) + np.abs(out)) + 1e-13
        keys = zip([name for name, _ in self.trace.slots], self.slot_date.tolist(), strict=True)

        def python(inputs: dict[Any, Any], p: Any) -> list[Any]:
            found = self.model.residuals(Dated(lambda *key: inputs.get(key, 0.0)), p)
            return [found.get(name, np.inf) for name in self.names]

        def place(case: int) -> str:
            return f"in period {case}" if case and history is not None else "by the steady state"

        inputs = dict(zip(keys, slots.T, strict=True))
        confirm(python, inputs, self.parameters, self.names, out.T, tolerance.T, place)

    def vector(self, values: Values) -> Array:
        if missing := [name for name in self.model.variables if name not in values]:
            raise ValueError(f"no value is given for {', '.join(missing)}")
        values = values.to_dict() if isinstance(values, pd.Series) else values
        return np.array([finite(name, values[name]) for name in self.model.variables])

    def history(
        self,
        periods: int,
        shocks: Shocks | None = None,
        initial: Values | None = None,
        foreseen: bool = True,
    ) -> Array:
        """Stay at ``point`` throughout, apart from the shocks and the values before period 1."""
        if isinstance(periods, bool) or not isinstance(periods, Integral) or periods < 1:
            raise ValueError(f"periods must be a positive integer, not {periods!r}")
        # A generous bound on the derivatives and on the rule that is kept for each period.
        width = self.n + self.lags + self.leads
        needed = 8 * int(periods) * (6 * self.row.size + width**2 if foreseen else 6 * width)
        if needed > _MOST_BYTES:
            raise ValueError(f"periods={periods} may need {needed / 2**30:.1f} GB; use fewer")
        history = np.zeros((self.lags + periods + self.leads, self.n + len(self.model.shocks)))
        history[:, : self.n] = self.point
        for name, value in ({} if initial is None else initial).items():
            column = find(name, self.model.variables, "variable")
            history[: self.lags, column] = finite(name, value)
        for name, values in (shocks or {}).items():
            column = self.n + find(name, self.model.shocks, "shock")
            path = np.atleast_1d(np.asarray(values, dtype=float))
            if path.ndim != 1 or not np.isfinite(path).all():
                raise ValueError(f"the shock {name} must be a finite number or a list of them")
            path = np.trim_zeros(path, "b")
            last = path.size - foreseen * self.slot_date[self.slot_column == column].min(initial=0)
            if path.size and last > periods:
                raise ValueError(
                    f"the shock {name} acts until period {last}, but periods={periods}"
                )
            history[self.lags : self.lags + path.size, column] = path
        return history

    def dated(self, history: Array) -> Array:
        """For each period, the value of every slot."""
        width = history.shape[1]
        periods = np.arange(self.lags, len(history) - self.leads)
        return history.take(periods[:, None] * width + (self.slot_date * width + self.slot_column))

    def evaluate(self, history: Array) -> tuple[Array, Array]:
        """For each period, the residuals and the derivatives."""
        return self._kernel(self.dated(history))

    def _kernel(self, slots: Array) -> tuple[Array, Array]:
        out, slopes = np.empty((len(slots), self.n)), np.empty((len(slots), self.row.size))
        given = {"x": slots, "p": self.p, "out": out, "slopes": slopes}
        machine.run(_each_period, 1, 1, given, self.trace.source)
        return out, slopes

    def weights(self, slopes: Array) -> Array:
        """Factors that put all residuals in one unit: a relative change in some variable."""
        size = np.maximum(np.abs(self.point), 1e-2)
        largest, own = np.zeros(self.n), self.endogenous & np.isfinite(slopes)
        np.maximum.at(largest, self.row[own], np.abs(slopes[own]) * size[self.column[own]])
        return 1 / np.where(largest > 0, largest, 1.0)

    def steady_slopes(self, where: str) -> Array:
        """The derivatives at ``point``, which must be a steady state."""
        (out,), (slopes,) = self.evaluate(self.history(1))
        errors = np.abs(out) * self.weights(slopes)
        errors[self.row[~np.isfinite(slopes)]] = np.nan
        if not errors.max() <= _STEADY_TOLERANCE:
            worst = int(errors.argmax())
            fault = "is not differentiable" if np.isnan(errors[worst]) else "does not hold"
            raise SolverError(
                where,
                f"the equation {self.names[worst]!r} {fault} at the given steady state",
                float(out[worst]),
                "Find the steady state for these parameters with steady_state.",
            )
        return slopes

    def frame(self, history: Array) -> pd.DataFrame:
        path = history[self.lags : -self.leads, : self.n]
        index = pd.RangeIndex(1, len(path) + 1, name="period")
        return pd.DataFrame(path, index=index, columns=list(self.model.variables))


class OnePeriodForm:
    """The Jacobian rewritten with leads and lags of one period.

    A longer lag is carried by a chain of extra unknowns, each equal to the last one lagged.
    Unknown ``j`` at time ``t`` is variable ``origin[j][0]`` at time ``t + origin[j][1]``.
    """

    def __init__(self, system: System) -> None:
        self.system, self.own = system, np.flatnonzero(system.endogenous)
        index = {(variable, 0): variable for variable in range(system.n)}
        links: list[tuple[int, int, int]] = []

        def reach(variable: int, date: int) -> tuple[int, int]:
            step = (date > 0) - (date < 0)
            for link in range(step, date, step or 1):
                if (variable, link) not in index:
                    new = index[variable, link] = len(index)
                    links.extend([(new, new, 0), (new, index[variable, link - step], step)])
            return index[variable, date - step], step

        derivatives = np.array([system.row, system.column, system.date]).T[self.own].tolist()
        entries = [(row, *reach(variable, date)) for row, variable, date in derivatives]
        self.row, self.column, self.step = np.array(entries + links).T.copy()
        self.link_slopes = np.tile([1.0, -1.0], len(links) // 2)
        self.origin, self.size = np.array(list(index)), len(index)
        self.states = np.unique(self.column[self.step < 0])
        self.forward = np.unique(self.column[self.step > 0])

    def factors(self, weights: Array) -> Array:
        """What multiplies each of the model's own derivatives, followed by the chains' slopes."""
        return np.r_[weights[self.row[: self.own.size]], self.link_slopes]

    def matrices(self, slopes: Array, weights: Array) -> Array:
        """One period's weighted derivatives in the last period, this one and the next."""
        entries = self.factors(weights)
        entries[: self.own.size] *= slopes[self.own]
        matrices = np.zeros((3, self.size, self.size))
        np.add.at(matrices, (self.step + 1, self.row, self.column), entries)
        return matrices

    def singularity(self, matrix: Array) -> str | None:
        """Words for why a matrix of these equations by these unknowns is singular, if it is."""
        variables = self.system.model.variables
        unknowns = [variables[v] + (f"({date:+})" if date else "") for v, date in self.origin]
        return singularity(matrix, [*self.system.names, *unknowns[self.system.n :]], unknowns)

    def state(self, gaps: Array, row: int) -> Array:
        """The states that a row of a history, less the steady state, hands to the next period."""
        variable, date = self.origin[self.states].T
        return gaps[row + date, variable]


def _each_period(m: Any, cases: Any, source: str) -> None:
    for t in loop(m.x.shape[0]):
        traceable(source)(m.x[t], m.p, m.out[t], m.slopes[t])


def finite(name: object, value: Any) -> float:
    if not isinstance(value, Real | np.bool_) or not np.isfinite(float(value)):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def find(name: object, names: tuple[str, ...], kind: str) -> int:
    if name not in names:
        raise ValueError(f"there is no {kind} {name!r}; the model has {', '.join(names) or 'none'}")
    return names.index(name)
