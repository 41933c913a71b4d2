"""The first-order solution about a steady state, and whether there is exactly one."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from bailouts.solvers.dsge._system import Array, OnePeriodForm, Shocks, System, Values
from bailouts.solvers.dsge.model import Model
from bailouts.solvers.errors import SolverError

__all__ = ["ExplosiveError", "IndeterminateError", "LinearSolution", "first_order"]

_WHERE = "first-order solution"
# A unit root counts as stable, as it does in Dynare.
_UNIT_CIRCLE = 1 + 1e-6
_SINGULAR = 1e-11


class ExplosiveError(SolverError):
    """No path returns to the steady state. ``roots`` holds the moduli of the roots."""

    roots: Array


class IndeterminateError(SolverError):
    """Many paths return to the steady state. ``roots`` holds the moduli of the roots."""

    roots: Array


class LinearSolution:
    """The unique stable solution of a linearised model, as `first_order` returns it.

    Attributes
    ----------
    roots
        The moduli of the system's roots, in increasing order. The last may be infinite.
    """

    def __init__(self, system: System) -> None:
        self._system, self._form = system, OnePeriodForm(system)
        form = self._form
        self._slopes = system.steady_slopes(_WHERE)
        self._weights = system.weights(self._slopes)
        matrices = np.zeros((3, form.size, form.size))
        entries = form.entries(self._slopes[None], self._weights)[0]
        np.add.at(matrices, (form.step + 1, form.row, form.column), entries)
        past, now = matrices[0][:, form.states], matrices[1]
        self._future = matrices[2][:, form.forward]
        self.roots, jumps = _stable_manifold(past, now, self._future, form.states, form.forward)
        now[:, form.states] += self._future @ jumps
        self._inverse = np.linalg.inv(now)
        self._rule = -self._inverse @ past

    @property
    def transition(self) -> pd.DataFrame:
        """The effect of each lagged variable (columns) on each variable (rows), in levels."""
        names = self._system.model.variables
        lagged = [f"{names[v]}({date - 1})" for v, date in self._form.origin[self._form.states]]
        return pd.DataFrame(self._rule[: len(names)], index=list(names), columns=lagged)

    def path(
        self, shocks: Shocks | None = None, *, periods: int = 40, initial: Values | None = None
    ) -> pd.DataFrame:
        """The levels of all variables in periods 1 to ``periods``.

        ``shocks`` gives, by name, a value for period 1 or a list for periods 1, 2 and so on.
        All are learnt in period 1, so the later ones are anticipated. ``initial`` gives the
        variables that were away from the steady state before period 1.
        """
        system, form = self._system, self._form
        history = system.history(periods, shocks, initial)
        outside = ~system.endogenous
        pushes = system.dated(history)[:, system.trace.columns] * self._slopes * outside
        pushes = pushes * self._weights[system.row] @ self._inverse.T[system.row]
        news = np.zeros((periods + 1, form.size))
        anticipation = self._inverse @ self._future
        for t in range(np.flatnonzero(pushes.any(axis=1)).max(initial=-1), -1, -1):
            news[t] = -pushes[t] - anticipation @ news[t + 1, form.forward]
        state = form.state(history[:, : system.n] - system.point, system.lags - 1)
        for t in range(periods):
            gap = self._rule @ state + news[t]
            history[system.lags + t, : system.n] += gap[: system.n]
            state = gap[form.states]
        return system.frame(history)


def first_order(model: Model, parameters: Any, steady: Values) -> LinearSolution:
    """Linearise a model in levels about ``steady`` and solve it by the QZ decomposition.

    Raises `IndeterminateError` if there are many stable solutions and `ExplosiveError` if
    there is none (the conditions of Blanchard and Kahn).
    """
    system = System(model, parameters, steady)
    system.confirm()
    return LinearSolution(system)


def _stable_manifold(
    past: Array, now: Array, future: Array, states: Any, forward: Any
) -> tuple[Array, Array]:
    """The roots, and the forward-looking variables as a function of the lagged states."""
    n, k, size = len(now), len(states), len(states) + len(forward)
    # Project this period's variables out, leaving a small system in (states, forward).
    q, r = linalg.qr(np.vstack([now, -np.eye(n)[states], -np.eye(n)[forward]]))
    if np.abs(r.diagonal()).min() < _SINGULAR:
        raise _redundant()
    if size == 0:
        return np.empty(0), np.empty((0, 0))
    equations, state_rows, forward_rows = np.split(q[:, n:].T, [n, n + k], axis=1)
    today = -np.hstack([equations @ past, forward_rows])
    tomorrow = np.hstack([state_rows, equations @ future])

    def is_stable(alpha: Any, beta: Any) -> Any:
        if (np.maximum(np.abs(alpha), np.abs(beta)) < _SINGULAR).any():
            raise _redundant()
        return np.abs(alpha) < _UNIT_CIRCLE * np.abs(beta)

    *_, alpha, beta, _, z = linalg.ordqz(today, tomorrow, sort=is_stable)
    with np.errstate(divide="ignore", over="ignore"):
        roots = np.sort(np.abs(alpha) / np.abs(beta))
    stable = int((roots < _UNIT_CIRCLE).sum())
    if stable != k or (k and linalg.svdvals(z[:k, :k])[-1] < _SINGULAR):
        raise _diagnosis(roots, stable, k)
    return roots, np.linalg.solve(z[:k, :k].T, z[k:, :k].T).T


def _diagnosis(roots: Array, stable: int, states: int) -> SolverError:
    count = f"Stable roots: {stable}; predetermined variables: {states}"
    error: IndeterminateError | ExplosiveError
    if stable > states:
        error = IndeterminateError(
            _WHERE,
            "the model is indeterminate: many paths return to the steady state, so beliefs alone "
            f"can move the economy. {count}",
            advice="Look for a policy rule that reacts too weakly to a forward-looking variable, "
            "or a stock that is dated one period too late.",
        )
    else:
        cause = (
            f"the smallest root outside the unit circle is {roots[stable]:.4f}"
            if stable < states
            else "the stable roots do not belong to those variables (the rank condition fails)"
        )
        error = ExplosiveError(
            _WHERE,
            "the model is explosive: it has no stable solution, as no path returns to the steady "
            f"state after a shock. {count}; {cause}",
            advice="Look for a stock that nothing pulls back, or a rule that overcorrects it.",
        )
    error.roots = roots
    return error


def _redundant() -> SolverError:
    return SolverError(
        _WHERE,
        "the linearised equations do not determine every variable",
        advice="Look for an equation that the others imply, as by Walras' law, or a variable "
        "that has no first-order effect.",
    )
