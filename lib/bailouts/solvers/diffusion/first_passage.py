"""Simulate a geometric Brownian motion that may restart each time it falls to a barrier.

There is no time-step bias. Each step is drawn from its exact distribution; a Brownian bridge then
says whether the path touched the barrier in between and, if so, exactly when.
"""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bailouts.cache import compiled
from bailouts.solvers.domain import require
from bailouts.solvers.errors import SolverError

__all__ = ["Paths", "simulate_passages"]

_Array = NDArray[np.float64]
_MOST_OBSERVATIONS = 50_000_000
_MOST_PASSAGES = 5_000_000


@dataclass(frozen=True)
class Paths:
    """Simulated paths: observations along each, and a list of their passages.

    Attributes
    ----------
    time, level, spell
        One row a path and one column an interval: when the path was observed, its level, and the
        number of passages that it had made. The level is NaN once the path has ended.
    width
        The length of each interval.
    passage_path, passage_time, passage_spell, restarted
        One entry a passage: its path, its time, the number of earlier passages on that path, and
        whether the path then restarted.
    """

    time: _Array
    level: _Array
    spell: NDArray[np.int64]
    width: _Array
    passage_path: NDArray[np.int64]
    passage_time: _Array
    passage_spell: NDArray[np.int64]
    restarted: NDArray[np.bool_]

    def flow_value(self, flow: ArrayLike, rate: float) -> _Array:
        """Each path's discounted ``flow`` (a number, or one an observation) while it lives.

        An interval is observed at a uniformly random time, so the mean over paths is an unbiased
        estimate of the expected integral up to the last date, however wide the intervals.
        """
        alive = np.where(np.isnan(self.level), 0.0, flow)
        return (alive * np.exp(-rate * self.time)) @ self.width

    def passage_value(self, payment: ArrayLike, rate: float) -> _Array:
        """Each path's discounted ``payment`` (a number, or one a passage) at its passages."""
        discounted = np.asarray(payment) * np.exp(-rate * self.passage_time)
        return np.bincount(self.passage_path, discounted, minlength=len(self.time)).astype(float)


def simulate_passages(
    start: float,
    barrier: float,
    growth: float,
    volatility: float,
    dates: ArrayLike,
    *,
    paths: int,
    seed: int,
    restart: float | None = None,
    restart_probability: float = 0.0,
) -> Paths:
    """Simulate ``dX = growth X dt + volatility X dZ`` from ``start`` until the last of ``dates``.

    At ``barrier`` a path jumps up to ``restart`` (by default ``start``) with probability
    ``restart_probability``, and otherwise ends. A path that starts at or below the barrier makes
    its first passage at time zero. ``dates`` rise from zero, and each path is observed once
    between each pair of them.
    """
    restart = start if restart is None else restart
    require(
        SimpleNamespace(**locals()),
        start="(0, inf)",
        barrier="(0, inf)",
        growth="(-inf, inf)",
        volatility="(0, inf)",
        paths="integer [1, inf)",
        restart="(0, inf)",
        restart_probability="[0, 1]",
    )
    edges = np.array(dates, dtype=float)
    width = np.diff(edges.ravel())
    if edges.ndim != 1 or not width.size or edges[0] != 0 or not (0 < width).all():
        raise ValueError("dates must be two or more numbers that rise strictly from zero.")
    if not np.isfinite(edges[-1]):
        raise ValueError("dates must be finite.")
    if paths * width.size > _MOST_OBSERVATIONS:
        raise ValueError(
            f"paths x intervals must not exceed {_MOST_OBSERVATIONS:,}. Simulate in batches."
        )
    if restart_probability == 1 and restart <= barrier:
        raise ValueError("restart must exceed barrier when restart_probability is one.")
    rng = np.random.default_rng(seed)
    time = edges[:-1] + width * rng.random((paths, width.size))
    height, spell = np.full(time.shape, np.nan), np.empty(time.shape, dtype=np.int64)
    # Memory that is never written costs nothing, so the log can be given its full size at once.
    log = np.empty((_MOST_PASSAGES, 4))
    count = _walk(
        rng,
        math.log(start / barrier) / volatility,
        math.log(restart / barrier) / volatility,
        growth / volatility - volatility / 2,
        float(restart_probability),
        float(edges[-1]),
        time,
        height,
        spell,
        log,
    )
    if count < 0:
        raise SolverError(
            "simulate_passages",
            f"the paths made more than {_MOST_PASSAGES:,} passages",
            advice="Use fewer paths, a lower restart_probability or a higher restart.",
        )
    path, when, earlier, restarted = log[:count].T
    level = barrier * np.exp(volatility * height)
    passages = path.astype(np.int64), when.copy(), earlier.astype(np.int64), restarted > 0
    return Paths(time, level, spell, width, *passages)


@compiled
def _passage_share(a: float, b: float, step: float, normal: float, uniform: float) -> float:
    """The share of a step gone when a bridge from height a > 0 to b, known to touch zero, does.

    The odds share / (1 - share) are inverse Gaussian with mean a / |b| and shape a^2 / step. This
    draws their reciprocal, which stays finite at b = 0, by Michael, Schucany and Haas's method.
    """
    ratio, half = abs(b) / a, normal**2 * step / (2 * a**2)
    root = ratio + half + math.sqrt(half * (half + 2 * ratio))
    return 1 / (1 + (root if uniform * (root + ratio) <= root else ratio**2 / root))


@compiled
def _walk(
    rng: np.random.Generator,
    start: float,
    restart: float,
    drift: float,
    probability: float,
    horizon: float,
    time: _Array,
    height: _Array,
    spell: NDArray[np.int64],
    log: _Array,
) -> int:
    """Fill height, spell and log; return the number of passages, or -1 if the log is full.

    Heights are logs above the barrier, in units of volatility.
    """
    count, intervals = 0, time.shape[1]
    for path in range(len(time)):
        a, now, passages, alive = start, 0.0, 0, True
        for j in range(intervals + 1):
            until = time[path, j] if j < intervals else horizon
            while alive and (now < until or a <= 0):
                if a > 0:
                    step = until - now
                    b = a + drift * step + math.sqrt(step) * rng.standard_normal()
                    if b > 0 and rng.random() >= math.exp(-2 * a * b / step):
                        a, now = b, until
                        break
                    now += step * _passage_share(a, b, step, rng.standard_normal(), rng.random())
                if count == len(log):
                    return -1
                alive = rng.random() < probability
                log[count, 0], log[count, 1] = path, now
                log[count, 2], log[count, 3] = passages, alive
                a, passages, count = restart, passages + 1, count + 1
            if j < intervals:
                spell[path, j] = passages
                if alive:
                    height[path, j] = a
    return count
