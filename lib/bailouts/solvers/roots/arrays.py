"""One equation in one unknown, solved over a whole grid of parameter values at once.

A thinned grid is solved by scanning. Its roots, interpolated, start secant steps on the full
grid, and any point that does not settle beside its prediction is scanned in turn.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bailouts.solvers.errors import SolverError
from bailouts.solvers.roots.scalar import SHRINKAGE_AT_A_ROOT

__all__ = ["falling_roots"]

_Array = NDArray[np.float64]
_Arrays = dict[str, _Array]
_Function = Callable[..., Any]

_TOLERANCE = 1e-10
_THINNING = 6
_STENCIL = 8
_BLOCK = 12_000  # values per call in a scan: enough to hide Python's overhead, and in cache


@np.errstate(all="ignore")  # a scan or a poor guess may leave the domain of f
def falling_roots(f: _Function, points: ArrayLike, /, **parameters: ArrayLike) -> _Array:
    """Return where ``f(x, **parameters)`` first falls through zero, for every parameter value.

    The ``parameters`` are arrays that broadcast against each other, and the result has their
    common shape. ``f`` must work element by element. ``points`` are the increasing values of
    ``x`` to scan; an equation that does not go from positive to negative between two of them
    gets NaN. Roots have a relative error of about 1e-10.

    Along an axis of 48 or more values on which the parameters are monotone, every sixth value
    is scanned and the others follow their neighbours' root. An earlier root that exists only
    between two scanned values is therefore not seen.

    ``SolverError`` is raised if a fall turns out to be a pole, a jump or a stretch of NaN.
    """
    x = np.asarray(points, dtype=float)
    if x.ndim != 1 or x.size < 2 or not np.isfinite(x).all() or (np.diff(x) <= 0).any():
        raise ValueError("points must be two or more finite numbers in increasing order")
    shape = np.broadcast_shapes(*map(np.shape, parameters.values()))
    if 0 in shape:
        return np.empty(shape)
    full = {
        name: np.array(value, dtype=float, ndmin=len(shape)) for name, value in parameters.items()
    }
    thin, nodes = full, {}
    for axis, size in enumerate(shape):
        if size >= _THINNING * _STENCIL and all(_monotone(a, axis) for a in full.values()):
            nodes[axis] = np.linspace(0, size - 1, size // _THINNING + 1).round().astype(int)
            thin = {
                name: a.take(nodes[axis], axis) if a.shape[axis] > 1 else a
                for name, a in thin.items()
            }
    guess, slope = _scan(f, x, thin)
    if not nodes:
        return guess
    for axis, known in nodes.items():
        guess, slope = _interpolate(np.stack([guess, slope]), known, axis + 1)
    root = _follow(f, guess, slope, full)
    spacing = np.sort(np.diff(x))[x.size // 2 - 1]  # the median
    lost = ~((abs(root - guess) <= spacing) & (x[0] <= root) & (root <= x[-1]))
    if lost.any():
        root[lost], _ = _scan(f, x, _select(full, lost))
    return root


def _monotone(a: _Array, axis: int) -> bool:
    if a.shape[axis] == 1:
        return True
    steps = np.diff(a, axis=axis)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _select(arrays: _Arrays, mask: NDArray[np.bool_]) -> _Arrays:
    return {
        name: a.reshape(()) if a.size == 1 else np.broadcast_to(a, mask.shape)[mask]
        for name, a in arrays.items()
    }


def _scan(f: _Function, x: _Array, arrays: _Arrays) -> tuple[_Array, _Array]:
    """Return the first falling root of each equation, and the slope there."""
    shape = np.broadcast_shapes(*(a.shape for a in arrays.values()))
    left, right, f_left, f_right = np.full((4, *shape), np.nan)
    block = max(_BLOCK // np.size(left), 8)
    for start in range(0, x.size - 1, block):
        here = x[start : start + block + 1]
        y = f(here.reshape(-1, *[1] * len(shape)), **arrays)
        y = np.broadcast_to(y, (here.size, *shape))
        fell = (y[:-1] > 0) & (y[1:] <= 0)
        new = np.isnan(left) & fell.any(axis=0)
        if new.any():
            ends = np.stack([fell.argmax(axis=0)] * 2)
            ends[1] += 1
            left, right = np.where(new, here[ends], [left, right])
            f_left, f_right = np.where(new, np.take_along_axis(y, ends, 0), [f_left, f_right])
            if not np.isnan(left).any():
                break
    return _close(lambda trial: f(trial, **arrays), left, right, f_left, f_right)


def _close(
    f: _Function, left: _Array, right: _Array, f_left: _Array, f_right: _Array
) -> tuple[_Array, _Array]:
    """Take secant steps, and bisect wherever one leaves its bracket or progress is slow."""
    small = SHRINKAGE_AT_A_ROOT * np.maximum(f_left, -f_right)
    precision = _TOLERANCE / 100 * np.maximum(abs(left), abs(right))
    x, y, slope = right, f_right, (f_right - f_left) / (right - left)
    done = np.isnan(left)
    for count in range(200):
        step = -y / np.where(slope == 0, np.nan, slope)
        done |= (abs(y) <= small) & (np.fmin(abs(step), right - left) <= precision)
        if done.all():
            return np.asarray(x), slope
        secant = (left < x + step) & (x + step < right) & (count < 10 or count % 2 == 0)
        trial = np.where(done, x, np.where(secant, x + step, (left + right) / 2))
        value = f(trial)
        slope = np.where(trial == x, slope, (value - y) / (trial - x))
        x, y = trial, value
        left, right = np.where(y > 0, x, left), np.where(y > 0, right, x)
    first = np.unravel_index(np.argmin(done), np.shape(done))
    raise SolverError(
        "falling_roots",
        f"an equation changes sign near {x[first]:.6g} without passing through zero",
        residual=float(y[first]),
        advice="Look for a pole, a jump or a stretch of NaN there.",
    )


def _interpolate(values: _Array, known: NDArray[np.int_], axis: int) -> _Array:
    """Fill in an axis by local polynomials, so that a NaN spoils only its neighbourhood."""
    wanted = np.arange(known[-1] + 1)
    first = np.clip(np.searchsorted(known, wanted) - _STENCIL // 2, 0, known.size - _STENCIL)
    stencil = first[:, None] + np.arange(_STENCIL)
    nodes, same = known[stencil], np.eye(_STENCIL, dtype=bool)
    above = np.where(same, 1.0, wanted[:, None, None] - nodes[:, None, :])
    below = np.where(same, 1.0, nodes[:, :, None] - nodes[:, None, :])
    weights = np.zeros((wanted.size, known.size))
    np.put_along_axis(weights, stencil, above.prod(axis=2) / below.prod(axis=2), axis=1)
    values = np.moveaxis(values, axis, -1)
    missing = np.isnan(values)
    filled = np.where(missing, 0.0, values) @ weights.T
    if missing.any():
        filled[missing @ (weights.T != 0)] = np.nan
    return np.moveaxis(filled, -1, axis)


def _follow(f: _Function, guess: _Array, slope: _Array, arrays: _Arrays) -> _Array:
    """Improve good guesses by secant steps. Return NaN where no falling root is reached."""
    root = np.full(guess.size, np.nan)
    place = np.arange(guess.size).reshape(guess.shape)
    x = np.ascontiguousarray(guess)
    y = f(x, **arrays)
    step = -y / slope
    # Where the root was interpolated this well, the slope is good to far better than 1%.
    error = abs(step) / 100
    for _ in range(6):
        done = (slope < 0) & (error <= _TOLERANCE * abs(x))
        root[place[done]] = (x + step)[done]
        going = (slope < 0) & ~done
        if not going.any():
            break
        arrays, place, before = _select(arrays, going), place[going], step[going]
        x, old = x[going] + before, y[going]
        y = f(x, **arrays)
        slope = (y - old) / before
        step = -y / slope
        error = step**2 / abs(before)  # secant steps shrink faster than geometrically
    return root.reshape(guess.shape)
