"""Finding the row of column names, and reading the units that they state."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from bailouts.data import _cells
from bailouts.data._dates import looks_like_date
from bailouts.data.errors import DataError

Score = Callable[[list[str]], int]  # counts the known column names in a row

HEADER_WITHIN = 50
MONEY = {"thousands": 1e3, "millions": 1e6, "billions": 1e9}

_CURRENCY = r"(?:us\$|[$€£]|usd|eur|gbp)"
_UNIT = re.compile(
    r"(?:^|[\s_(\[,])(?:in )?(?:(?P<percent>%|percent|pct)|(?P<bp>bps?|basis[ _]points)"
    rf"|(?P<decimal>decimals?)|(?:{_CURRENCY}[ _]?)?(?:(?P<thousands>thousands?|'?000s?|(?<=[$(])k)"
    r"|(?P<millions>millions?|mn|mm|mil|(?<=[$€£(])m|(?<=usd )m)|(?P<billions>billions?|bn))"
    rf"(?: (?:of )?(?:{_CURRENCY}|dollars))?)[)\]]?$",
    re.IGNORECASE,
)


def unit_in(name: str) -> str | None:
    """The unit with which a column's name ends, as in "CDS (bp)" or "Debt ($m)"."""
    return match.lastgroup if (match := _UNIT.search(name)) else None


def without_unit(name: str) -> str:
    """A column's name, less the unit at its end."""
    return _UNIT.sub("", name).strip(" ,")


def key(name: str) -> str:
    """The form in which names of columns are compared."""
    return _cells.fold(without_unit(name))


def keys(names: str) -> list[str]:
    """The keys of a layout's list of names."""
    return [_cells.fold(name) for name in names.split()]


def best_header(rows: Sequence[Sequence[Any]], score: Score) -> tuple[tuple[int, ...], int]:
    """The rank and position of the row most like a header: known names, then no data."""
    widths = Counter(len(row) for row in rows if any(map(_cells.clean, row)))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    best: tuple[tuple[int, ...], int] = ((0, 0, 0, 0), 0)
    for position, row in enumerate(rows[:HEADER_WITHIN]):
        names = [_cells.clean(cell) for cell in row]
        if not (filled := [name for name in names if name]):
            continue
        wordy = not any(_cells.looks_numeric(n) or looks_like_date(n) for n in filled)
        known = score(names)
        # A line such as "Date: 1 May 2024" above the table has one known name, and is no header.
        # A date and then firms' numeric codes is one.
        coded = len(filled) > 2 and all(map(str.isdigit, filled[1:]))
        counted = known if wordy or coded or known > 1 else 0
        rank = (counted, wordy, len(row) == usual > 1, len(filled))
        if rank > best[0]:
            best = (rank, position)
    return best


def require_header(name: str, rank: tuple[int, ...]) -> None:
    """Refuse a table whose best row is no header."""
    if not rank[-1]:
        raise DataError(f"{name} is empty.")
    if not any(rank[:2]):
        raise DataError(f"{name} has no row of column names in its first {HEADER_WITHIN} lines.")
