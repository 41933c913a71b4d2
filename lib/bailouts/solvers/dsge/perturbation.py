"""The first-order solution about a steady state: its paths, moments and simulations."""

import warnings
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bailouts.solvers.dsge._linear import ExplosiveError, IndeterminateError, Linearised
from bailouts.solvers.dsge._system import Array, Shocks, System, Values
from bailouts.solvers.dsge.model import Model
from bailouts.solvers.dsge.moments import Moments, StateSpace, Volatility, shock_root, square_root

__all__ = ["ExplosiveError", "IndeterminateError", "LinearSolution", "first_order"]

# A list of shocks that changes sign more often than this is hardly an announced plan.
_MOST_TURNS = 10


class LinearSolution:
    """The unique stable solution of a linearised model, as `first_order` returns it.

    Attributes
    ----------
    roots
        The moduli of the system's roots, in increasing order. The last may be infinite.
    """

    def __init__(self, system: System) -> None:
        self._linear = Linearised(system)
        self._system, self._form, self.roots = system, self._linear.form, self._linear.roots

    @property
    def transition(self) -> pd.DataFrame:
        """The effect of each lagged variable (columns) on each variable (rows), in levels."""
        names = self._system.model.variables
        lagged = [f"{names[v]}({date - 1})" for v, date in self._form.origin[self._form.states]]
        return pd.DataFrame(self._linear.rule[: len(names)], index=list(names), columns=lagged)

    def path(
        self,
        shocks: Shocks | None = None,
        *,
        periods: int = 40,
        initial: Values | None = None,
        foreseen: bool | None = None,
    ) -> pd.DataFrame:
        """The levels of all variables in periods 1 to ``periods``, when the shocks are foreseen.

        ``shocks`` gives, by name, a value for period 1 or a list for periods 1, 2 and so on.
        **Everyone learns the whole list in period 1**, and acts on the later values before they
        arrive. With ``foreseen=False`` each is a surprise instead, as in `simulate`. If
        ``foreseen`` is not given, a list that looks like random draws brings a warning.
        ``initial`` gives the variables that were away from the steady state before period 1.
        """
        system, form = self._system, self._form
        surprises = foreseen is not None and not foreseen
        history = system.history(periods, shocks, initial, not surprises)
        draws = history[system.lags : -system.leads, system.n :]
        state = form.state(history[:, : system.n] - system.point, system.lags - 1)
        if surprises:
            space = self._space
            gaps = space.run(np.pad(state, (0, space.past.shape[1] - len(state))), draws)
        else:
            if foreseen is None and ((draws[1:] * draws[:-1] < 0).sum(axis=0) > _MOST_TURNS).any():
                warnings.warn(
                    "path treats these shocks as foreseen from period 1. For random surprises use "
                    "simulate, or foreseen=False. Pass foreseen=True if they are announced.",
                    stacklevel=2,
                )
            rows = np.r_[: system.n, form.states]
            space = StateSpace(self._linear.rule[rows], np.eye(form.size)[rows])
            gaps = space.run(state, self._linear.news(history))
        history[system.lags : -system.leads, : system.n] += gaps
        return system.frame(history)

    def moments(self, sd: Volatility, *, lags: int = 5) -> Moments:
        """Exact long-run moments when shocks are surprises, as Dynare's ``stoch_simul`` reports.

        ``sd`` gives standard deviations by name, and a shock that is left out stays at zero. For
        correlated shocks, give their covariance matrix as a DataFrame.
        """
        if isinstance(lags, bool) or not isinstance(lags, Integral) or not 0 <= lags <= 10_000:
            raise ValueError(f"lags must be an integer from 0 to 10,000, not {lags!r}")
        model = self._system.model
        steady = pd.Series(self._system.point, list(model.variables))
        return self._space.moments(steady, shock_root(sd, model.shocks), lags)

    def simulate(self, sd: Volatility, periods: int = 1000, *, seed: int = 0) -> pd.DataFrame:
        """The levels of all variables under normal shocks, each a surprise in its own period.

        ``sd`` is as for `moments`. The first state is drawn from the long-run distribution, so no
        periods need be thrown away.
        """
        system, space = self._system, self._space
        history = system.history(periods, foreseen=False)
        root, rng = shock_root(sd, system.model.shocks), np.random.default_rng(seed)
        spread = square_root(space.stationary(root)[0])
        start = spread @ rng.standard_normal(len(spread))
        draws = rng.standard_normal((periods, len(root))) @ root.T
        history[system.lags : -system.leads, : system.n] += space.run(start, draws)
        return system.frame(history)

    @cached_property
    def _space(self) -> StateSpace:
        # A shock that enters with a lag is news until it acts, so recent shocks join the state.
        system, form, shocks = self._system, self._form, self._system.model.shocks
        waits = -int(system.slot_date[system.slot_column >= system.n].min(initial=0))
        news: Array = np.zeros((form.size, waits + 1, len(shocks)))
        for j, name in enumerate(shocks):
            news[..., j] = self._linear.news(system.history(waits + 1, {name: 1.0})).T
        rows, recent = np.r_[: system.n, form.states], waits * len(shocks)
        flat = news.reshape(form.size, -1)[rows]
        ageing = np.eye(recent, recent + len(shocks))
        effects = np.vstack([flat, ageing])
        rule = np.pad(self._linear.rule[rows], ((0, recent), (0, 0)))
        return StateSpace(np.hstack([rule, effects[:, len(shocks) :]]), effects[:, : len(shocks)])


def first_order(model: Model, parameters: Any, steady: Values) -> LinearSolution:
    """Linearise a model in levels about ``steady`` and solve it by the QZ decomposition.

    Raises `IndeterminateError` if there are many stable solutions and `ExplosiveError` if
    there is none (the conditions of Blanchard and Kahn).
    """
    system = System(model, parameters, steady)
    system.confirm()
    return LinearSolution(system)
