"""A model linearised about a steady state, and its one stable solution if it has exactly one."""

from typing import Any

import numpy as np
from scipy import linalg

from bailouts.solvers.dsge._system import Array, OnePeriodForm, System
from bailouts.solvers.errors import SolverError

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


class Linearised:
    """Each period's gaps from the steady state are ``rule @ lagged states + news``."""

    def __init__(self, system: System) -> None:
        self.system, self.form = system, OnePeriodForm(system)
        form = self.form
        self.slopes = system.steady_slopes(_WHERE)
        self.weights = system.weights(self.slopes)
        matrices = form.matrices(self.slopes, self.weights)
        past, now = matrices[0][:, form.states], matrices[1].copy()
        self.future = matrices[2][:, form.forward]
        try:
            self.roots, jumps = _stable_manifold(past, now, self.future, form.states, form.forward)
            now[:, form.states] += self.future @ jumps
            self.inverse = np.linalg.inv(now)
        except np.linalg.LinAlgError:
            # Such equations are singular at any rate of growth, so take one that is no root.
            fault = form.singularity(matrices[0] / np.e + matrices[1] + matrices[2] * np.e)
            raise SolverError(
                _WHERE,
                "the linearised equations are singular and do not determine every variable"
                + (f": {fault}" if fault else ""),
                advice="Look for an equation that the others imply, as by Walras' law, or a "
                "variable that has no first-order effect.",
            ) from None
        self.rule = -self.inverse @ past

    def news(self, history: Array) -> Array:
        """What a history's shocks, all known from the start, add to each period's gaps."""
        system, form = self.system, self.form
        pushes = system.dated(history)[:, system.trace.columns] * self.slopes * ~system.endogenous
        pushes = pushes * self.weights[system.row] @ self.inverse.T[system.row]
        news = np.zeros((len(pushes) + 1, form.size))
        anticipation = self.inverse @ self.future
        for t in range(np.flatnonzero(pushes.any(axis=1)).max(initial=-1), -1, -1):
            news[t] = -pushes[t] - anticipation @ news[t + 1, form.forward]
        return news[:-1]


def _stable_manifold(
    past: Array, now: Array, future: Array, states: Any, forward: Any
) -> tuple[Array, Array]:
    """The roots, and the forward-looking variables as a function of the lagged states."""
    n, k, size = len(now), len(states), len(states) + len(forward)
    # Project this period's variables out, leaving a small system in (states, forward).
    q, r = linalg.qr(np.vstack([now, -np.eye(n)[states], -np.eye(n)[forward]]))
    if np.abs(r.diagonal()).min() < _SINGULAR:
        raise np.linalg.LinAlgError
    if size == 0:
        return np.empty(0), np.empty((0, 0))
    equations, state_rows, forward_rows = np.split(q[:, n:].T, [n, n + k], axis=1)
    today = -np.hstack([equations @ past, forward_rows])
    tomorrow = np.hstack([state_rows, equations @ future])

    def is_stable(alpha: Any, beta: Any) -> Any:
        if (np.maximum(np.abs(alpha), np.abs(beta)) < _SINGULAR).any():
            raise np.linalg.LinAlgError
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
