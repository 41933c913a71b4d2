"""Dropping rows, and keeping count of why."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bailouts.data.errors import DataError


def dropped(table: pd.DataFrame | pd.Series) -> pd.Series:
    """The number of rows that the readers and ``screen`` removed from a table, by reason."""
    counts = pd.Series(table.attrs.get("dropped", {}), dtype=int, name="rows dropped")
    return counts.rename_axis("reason")


def screen(
    frame: pd.DataFrame, faults: Mapping[str, Any], advice: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Remove faulty rows, and add their number to the counts that ``dropped`` reports.

    ``faults`` maps a reason to a Boolean mask of the rows to remove. A row is counted under
    its first reason. If none remains, ``DataError`` names the filter that took the last ones and
    adds its entry in ``advice``.
    """
    counts = dict(frame.attrs.get("dropped", {}))
    keep = np.ones(len(frame), dtype=bool)
    for reason, mask in faults.items():
        hit = keep & np.asarray(mask, dtype=bool)
        if not hit.any():
            continue
        counts[reason] = counts.get(reason, 0) + int(hit.sum())
        keep &= ~hit
        if not keep.any():
            tally = "; ".join(f"{why}: {count:,}" for why, count in counts.items())
            raise DataError(
                f"No rows of {frame.attrs.get('source', 'the table')} are left after the filter "
                f"{reason!r} (rows dropped: {tally}). {(advice or {}).get(reason, '')}".rstrip()
            )
    kept = frame.copy(deep=False) if keep.all() else frame[keep]
    kept.attrs = {**frame.attrs, "dropped": counts}
    return kept


def one_row_each(
    frame: pd.DataFrame, key: list[str], values: list[str] | None = None
) -> pd.DataFrame:
    """Sort by ``key``. Repeats that agree on ``values`` become one row; those that differ go."""
    if frame.duplicated(key).any():
        compared = None if values is None else key + values
        frame = screen(frame, {"repeated row": frame.duplicated(compared)})
        reason = "conflicting duplicates"
        advice = f"Rows with the same {', '.join(key)} disagree. Is an identifying column unmapped?"
        frame = screen(frame, {reason: frame.duplicated(key, keep=False)}, {reason: advice})
    return frame.sort_values(key, ignore_index=True)
