"""Why a computed number differs from a published one, from a record of the steps between them.

A part of the book may store the table ``data/measured/<part>-procedure``, indexed by chapter and
row. Its first column is the number that the authors' own numerical procedure gives. Each later
column is that number after one more change, which the column's label names.
"""

import math
from collections.abc import Mapping
from pathlib import PurePosixPath

from bailouts.measured import storage

Trail = Mapping[str, float]

MISPRINT = "printed figure"  # The step from the paper to the authors' procedure.
LAST_STEP = "grid"  # The step from the end of the record to the book's own solution.


def trails(chapter: str) -> dict[str, Trail]:
    """The recorded values of each of a chapter's rows, in order. Empty if there is no record."""
    name = f"{PurePosixPath(chapter).parent}-procedure"
    if name not in storage.stored_names():
        return {}
    return {
        key[1]: {label: value for label, value in values.items() if math.isfinite(value)}
        for key, values in storage.read_table(name).to_dict("index").items()
        if key[0] == chapter
    }


def steps(trail: Trail, missed: float | None, computed: float | None) -> dict[str, float]:
    """What each step adds. ``missed`` is the published number, if the procedure misses it."""
    values = list(trail.values())
    found = {} if missed is None else {MISPRINT: values[0] - missed}
    for label, before, after in zip(list(trail)[1:], values, values[1:], strict=False):
        found[label] = after - before
    return found if computed is None else found | {LAST_STEP: computed - values[-1]}


def main_cause(sizes: Mapping[str, float]) -> str | None:
    """The step that goes furthest in the direction of their sum."""
    direction = math.copysign(1, sum(sizes.values()))
    return max(sizes, key=lambda label: direction * sizes[label], default=None)
