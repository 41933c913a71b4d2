"""Choose parameters so that a model's simulated moments come close to targets."""

from collections.abc import Callable, Mapping
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from bailouts.progress import progress
from bailouts.solvers.errors import SolverError

__all__ = ["Match", "match_moments", "moment_distance"]

Moments: TypeAlias = Mapping[str, float] | pd.Series


class Match(NamedTuple):
    """The outcome of :func:`match_moments`."""

    parameters: pd.Series
    """The best parameters found."""
    moments: pd.Series
    """The targeted moments at those parameters."""
    distance: float
    """The weighted sum of squared gaps."""
    sensitivity: pd.DataFrame
    """The change in each scaled gap (row) as a parameter (column) crosses its whole range."""
    at_bound: list[str]
    """The parameters that ended within a hundredth of their range from a bound."""
    evaluations: int
    """How many times the model was simulated."""
    failures: int
    """How many of those raised ``SolverError`` or gave a moment that is not finite."""


def moment_distance(moments: Moments, targets: Moments, weights: Moments | None = None) -> float:
    """The sum over targets of ``weight * ((moment - target) / target) ** 2``.

    Weights are one unless given. The gap from a target of zero is not scaled.
    """
    goal, scale, weight = _criterion(targets, weights)
    return float((weight * ((_targeted(moments, goal) - goal) / scale) ** 2).sum(skipna=False))


def match_moments(
    simulate: Callable[[dict[str, float]], Moments],
    targets: Moments,
    start: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
    *,
    weights: Moments | None = None,
    step: float = 0.01,
    tolerance: float = 1e-3,
    max_steps: int = 50,
) -> Match:
    """Minimise :func:`moment_distance` within ``bounds``, by trust-region least squares.

    ``simulate(parameters)`` returns moments by name. It must use the same random numbers in
    every call; the search has none of its own, so it is then exactly repeatable. Derivatives are
    differences over ``step`` times each parameter's range, which should be wide enough to see
    past the model's numerical noise. The search is local, and ends when a step lowers the
    distance by less than the share ``tolerance`` or no step can lower it.

    A trial at which ``simulate`` raises ``SolverError`` is counted and the step is shortened.
    Failure at ``start``, or no convergence in ``max_steps`` trial steps, is an error.
    """
    goal, scale, weight = _criterion(targets, weights)
    if not start or set(start) != set(bounds):
        raise ValueError(f"start has {sorted(start)}, but bounds has {sorted(bounds)}.")
    if not 0 < step < 0.5:
        raise ValueError(f"step must lie between 0 and 0.5, not {step}.")
    names = list(start)
    low, high = np.array([bounds[name] for name in names], dtype=float).T
    for name, a, b in zip(names, low, high, strict=True):
        if not (a <= start[name] <= b and 0 < b - a < np.inf):
            raise ValueError(f"{name} starts at {start[name]}, not within finite bounds {a, b}.")

    seen: dict[bytes, np.ndarray] = {}
    ticks = progress(count(), "Matching moments")

    def parameters(x: np.ndarray) -> dict[str, float]:
        # Each range maps to [1, 2]: SciPy sizes its first step by the distance from zero.
        return dict(zip(names, (low + (x - 1) * (high - low)).tolist(), strict=True))

    def gaps(x: np.ndarray) -> np.ndarray:
        if x.tobytes() not in seen:
            next(ticks)
            try:
                found = _targeted(simulate(parameters(x)), goal)
            except SolverError:
                if not seen:
                    raise
                found = goal * np.nan
            if not seen and not np.isfinite(found).all():
                problem = f"{np.isfinite(found).idxmin()} is not finite at the start"
                raise SolverError("Matching moments", problem, advice="Start elsewhere.")
            seen[x.tobytes()] = ((found - goal) / scale).to_numpy()
        return seen[x.tobytes()]

    def slope(x: np.ndarray, j: int) -> np.ndarray:
        here = gaps(x)
        for move in (step, -step):
            trial = x + move * np.eye(len(x))[j]
            if 1 <= trial[j] <= 2 and np.isfinite(gaps(trial)).all():
                return (gaps(trial) - here) / move
        problem = f"the model fails on both sides of {names[j]} at {parameters(x)}"
        raise SolverError("Matching moments", problem, advice="Narrow the bounds.")

    def slopes(x: np.ndarray) -> np.ndarray:
        return np.column_stack([slope(x, j) for j in range(len(x))])

    root_weight = np.sqrt(weight.to_numpy())
    fit = least_squares(
        lambda x: root_weight * gaps(x),
        1 + (np.array([start[name] for name in names]) - low) / (high - low),
        lambda x: root_weight[:, None] * slopes(x),
        bounds=(1, 2),
        ftol=tolerance,
        xtol=tolerance * step,
        gtol=1e-12,
        max_nfev=max_steps,
    )
    if not fit.success:
        problem = f"the distance is still falling after {max_steps} steps"
        advice = f"Raise max_steps, or start again from {parameters(fit.x)}."
        raise SolverError("Matching moments", problem, 2 * fit.cost, advice)
    return Match(
        parameters=pd.Series(parameters(fit.x)),
        moments=goal + scale * gaps(fit.x),
        distance=2 * float(fit.cost),
        sensitivity=pd.DataFrame(slopes(fit.x), goal.index, names),
        at_bound=[name for name, x in zip(names, fit.x, strict=True) if not 1.01 < x < 1.99],
        evaluations=len(seen),
        failures=sum(not np.isfinite(values).all() for values in seen.values()),
    )


def _criterion(targets: Moments, weights: Moments | None) -> tuple[pd.Series, pd.Series, pd.Series]:
    goal = pd.Series(targets, dtype=float)
    given = pd.Series({} if weights is None else weights, dtype=float)
    if goal.empty or not np.isfinite(goal).all():
        raise ValueError("There must be at least one target, and every target must be finite.")
    if unknown := sorted(set(given.index) - set(goal.index)):
        raise ValueError(f"There are weights for {unknown}, which are not targets.")
    if not (np.isfinite(given) & (given >= 0)).all():
        raise ValueError("Weights must be finite and not negative.")
    return goal, goal.abs().where(goal != 0, 1.0), given.reindex(goal.index, fill_value=1.0)


def _targeted(moments: Moments, goal: pd.Series) -> pd.Series:
    found = pd.Series(moments, dtype=float)
    if missing := sorted(set(goal.index) - set(found.index)):
        raise ValueError(f"The model gives no moment named {missing}.")
    return found[goal.index]
