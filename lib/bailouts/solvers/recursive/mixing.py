"""Global best responses of many like agents, who split between two choices where they must.

An objective that is not concave can have two highest points at once. The agents' average choice
then jumps as a price changes, and may jump past the value that clears the market. At that price
they are indifferent, and some of them take each choice.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bailouts.cache import compiled
from bailouts.solvers.errors import SolverError

__all__ = ["Mixture", "mixed_choice"]

_PRECISION = 1e-5  # of the bracket around the weight, in logarithms


class Mixture(NamedTuple):
    """Two choices for each case, along the last axis, and the shares of agents who take them.

    ``first`` and ``second`` are the two parts of the objective, averaged over the agents. Where
    the agents do not split, the two choices are all but equal.
    """

    weight: np.ndarray
    choices: np.ndarray
    shares: np.ndarray
    first: np.ndarray
    second: np.ndarray


def mixed_choice(
    points: ArrayLike,
    first: tuple[ArrayLike, ArrayLike],
    second: tuple[ArrayLike, ArrayLike],
    excess: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray],
    bounds: tuple[float, float],
    label: str = "Mixed choice",
) -> Mixture:
    """The weight at which agents who maximise ``first + weight * second`` clear a market.

    Each row of ``points`` is one case, and rises from its least feasible choice to its greatest.
    ``first`` and ``second`` are pairs of values and slopes at the points, which are joined by
    cubics. ``excess(weight, first, second)`` takes a value of each for every case. It must be
    negative at the lower of the positive ``bounds`` on the weight and positive at the upper, and
    linear in the two parts among choices that tie.
    """
    curves = np.array(np.broadcast_arrays(points, *first, *second), dtype=float)
    if curves.ndim != 3 or curves.shape[2] < 2 or not (np.diff(curves[0]) > 0).all():
        raise ValueError("points must have a row of two or more rising values for each case.")
    if not 0 < bounds[0] < bounds[1] < np.inf:
        raise ValueError(f"bounds must be positive and rising, not {bounds}.")

    def respond(weight: np.ndarray) -> np.ndarray:
        choice, a, b = _highest(curves, weight)
        return np.array([weight, choice, a, b, excess(weight, a, b)])

    low, high = (respond(np.full(curves.shape[1], float(bound))) for bound in bounds)
    if (missed := ~((low[4] <= 0) & (high[4] > 0))).any():
        raise SolverError(
            label,
            f"no weight from {bounds[0]:g} to {bounds[1]:g} clears the market in {missed.sum()} "
            f"cases, of which the first is number {missed.argmax()}",
            np.maximum(low[4], -high[4])[missed].max(),
            "Widen the bounds, or leave those cases out.",
        )
    for _ in range(int(np.log2(np.log(bounds[1] / bounds[0]) / _PRECISION)) + 1):
        middle = respond(np.sqrt(low[0] * high[0]))
        low, high = np.where(middle[4] > 0, low, middle), np.where(middle[4] > 0, middle, high)
    share = high[4] / (high[4] - low[4])
    weight, _, a, b, _ = share * low + (1 - share) * high
    return Mixture(weight, np.c_[low[1], high[1]], np.c_[share, 1 - share], a, b)


@compiled(error_model="numpy")
def _highest(curves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The best choice in each case, and the two parts of the objective there."""
    x, a, da, b, db = curves[0], curves[1], curves[2], curves[3], curves[4]
    found = np.empty((3, len(weights)))
    for i, w in enumerate(weights):
        best, cell, place = a[i, 0] + w * b[i, 0], 0, 0.0
        for j in range(x.shape[1] - 1):
            h, y, end = x[i, j + 1] - x[i, j], a[i, j] + w * b[i, j], a[i, j + 1] + w * b[i, j + 1]
            d0, d1 = h * (da[i, j] + w * db[i, j]), h * (da[i, j + 1] + w * db[i, j + 1])
            square, cube = 3 * (end - y) - 2 * d0 - d1, d0 + d1 - 2 * (end - y)
            if end > best:
                best, cell, place = end, j, 1.0
            if square**2 > 3 * cube * d0:
                t = d0 / (np.sqrt(square**2 - 3 * cube * d0) - square)  # the cubic's one peak
                if 0 < t < 1 and y + t * (d0 + t * (square + t * cube)) > best:
                    best, cell, place = y + t * (d0 + t * (square + t * cube)), j, t
        h, t, rise = x[i, cell + 1] - x[i, cell], place, b[i, cell + 1] - b[i, cell]
        bend = (1 - t) * (h * db[i, cell] - rise) - t * (h * db[i, cell + 1] - rise)
        second = b[i, cell] + t * rise + t * (1 - t) * bend
        found[0, i], found[1, i], found[2, i] = x[i, cell] + t * h, best - w * second, second
    return found
