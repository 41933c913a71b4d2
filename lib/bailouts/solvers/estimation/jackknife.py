"""Sampling errors of statistics from one long history, by leaving out a block at a time.

A statistic is held as a column of *replicates*: row 0 is its value on the whole history, and row
``i`` its value without block ``i``. Any smooth function of such columns is again a column of
replicates, so arithmetic carries the errors along.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

__all__ = ["jackknife_deviations", "jackknife_error", "jackknife_means"]


def jackknife_means(series: Mapping[str, Any] | pd.DataFrame, blocks: int = 50) -> pd.DataFrame:
    """Replicates of each series' mean. Missing values are skipped."""
    frame = pd.DataFrame(series)
    if not 2 <= blocks <= len(frame):
        raise ValueError(f"blocks must lie between 2 and the {len(frame)} periods, not {blocks}.")
    groups = frame.groupby(1 + np.arange(len(frame)) * blocks // len(frame))
    sums, counts = groups.sum(), groups.count()
    sums.loc[0], counts.loc[0] = 0.0, 0
    return ((sums.sum() - sums) / (counts.sum() - counts)).sort_index()


def jackknife_deviations(
    series: Mapping[str, Any] | pd.DataFrame, blocks: int = 50
) -> pd.DataFrame:
    """Replicates of each series' standard deviation."""
    frame = pd.DataFrame(series).astype(float)
    centred = frame - frame.mean()
    variances = jackknife_means(centred**2, blocks) - jackknife_means(centred, blocks) ** 2
    return variances.clip(lower=0) ** 0.5


def jackknife_error(replicates: pd.DataFrame | pd.Series) -> Any:
    """The standard error of each column, if the blocks are long enough to be independent."""
    return replicates.iloc[1:].std(ddof=0, skipna=False) * (len(replicates) - 2) ** 0.5
