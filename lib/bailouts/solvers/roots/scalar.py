"""All the roots, and the global maximum, of a function of one variable on an interval.

Both routines scan the interval and then refine what the scan shows, so they can miss only a
feature that leaves no trace at the scan points. Pass ``points`` to look harder.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq, minimize_scalar

from bailouts.solvers.errors import SolverError

__all__ = ["Maximum", "maximise", "roots"]

_Function = Callable[[float], float]
_Vector = NDArray[np.float64]

# Closing a bracket shrinks |f| to rounding error at a root, but not at a pole or a jump.
SHRINKAGE_AT_A_ROOT = 1e-3


class Maximum(NamedTuple):
    """Where a function is largest (``x``) and its ``value`` there."""

    x: float
    value: float


def roots(f: _Function, low: float, high: float, points: int | ArrayLike = 201) -> list[float]:
    """Return the points of ``[low, high]`` at which ``f`` crosses zero, in increasing order.

    A change of sign at a pole, at a jump or across a stretch of NaN is not a root. Two roots
    between neighbouring scan points are found if the scan shows ``f`` dipping towards them.
    A scan point at which ``f`` is exactly zero is returned as a root.

    ``points`` is the number of evenly spaced scan points, or the points themselves; those
    outside the interval are dropped, and its ends are always scanned. ``SolverError`` is raised
    if ``f`` is nowhere finite.
    """
    x, y = _scan("roots", f, low, high, points)
    sign = np.sign(np.where(np.isfinite(y), y, np.nan))
    brackets = [(x[i], x[i + 1]) for i in np.flatnonzero(sign[:-1] * sign[1:] < 0)]
    for left, i, right in _peaks(-np.abs(y)):
        if sign[left] == sign[i] == sign[right] != 0:
            dip = _climb(f, x[left], x[right], direction=-sign[i])
            if dip.value * sign[i] < 0:
                brackets += [(x[left], dip.x), (dip.x, x[right])]
    closed = (_close(f, a, b) for a, b in brackets)
    return sorted({*x[y == 0].tolist(), *(root for root in closed if root is not None)})


def maximise(f: _Function, low: float, high: float, points: int | ArrayLike = 201) -> Maximum:
    """Return the global maximum of ``f`` on ``[low, high]``, ends included.

    Every peak that the scan shows is climbed, and the highest wins; a tie goes to the smallest
    ``x``. NaN marks a point as infeasible. ``points`` is as for `roots`.

    A smooth function is flat at an interior peak, so ``x`` has about half the digits of
    ``value``. For more, compare the ends with the `roots` of the derivative.
    """
    x, y = _scan("maximise", f, low, high, points)
    candidates = [Maximum(float(x[np.nanargmax(y)]), float(np.nanmax(y)))]
    candidates += [_climb(f, x[left], x[right]) for left, _, right in _peaks(y)]
    feasible = [c for c in candidates if not np.isnan(c.value)]
    return max(feasible, key=lambda c: (c.value, -c.x))


def _scan(
    where: str, f: _Function, low: float, high: float, points: int | ArrayLike
) -> tuple[_Vector, _Vector]:
    if not (np.isfinite(low) and np.isfinite(high) and low <= high):
        raise ValueError(f"{where} needs a finite interval with low <= high, not [{low}, {high}]")
    if np.ndim(points) == 0:
        if not isinstance(points, int | np.integer) or points < 2:
            raise ValueError(f"points must be an integer above 1 or an array, not {points!r}")
        points = np.linspace(low, high, points)
    x = np.unique(np.append(np.asarray(points, dtype=float), [low, high]))
    x = x[(low <= x) & (x <= high)]
    y = np.array([float(f(point)) for point in x])
    if not np.isfinite(y).any():
        raise SolverError(
            where,
            f"the function is not finite at any of {x.size} points of [{low:g}, {high:g}]",
            residual=float(y[0]),
            advice="Check the interval and the function's domain, or scan more points.",
        )
    return x, y


def _peaks(y: _Vector) -> list[tuple[int, int, int]]:
    """Return (left, peak, right) indices for each local maximum of the finite entries of y."""
    finite = np.isfinite(y)
    padded = np.pad(np.where(finite, y, -np.inf), 1, constant_values=-np.inf)
    before, here, after = padded[:-2], padded[1:-1], padded[2:]
    return [
        (i - int(before[i] > -np.inf), i, i + int(after[i] > -np.inf))
        for i in np.flatnonzero(finite & (here > before) & (here >= after)).tolist()
    ]


def _climb(f: _Function, a: float, b: float, direction: float = 1.0) -> Maximum:
    """Return a local maximum of ``direction * f`` on [a, b], with the value of f itself."""
    # Searching over the share of the bracket makes the tolerance independent of x's units.
    with np.errstate(divide="ignore", invalid="ignore"):
        share = minimize_scalar(
            lambda t: -direction * f(a + t * (b - a)),
            bounds=(0.0, 1.0),
            method="bounded",
            options={"xatol": 1e-10},
        ).x
        x = a + share * (b - a)
        return Maximum(float(x), float(f(x)))


def _close(f: _Function, a: float, b: float) -> float | None:
    """Return the root in a bracket, or None if the bracket holds a pole, a jump or a gap."""

    def guarded(x: float) -> float:
        value = f(np.float64(x))  # a NumPy float divides by zero without raising
        return value if np.isfinite(value) else 0.0  # stops the search; refused below

    with np.errstate(divide="ignore", invalid="ignore"):
        x = brentq(guarded, a, b, xtol=max(1e-16 * (b - a), 5e-324), maxiter=5000)
        is_root = abs(f(np.float64(x))) <= SHRINKAGE_AT_A_ROOT * max(abs(f(a)), abs(f(b)))
    return float(x) if is_root else None
