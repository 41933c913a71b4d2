"""Newton's method with a backtracking line search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bailouts.solvers.dsge._system import Array


class Attempt(NamedTuple):
    x: Array
    residuals: Array
    errors: list[float]  # the largest residual before each step and after the last
    converged: bool


def newton(
    evaluate: Callable[[Array], tuple[Array, Array]],
    direction: Callable[[Array, Array], Array],
    x: Array,
    tolerance: float,
    steps: int,
    halvings: int,
    free_steps: int = 0,
) -> Attempt:
    """``evaluate`` gives residuals and derivatives; ``direction`` turns them into a step.

    The first ``free_steps`` need not lower the residuals, only keep them finite.
    """
    with np.errstate(all="ignore"):
        residuals, slopes = evaluate(x)
        errors, merit = [float(np.abs(residuals).max())], np.square(residuals).sum()
        while tolerance < errors[-1] < np.inf and len(errors) <= steps:
            step = direction(residuals, slopes)
            if len(errors) <= free_steps:
                merit = np.inf
            for length in 0.5 ** np.arange(halvings + 1):
                trial = x + length * step
                new, new_slopes = evaluate(trial)
                new_merit = np.square(new).sum()
                if new_merit < (1 - 1e-4 * length) * merit and np.isfinite(new_slopes).all():
                    break
            else:
                break
            x, residuals, slopes, merit = trial, new, new_slopes, new_merit
            errors.append(float(np.abs(residuals).max()))
    return Attempt(x, residuals, errors, errors[-1] <= tolerance)
