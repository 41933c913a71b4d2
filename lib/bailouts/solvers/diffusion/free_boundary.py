"""Present values and optimal stopping for a diffusion in one dimension, by finite differences.

The state follows ``dX = drift(X) dt + volatility(X) dZ``. A claim pays ``flow(X)`` until it is
stopped, and is discounted at a constant ``rate``. Differences are central, and so of second
order, except where the drift is strong enough to need an upwind difference.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_banded

from bailouts.solvers.errors import SolverError

__all__ = ["Diffusion", "Stopping", "optimal_stopping", "present_value"]

_Vector = NDArray[np.float64]
_COARSEST = 40


class Diffusion(NamedTuple):
    """The ``drift`` and ``volatility`` of the state, as functions of an array of levels."""

    drift: Callable[[_Vector], ArrayLike]
    volatility: Callable[[_Vector], ArrayLike]


class Stopping(NamedTuple):
    """The ``value`` at each node, and the ``boundary`` at and below which to stop."""

    value: _Vector
    boundary: float


def present_value(
    process: Diffusion,
    grid: ArrayLike,
    rate: float,
    flow: ArrayLike,
    payoff: float,
    slope: float = 0.0,
) -> _Vector:
    """Value a claim that ends, paying ``payoff``, when the state falls to the first node.

    ``flow`` is a number or one for each node. ``slope`` is the derivative of the value at the
    last node, which should be so far out that an error in it does not matter.
    """
    x, (flows, payoffs) = _checked(grid, rate, slope, flow=flow, payoff=payoff)
    bands, source = _equations(process, x, rate, flows, slope)
    return _solve(bands, source, payoffs, stop=np.arange(x.size) == 0)


def optimal_stopping(
    process: Diffusion,
    grid: ArrayLike,
    rate: float,
    flow: ArrayLike,
    payoff: ArrayLike = 0.0,
    slope: float = 0.0,
) -> Stopping:
    """Value a claim whose holder may at any time give up ``flow`` for ``payoff``.

    Policy iteration decides node by node whether to stop, so smooth pasting is a result and not
    an assumption. The other arguments are as for `present_value`. ``SolverError`` is raised
    unless the best rule is to stop below one boundary that lies inside the grid.
    """
    x, (flows, payoffs) = _checked(grid, rate, slope, flow=flow, payoff=payoff)
    value, stop = _policy_iteration(process, x, rate, flows, payoffs, slope)
    last = int(np.flatnonzero(stop)[-1])
    if last == 0 or last > x.size - 3 or not stop[:last].all():
        raise SolverError(
            "optimal_stopping",
            f"the rule stops at {stop.sum()} of {x.size} nodes on [{x[0]:g}, {x[-1]:g}], the last "
            f"at {x[last]:g}, which is not a single lower boundary inside the grid",
            advice="Widen the grid, and check that waiting is worth more at higher states.",
        )
    # The gain from waiting is locally a parabola, whose vertex places the boundary between nodes.
    near = slice(last, last + 3)
    slopes = np.diff((value - payoffs)[near]) / np.diff(x[near])
    middles = (x[near][:-1] + x[near][1:]) / 2
    curvature = (slopes[1] - slopes[0]) / (middles[1] - middles[0])
    vertex = middles[0] - slopes[0] / curvature if curvature > 0 else x[last]
    # At a kink in the payoff there is no parabola, and the nodes are all that is known.
    return Stopping(value, float(vertex if x[last - 1] <= vertex <= x[last + 1] else x[last]))


def _checked(
    grid: ArrayLike, rate: float, slope: float, **given: ArrayLike
) -> tuple[_Vector, list[_Vector]]:
    x = np.asarray(grid, dtype=float)
    if x.ndim != 1 or x.size < 5 or not np.isfinite(x).all() or not (np.diff(x) > 0).all():
        raise ValueError("grid must be five or more finite, strictly increasing numbers.")
    if not 0 < rate < np.inf:
        raise ValueError(f"rate must be in (0, inf), not {rate}.")
    if not np.isfinite(slope):
        raise ValueError(f"slope must be finite, not {slope}.")
    return x, [_on_grid(name, values, x) for name, values in given.items()]


def _on_grid(name: str, values: ArrayLike, x: _Vector) -> _Vector:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), x.shape) or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite: one number, or one for each of {x.size} nodes.")
    return np.broadcast_to(array, x.shape)


def _equations(
    process: Diffusion, x: _Vector, rate: float, flow: _Vector, slope: float
) -> tuple[_Vector, _Vector]:
    """Each node's coefficients on (lower neighbour, itself, upper neighbour), and its source."""
    drift = _on_grid("drift", process.drift(x), x)
    variance = _on_grid("volatility", process.volatility(x), x) ** 2
    gaps = np.diff(x)
    below, above = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    span = below + above
    down = (variance - drift * above) / (below * span)
    up = (variance + drift * below) / (above * span)
    # Policy iteration converges only if both are rates of jumping, and so not negative.
    upwind = (down < 0) | (up < 0)
    down = np.where(upwind, (variance / span + np.maximum(-drift, 0)) / below, down)
    up = np.where(upwind, (variance / span + np.maximum(drift, 0)) / above, up)
    # A mirror node beyond the last one imposes the slope.
    source = flow.copy()
    source[-1] += up[-1] * span[-1] * slope
    down[-1], up[-1] = down[-1] + up[-1], 0.0
    diagonal = rate + down + up
    return np.array([-down, diagonal, -up]) / diagonal, source / diagonal


def _solve(bands: _Vector, source: _Vector, payoff: _Vector, stop: NDArray[np.bool_]) -> _Vector:
    lower, diagonal, upper = np.where(stop, [[0.0], [1.0], [0.0]], bands)
    matrix = np.array([np.roll(upper, 1), diagonal, np.roll(lower, -1)])
    return solve_banded((1, 1), matrix, np.where(stop, payoff, source))


def _policy_iteration(
    process: Diffusion, x: _Vector, rate: float, flow: _Vector, payoff: _Vector, slope: float
) -> tuple[_Vector, NDArray[np.bool_]]:
    stop = np.arange(x.size) == 0
    if x.size > _COARSEST:
        # A boundary moves out by one node an iteration, so start from a coarser grid's answer.
        _, coarse = _policy_iteration(process, x[::2], rate, flow[::2], payoff[::2], slope)
        stop = np.interp(x, x[::2], coarse.astype(float)) == 1
    bands, source = _equations(process, x, rate, flow, slope)
    for _ in range(x.size + 1):
        value = _solve(bands, source, payoff, stop)
        waiting = source - bands[0] * np.roll(value, 1) - bands[2] * np.roll(value, -1)
        # A tie, to rounding error, keeps the present choice; otherwise the rule could cycle.
        tie = np.abs(waiting - payoff) <= 1e-14 * np.abs(payoff)
        better = np.where(tie, stop, payoff > waiting)
        better[0] = True
        if (better == stop).all():
            return value, stop
        stop = better
    raise SolverError(
        "optimal_stopping",
        f"policy iteration did not settle on a grid of {x.size} nodes",
        residual=float(np.abs(np.maximum(waiting, payoff) - value)[1:].max()),
        advice="Use a coarser grid, or check the scale of the flow and the payoff.",
    )
