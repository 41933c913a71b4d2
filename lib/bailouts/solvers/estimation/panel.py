"""Least squares with one absorbed fixed effect, for long panels that are refitted often.

The data enter only through cross-products, which add across blocks of rows. A search that changes
a few rows recomputes those blocks alone, and leaving out a cluster is a subtraction. The whole
design matrix is never formed.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bailouts.solvers.errors import SolverError

__all__ = ["Block", "CrossProducts", "PanelFit", "fit_panel"]

# A regressor is redundant when the earlier ones explain all but this share of its sum of squares.
_COLLINEAR = 1e-10


class Block(NamedTuple):
    """Rows of one cluster. The last column of ``values`` is the outcome, the others regressors.

    ``effects`` and ``dates`` label each row with integers from zero. Consecutive dates have
    consecutive labels.
    """

    values: np.ndarray
    effects: np.ndarray
    dates: np.ndarray
    cluster: Hashable


def _totals(values: np.ndarray, labels: np.ndarray, size: int) -> np.ndarray:
    """Add up the rows that share a label."""
    rows = len(labels)
    if rows != len(values) or (rows and not 0 <= labels.min() <= labels.max() < size):
        raise ValueError(f"Each of {len(values)} rows needs a label from 0 to {size - 1}.")
    width = values.shape[1]
    cells = labels.astype(np.intp)[:, None] * width + np.arange(width)
    return np.bincount(cells.ravel(), values.ravel(), size * width).reshape(size, width)


@dataclass(frozen=True)
class CrossProducts:
    """All that least squares needs from a set of rows. Sets add and subtract."""

    gram: np.ndarray
    sums: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, blocks: Sequence[Block], effects: int) -> "CrossProducts":
        """Summarise one or more blocks, in a model with this number of fixed effects."""
        sums = np.sum([_totals(b.values, b.effects, effects) for b in blocks], axis=0)
        if not np.isfinite(sums).all():
            column = int(np.flatnonzero(~np.isfinite(sums).all(axis=0))[0])
            raise ValueError(f"Column {column} of the regression has missing or infinite values.")
        gram = np.sum([b.values.T @ b.values for b in blocks], axis=0)
        counts = np.sum([np.bincount(b.effects, minlength=effects) for b in blocks], axis=0)
        return cls(gram, sums, counts)

    def __add__(self, other: "CrossProducts") -> "CrossProducts":
        return CrossProducts(
            self.gram + other.gram, self.sums + other.sums, self.counts + other.counts
        )

    def __sub__(self, other: "CrossProducts") -> "CrossProducts":
        return CrossProducts(
            self.gram - other.gram, self.sums - other.sums, self.counts - other.counts
        )

    def _means(self) -> np.ndarray:
        return self.sums / np.maximum(self.counts, 1)[:, None]

    def _within(self) -> np.ndarray:
        return self.gram - self.sums.T @ self._means()

    def coefficients(self) -> np.ndarray:
        """The slopes. One is NaN if the fixed effects and earlier regressors explain its column."""
        return self._solve(np.diag(self.gram))

    def _solve(self, sizes: np.ndarray) -> np.ndarray:
        work, floor = self._within(), _COLLINEAR * sizes
        kept = np.zeros(len(work) - 1, dtype=bool)
        for j in range(len(kept)):  # Gauss-Jordan elimination that skips empty pivots
            if work[j, j] > floor[j] > 0:
                kept[j] = True
                pivot = work[j] / work[j, j]
                work -= np.outer(work[:, j], pivot)
                work[j] = pivot
        return np.where(kept, work[:-1, -1], np.nan)


@dataclass(frozen=True)
class PanelFit:
    """Slopes, fixed effects, two covariance matrices of the slopes, and the quality of fit."""

    coefficients: np.ndarray
    effects: np.ndarray
    driscoll_kraay: np.ndarray
    jackknife: np.ndarray
    r_squared: float
    rmse: float
    rows: int


def fit_panel(blocks: Sequence[Block], lags: int) -> PanelFit:
    """Regress the outcome on the regressors and on one set of fixed effects.

    The Driscoll-Kraay covariance has Bartlett weights over ``lags`` dates and no small-sample
    correction. The jackknife leaves out one cluster at a time. A slope that is not identified
    has NaN for its variance, as in the jackknife does one that rests on a single cluster.
    """
    if lags < 0:
        raise ValueError(f"lags must be at least 0, not {lags}.")
    blocks = [block for block in blocks if len(block.values)]
    if not blocks:
        raise SolverError("fit_panel", "the regression has no rows")
    effects = 1 + max(int(block.effects.max()) for block in blocks)
    total = CrossProducts.of(blocks, effects)
    slopes, means, rows = total.coefficients(), total._means(), int(total.counts.sum())
    kept = np.flatnonzero(~np.isnan(slopes))
    freedom = rows - len(kept) - np.count_nonzero(total.counts)
    if freedom <= 0:
        raise SolverError(
            "fit_panel", "there are no more rows than coefficients", advice="Use a larger panel."
        )

    weights = np.append(-np.nan_to_num(slopes), 1.0)
    scores = np.zeros((1 + max(int(block.dates.max()) for block in blocks), len(weights)))
    squares = 0.0
    for block in blocks:
        demeaned = block.values - means[block.effects]
        residuals = demeaned @ weights
        squares += residuals @ residuals
        scores += _totals(demeaned * residuals[:, None], block.dates, len(scores))
    bread = np.linalg.inv(total._within()[np.ix_(kept, kept)])
    covariance = np.full((len(slopes), len(slopes)), np.nan)
    covariance[np.ix_(kept, kept)] = bread @ _long_run(scores[:, kept], lags) @ bread

    variation = total.gram[-1, -1] - total.sums[:, -1].sum() ** 2 / rows
    return PanelFit(
        coefficients=slopes,
        effects=np.where(total.counts > 0, means @ weights, np.nan),
        driscoll_kraay=covariance,
        jackknife=_jackknife(blocks, total),
        r_squared=float(1 - squares / variation),
        rmse=float(np.sqrt(squares / freedom)),
        rows=rows,
    )


def _long_run(scores: np.ndarray, lags: int) -> np.ndarray:
    covariance = scores.T @ scores
    for lag in range(1, min(lags, len(scores) - 1) + 1):
        product = scores[lag:].T @ scores[:-lag]
        covariance += (1 - lag / (lags + 1)) * (product + product.T)
    return covariance


def _jackknife(blocks: Sequence[Block], total: CrossProducts) -> np.ndarray:
    clusters: dict[Hashable, list[Block]] = {}
    for block in blocks:
        clusters.setdefault(block.cluster, []).append(block)
    rests = (total - CrossProducts.of(own, len(total.counts)) for own in clusters.values())
    # A subtraction leaves rounding error, which only the size of the total can expose.
    shifts = np.array([rest._solve(np.diag(total.gram)) for rest in rests]) - total.coefficients()
    return shifts.T @ shifts * (len(clusters) - 1) / len(clusters)
