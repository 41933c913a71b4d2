"""Many scalar equations at once, each solved from a good guess."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bailouts.solvers.errors import SolverError

__all__ = ["rising_roots"]

_GROWTH = 3.0
_MOST_WIDENINGS = 30
_MOST_NARROWINGS = 200


def rising_roots(
    f: Callable[[np.ndarray, np.ndarray], np.ndarray],
    start: ArrayLike,
    *,
    step: float = 1e-3,
    tolerance: float = 1e-8,
    label: str = "rising_roots",
) -> np.ndarray:
    """For each element of ``start``, a nearby point at which its equation rises through zero.

    ``f(x, which)`` returns the residuals of the equations numbered ``which`` (positions in the
    flattened ``start``) at the points ``x``. Only unfinished equations are evaluated.

    The search moves down from a positive residual and up from a negative one, in growing steps
    that begin at ``step``. Inside a larger iteration, an equation with several roots therefore
    stays with the one it had. The search ends when the residual is within ``tolerance`` of zero
    or the bracket is narrower than ``tolerance``, so an upward jump across zero counts as a root.
    """
    if not (step > 0 and tolerance > 0):
        raise ValueError(f"step and tolerance must be positive, not {step} and {tolerance}.")

    def residuals(x: np.ndarray, which: np.ndarray) -> np.ndarray:
        values = np.asarray(f(x, which), dtype=float)
        if not np.isfinite(values).all():
            bad = np.isfinite(values).argmin()
            problem = f"equation {which[bad]} is {values[bad]} at {x[bad]:.6g}"
            raise SolverError(label, problem, advice="Start from a better guess.")
        return values

    new = np.array(start, dtype=float).ravel()
    f_new = residuals(new, np.arange(new.size)).copy()
    old, f_old = new.copy(), f_new.copy()

    which = np.flatnonzero(abs(f_new) > tolerance)
    for widening in range(_MOST_WIDENINGS):
        if not which.size:
            break
        old[which], f_old[which] = new[which], f_new[which]
        new[which] -= np.sign(f_old[which]) * step * _GROWTH**widening
        f_new[which] = residuals(new[which], which)
        which = which[np.sign(f_new[which]) == np.sign(f_old[which])]
    if which.size:
        problem = f"equation {which[0]} keeps its sign as far as {new[which[0]]:.3g}"
        raise SolverError(label, problem, f_new[which[0]], "Check that it has a rising root.")

    which = np.arange(new.size)
    for narrowing in range(_MOST_NARROWINGS):
        width = abs(new - old)[which]
        resolution = np.maximum(tolerance, 4 * np.spacing(abs(new[which])))
        which = which[(abs(f_new[which]) > tolerance) & (width > resolution)]
        if not which.size:
            return new.reshape(np.shape(start))
        a, b, fa, fb = old[which], new[which], f_old[which], f_new[which]
        # Anderson and Bjorck's false position, with bisections to rescue a slow bracket.
        slow = narrowing > 6 and narrowing % 2
        x = (a + b) / 2 if slow else b - fb * (b - a) / (fb - fa)
        fx = residuals(x, which)
        crossed = np.sign(fx) != np.sign(fb)
        shrink = np.where(fx / fb < 1, 1 - fx / fb, 0.5)
        old[which], f_old[which] = np.where(crossed, b, a), np.where(crossed, fb, fa * shrink)
        new[which], f_new[which] = x, fx
    raise SolverError(label, f"the bracket of equation {which[0]} did not close", f_new[which[0]])
