"""The nonlinear path of an economy that learns its whole future in period 1."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from bailouts.solvers.dsge._linear import Linearised
from bailouts.solvers.dsge._newton import Attempt, newton
from bailouts.solvers.dsge._sweep import Sweep
from bailouts.solvers.dsge._system import Array, Shocks, System, Values
from bailouts.solvers.dsge.model import Model
from bailouts.solvers.errors import SolverError

__all__ = ["perfect_foresight"]

_WHERE = "perfect foresight"
_SMALLEST_STRIDE = 1 / 256


def perfect_foresight(
    model: Model,
    parameters: Any,
    steady: Values,
    shocks: Shocks | None = None,
    *,
    periods: int = 300,
    initial: Values | None = None,
    terminal: Literal["stable path", "steady state"] = "stable path",
    tolerance: float = 1e-10,
) -> pd.DataFrame:
    """Solve the equations of all periods at once, by Newton's method.

    The cost is linear in ``periods``. If Newton's method stalls, the disturbance is scaled down
    and then raised in stages, each starting from the last solution.

    Parameters
    ----------
    steady
        The steady state to which the economy returns.
    shocks
        By name, a value for period 1 or a list for periods 1, 2 and so on. All are learnt in
        period 1, so the later ones are anticipated.
    initial
        The variables that were away from the steady state before period 1.
    terminal
        What follows the last period: the first-order solution, or the steady state itself.
        The second is Dynare's rule, and bends the end of a path that has not yet settled.
    tolerance
        The bound on the residuals, scaled as in `steady_state`.

    Returns
    -------
    DataFrame
        The levels of all variables, by period. ``attrs["stages"]`` maps each share of the
        disturbance that was solved to the largest residual at each Newton step.

    Raises
    ------
    SolverError
        If no path is found. An indeterminate or explosive model is refused as by `first_order`:
        its stacked equations may have a solution, but not one that means anything.
    """
    if terminal not in ("stable path", "steady state"):
        raise ValueError(f"terminal must be 'stable path' or 'steady state', not {terminal!r}")
    if not 0 < tolerance < 1:
        raise ValueError(f"tolerance must lie in (0, 1), not {tolerance}")
    system = System(model, parameters, steady)
    calm, disturbed = system.history(periods), system.history(periods, shocks, initial)
    try:
        stacked = _Stacked(Linearised(system), periods, terminal == "stable path")
    except SolverError:
        system.confirm()
        raise

    path, trend = calm[stacked.inside], np.zeros(system.n)
    solved, stride, stages = 0.0, 1.0, {}
    while solved < 1:
        share = min(1.0, solved + stride)
        history = calm + share * (disturbed - calm)
        attempt = stacked.solve(history, path + (share - solved) * trend, tolerance)
        if attempt.converged:
            path, trend = attempt.x, (attempt.x - path) / (share - solved)
            solved, stride, stages[share] = share, 2 * (share - solved), attempt.errors
        elif (stride := (share - solved) / 2) < _SMALLEST_STRIDE:
            system.confirm(history)
            raise stacked.failure(attempt, solved)
    history[stacked.inside] = path
    system.confirm(history)
    frame = system.frame(history)
    frame.attrs["stages"] = stages
    return frame


class _Stacked:
    """The equations of every period, as one system in the whole path."""

    def __init__(self, linear: Linearised, periods: int, stable_end: bool) -> None:
        self.system, self.form, self.weights = linear.system, linear.form, linear.weights
        self.end = linear.rule * stable_end
        self.inside = np.s_[self.system.lags : -self.system.leads, : self.system.n]
        self.sweep = Sweep(self.form, self.weights, periods, self.end)
        self.singular = 0

    def solve(self, history: Array, guess: Array, tolerance: float) -> Attempt:
        system, form, n = self.system, self.form, self.system.n

        def evaluate(path: Array) -> tuple[Array, Array]:
            history[self.inside] = path
            tail = history[-system.leads - system.lags :, :n]
            state = form.state(tail - system.point, system.lags - 1)
            for after in tail[system.lags :]:
                gap = self.end @ state
                after[:], state = system.point + gap[:n], gap[form.states]
            residuals, slopes = system.evaluate(history)
            return residuals * self.weights, slopes

        self.singular = 0
        # The first step is the linear solution: close, though its residuals exceed the shock's.
        return newton(
            evaluate, self.direction, guess, tolerance, steps=20, halvings=4, free_steps=1
        )

    def direction(self, residuals: Array, slopes: Array) -> Array:
        self.slopes = slopes
        change, self.singular = self.sweep.solve(residuals, self.slopes)
        return change[:, : self.system.n]

    def failure(self, attempt: Attempt, solved: float) -> SolverError:
        if self.singular:
            fault = self.form.singularity(self.sweep.block(self.slopes, self.singular))
            return SolverError(
                _WHERE,
                f"Newton's matrix is singular: the equations of period {self.singular} do not "
                "determine its variables" + (f"; {fault}" if fault else ""),
                attempt.errors[-1],
                "If that is the last period, an equation may hold only leads: use "
                "terminal='stable path'. Otherwise try a smaller shock.",
            )
        period, row = divmod(int(np.abs(attempt.residuals).argmax()), self.system.n)
        return SolverError(
            _WHERE,
            f"no path was found beyond {solved:.0%} of the disturbance; the worst equation is "
            f"{self.system.names[row]!r} in period {period + 1}",
            attempt.errors[-1],
            "Try a smaller shock. There may be no equilibrium path for this one.",
        )
