"""The bootstrap particle filter, for any state-space model that can be simulated."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
import pandas as pd
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from bailouts.cache import compiled
from bailouts.cache.frozen import refreshed
from bailouts.solvers.errors import SolverError
from bailouts.solvers.estimation._normal_draws import fill_normal
from bailouts.solvers.recursive.iteration import require_memory

__all__ = ["FilterCollapse", "Filtered", "particle_filter"]

_ADVICE = (
    "Check that date's observation and its units. If they are right, widen the measurement "
    "error or use more particles."
)
# A weight below exp(-40) times the largest is lost to rounding when the two are added.
_NEGLIGIBLE = -40.0
_BLOCK = 256


class FilterCollapse(SolverError):
    """Too few particles can explain an observation. ``date`` says which."""

    def __init__(self, date: Any, problem: str) -> None:
        midnight = isinstance(date, pd.Timestamp) and date == date.normalize()
        shown = f"{date:%Y-%m-%d}" if midnight else date
        super().__init__("Particle filter", f"collapse at {shown}: {problem}", advice=_ADVICE)
        self.date = date


@dataclass(frozen=True, eq=False)
class Filtered:
    """What is known about the state at each date, from the observations up to that date."""

    mean: pd.DataFrame
    """The weighted mean of each state variable."""
    effective_size: pd.Series
    """The effective sample size: one over the sum of the squared weights."""
    log_likelihood: float
    """The estimated log density of all the observations."""
    draws: np.ndarray
    """An equally weighted sample of the particles, shaped (draws, dates, variables)."""
    paths: np.ndarray | None
    """If asked for, whole histories given *all* the observations, shaped like ``draws``."""

    def quantile(self, level: float) -> pd.DataFrame:
        """A quantile of each state variable at each date, from ``draws``."""
        values = np.quantile(self.draws, level, axis=0)
        return pd.DataFrame(values, self.mean.index, self.mean.columns)


def particle_filter(
    move: Callable[..., None],
    log_density: Callable[..., float],
    start: pd.DataFrame | ArrayLike,
    observations: pd.DataFrame | pd.Series | ArrayLike,
    constants: Any = (),
    *,
    shocks: int = 1,
    seed: int | np.random.Generator = 0,
    draws: int = 2000,
    keep_paths: bool = False,
    least_size: float = 10.0,
) -> Filtered:
    """Filter ``observations``, which have one row a date, resampling after each of them.

    The model is two functions of one particle, compiled with numba; plain functions are compiled
    here. ``move(state, e, constants)`` advances the array ``state`` by one period, in place; ``e``
    holds ``shocks`` independent standard normal draws. ``log_density(state, y, constants)`` is
    the log density of one row, the tuple ``y``. A row that is all NaN is skipped; one that is
    partly NaN is passed on. Numba does not check indices, so stay within the three lengths.

    ``start`` has one row a particle, drawn from the state's distribution one period *before* the
    first observation. Its columns name the state variables. ``keep_paths`` stores every particle
    at every date, in order to trace back the ancestors of the last ``draws``.

    :class:`FilterCollapse` is raised if the effective sample size falls below ``least_size``.
    """
    first, data = pd.DataFrame(start), pd.DataFrame(observations)
    cloud = np.array(first.to_numpy().T, dtype=float, order="C")  # a column a particle
    rows, count = data.to_numpy(dtype=float), len(first)
    if not cloud.size or not np.isfinite(cloud).all():
        raise ValueError("start must hold at least one particle, and only finite numbers.")
    if not rows.size or np.isinf(rows).any():
        raise ValueError("observations must hold at least one date, and no infinite value.")
    if draws < 1 or not 0 <= least_size <= count:
        raise ValueError(f"draws must be positive, and least_size between 0 and {count} particles.")
    if shocks < 1:
        raise ValueError(f"shocks must be at least 1, not {shocks}.")
    require_memory(cloud.nbytes * (len(rows) + 2 if keep_paths else 2), "Particle filter")

    advance = _loop(move, log_density, shocks, refreshed(move, log_density))
    rng = np.random.default_rng(seed)
    spare, scores = np.empty_like(cloud), np.empty(count)
    parents, alive = np.arange(count), np.arange(count)
    means, sizes = np.empty((len(rows), len(cloud))), np.empty(len(rows))
    sample = np.empty((draws, *means.shape))
    spaced = ((np.arange(draws) + 0.5) * count / draws).astype(int)
    history, log_likelihood = [], 0.0
    for t, (date, y) in enumerate(zip(data.index, rows, strict=True)):
        cloud, spare = spare, cloud
        counter, observed = rng.integers(2**64, dtype=np.uint64), not np.isnan(y).all()
        advance(spare, parents, cloud, counter, observed, tuple(y), constants, scores)
        largest = scores.max()
        if math.isnan(largest) or largest == math.inf:
            problem = f"the model's log density is {largest} at {date}"
            raise SolverError("Particle filter", problem, advice="Check move and log_density.")
        if largest == -math.inf:
            raise FilterCollapse(date, "every particle gives the observation zero density")
        weights = scores[: _weigh(scores, largest, alive)]
        total = weights.sum()
        weights /= total
        sizes[t] = 1 / np.einsum("i,i", weights, weights)
        _average(cloud, alive, weights, means[t])
        if not np.isfinite(means[t]).all():
            problem = f"a particle's state is not finite at {date}"
            raise SolverError("Particle filter", problem, advice="Check move.")
        if sizes[t] < least_size:
            size = f"{sizes[t]:.1f} of {count:,}, below {least_size:g}"
            raise FilterCollapse(date, f"the effective sample size is {size}")
        log_likelihood += largest + math.log(total / count)
        if keep_paths:
            history.append((cloud.copy(), parents.copy()))
        _resample(alive, weights, rng.random(), parents)
        chosen = parents[spaced]
        sample[:, t] = cloud[:, chosen].T

    paths = np.empty_like(sample) if keep_paths else None
    if paths is not None:
        for t, (states, ancestors) in reversed(list(enumerate(history))):
            paths[:, t], chosen = states[:, chosen].T, ancestors[chosen]
    return Filtered(
        mean=pd.DataFrame(means, data.index, first.columns),
        effective_size=pd.Series(sizes, data.index, name="effective_size"),
        log_likelihood=log_likelihood,
        draws=sample,
        paths=paths,
    )


@functools.lru_cache(maxsize=16)
def _loop(move: Any, log_density: Any, shocks: int, key: str) -> Any:
    """Compile the model into a loop over particles. ``key`` covers the globals that it freezes."""
    move, log_density = (
        f if is_jitted(f) else numba.njit(f, error_model="numpy", forceinline=True)
        for f in (move, log_density)
    )

    @compiled(error_model="numpy")
    def score(
        cloud: np.ndarray, first: int, size: int, y: Any, constants: Any, scores: np.ndarray
    ) -> None:
        for i in range(size):
            scores[first + i] = log_density(cloud[:, first + i], y, constants)

    @compiled(error_model="numpy")
    def advance(
        old: np.ndarray,
        parents: np.ndarray,
        new: np.ndarray,
        counter: np.uint64,
        observed: bool,
        y: tuple[float, ...],
        constants: Any,
        scores: np.ndarray,
    ) -> None:
        draws, tails = np.empty(shocks * _BLOCK), np.empty(shocks * _BLOCK, np.int32)
        e = draws.reshape(shocks, _BLOCK)
        # Short loops over a block that fits the cache, which the compiler can vectorise.
        for start in range(0, len(scores), _BLOCK):
            first, size = np.uint64(start), np.uint64(min(_BLOCK, len(scores) - start))
            counter = fill_normal(draws, tails, counter)
            for j in range(len(new)):
                for i in range(size):
                    new[j, first + i] = old[j, np.uint64(parents[first + i])]
            for i in range(size):
                move(new[:, first + i], e[:, i], constants)
            if observed:
                score(new, first, size, y, constants, scores)
            else:
                scores[first : first + size] = 0.0

    return advance


@compiled(error_model="numpy")
def _weigh(scores: np.ndarray, largest: float, alive: np.ndarray) -> int:
    """List the particles that matter in ``alive`` and their weights in ``scores``; count them."""
    count = 0
    for i in range(len(scores)):
        gap = scores[i] - largest
        alive[count], scores[count] = i, gap
        count += gap > _NEGLIGIBLE
    for i in range(count):
        scores[i] = math.exp(scores[i])
    return count


@compiled(error_model="numpy", fastmath={"reassoc"})
def _average(cloud: np.ndarray, alive: np.ndarray, weights: np.ndarray, mean: np.ndarray) -> None:
    for j in range(len(cloud)):
        total = 0.0
        for i in range(len(weights)):
            total += weights[i] * cloud[j, np.uint64(alive[i])]
        mean[j] = total


@compiled(error_model="numpy")
def _resample(alive: np.ndarray, weights: np.ndarray, offset: float, parents: np.ndarray) -> None:
    """Systematic resampling: a parent's children number its expected count, rounded up or down."""
    # Mark where each parent's children begin, then fill in: no branch here is hard to predict.
    parents[:] = 0
    reached = 0.0
    for i in range(len(weights)):
        begin = math.ceil(reached * len(parents) - offset)
        if begin < len(parents):
            parents[begin] = alive[i]
        reached += weights[i]
    latest = 0
    for child in range(len(parents)):
        parents[child] = latest = max(latest, parents[child])
