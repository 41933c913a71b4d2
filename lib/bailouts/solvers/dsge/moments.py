"""The long-run distribution of a linear solution under normal shocks that nobody foresees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import linalg

from bailouts.solvers.dsge._system import Array, find, finite

__all__ = ["Moments"]

Volatility: TypeAlias = Mapping[str, float] | pd.Series | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Moments:
    """Theoretical moments of the variables' levels. They are NaN for one with a unit root."""

    mean: pd.Series
    """The mean, which at first order is the steady state."""
    covariance: pd.DataFrame
    """The covariance of each pair of variables."""
    autocorrelation: pd.DataFrame
    """The correlation of each variable (rows) with its own lags (columns)."""

    @property
    def sd(self) -> pd.Series:
        """The standard deviation of each variable."""
        return pd.Series(np.diag(self.covariance), self.mean.index, name="sd").clip(lower=0) ** 0.5

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlation of each pair. It is NaN for a variable that does not move."""
        sd = self.sd.where(self.sd > 0)
        return self.covariance.div(sd, axis=0).div(sd, axis=1)


class StateSpace:
    """The variables and then the state, as ``past @ state + impact @ shocks``."""

    def __init__(self, past: Array, impact: Array) -> None:
        self.past, self.impact, self.n = past, impact, len(past) - past.shape[1]

    def run(self, state: Array, shocks: Array) -> Array:
        """The variables in each period, given the shocks of each."""
        gaps = shocks @ self.impact.T
        for gap in gaps:
            gap += self.past @ state
            state = gap[self.n :]
        return gaps[:, : self.n]

    def stationary(self, root: Array) -> tuple[Array, Array]:
        """The covariance of the state's stationary part, and the directions of its unit roots."""
        if not self.past.shape[1]:
            return np.empty((0, 0)), np.empty((0, 0))
        # With the unit roots sorted first, the other coordinates follow a law of their own.
        law, basis, units = linalg.schur(
            self.past[self.n :], sort=lambda real, imaginary: np.hypot(real, imaginary) > 1 - 1e-6
        )
        stable = basis[:, units:]
        push = stable.T @ self.impact[self.n :] @ root
        inner = push @ push.T
        if len(inner):
            inner = linalg.solve_discrete_lyapunov(law[units:, units:], inner)
        return stable @ inner @ stable.T, basis[:, :units]

    def moments(self, steady: pd.Series, root: Array, lags: int) -> Moments:
        state, units = self.stationary(root)
        push, loading = self.impact @ root, self.past[: self.n]
        joint = self.past @ state @ self.past.T + push @ push.T
        covariance, cross = joint[: self.n, : self.n], joint[self.n :, : self.n]
        # Measure against the terms of each sum, so that rounding is not taken for movement.
        size = np.abs(loading).sum(axis=1)
        drifts = np.abs(loading @ units).sum(axis=1) > 1e-8 * size + 1e-13 * size.max()
        still = np.diag(covariance) <= 1e-26 * np.diag(covariance).max()
        covariance[still], covariance[:, still] = 0.0, 0.0
        covariance[drifts], covariance[:, drifts] = np.nan, np.nan
        variance, autocorrelation = np.where(still, np.nan, np.diag(covariance)), {}
        for lag in range(1, lags + 1):
            autocorrelation[lag] = np.einsum("is,si->i", loading, cross) / variance
            cross = self.past[self.n :] @ cross
        return Moments(
            steady.mask(drifts).rename("mean"),
            pd.DataFrame(covariance, steady.index, steady.index),
            pd.DataFrame(autocorrelation, steady.index).rename_axis(columns="lag"),
        )


def shock_root(volatility: Volatility, shocks: Sequence[str]) -> Array:
    """A matrix that turns independent standard normal draws into these shocks."""
    if not isinstance(volatility, Mapping | pd.Series | pd.DataFrame) or not len(volatility):
        raise ValueError(f"give the standard deviation of one or more of {list(shocks)}, by name")
    places = [find(name, tuple(shocks), "shock") for name in volatility.keys()]
    root = np.zeros((len(shocks), len(shocks)))
    if not isinstance(volatility, pd.DataFrame):
        for place, (name, value) in zip(places, volatility.items(), strict=True):
            root[place, place] = finite(f"the standard deviation of {name}", value)
            if value < 0:
                raise ValueError(f"the standard deviation of {name} must not be negative")
        return root
    matrix = volatility.reindex(volatility.columns).to_numpy(float)
    if (
        not np.allclose(matrix, matrix.T, atol=0)
        or linalg.eigvalsh(matrix)[0] < -1e-12 * matrix.max()
    ):
        raise ValueError(
            "a covariance matrix must be symmetric and positive semi-definite, with the shocks' "
            "names on both its rows and its columns"
        )
    root[np.ix_(places, places)] = square_root(matrix)
    return root


def square_root(covariance: Array) -> Array:
    """The symmetric root, which a singular covariance matrix has too."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(0)) @ vectors.T
