"""What a heading or a ticker says of a swap, and which columns of a table hold spreads."""

import re
from typing import NamedTuple

import numpy as np

from bailouts.data import layouts
from bailouts.data._cells import clean, fold, is_missing, is_vendors_mark
from bailouts.data._header import key, keys, without_unit
from bailouts.data._table import Table
from bailouts.data.errors import CellError, DataError

_WORDS = {"one": "1", "two": "2", "three": "3", "five": "5", "seven": "7", "ten": "10"}
_TENOR = re.compile(
    rf"(?:(?<![a-z0-9.])|(?<=cds)|(?<=spread))(\d{{1,2}}|{'|'.join(_WORDS)})[ -]?"
    r"(years?|yrs?|y|months?|mo|m)(?![a-z0-9])",
    re.IGNORECASE,
)
_GENERIC = re.compile(r"\b(cds|(par ?)?spreads?|px last)\b|\b(premium|mid)\W*$", re.IGNORECASE)
_CLOSING, _OTHER = keys(layouts.CLOSING_QUOTES), keys(layouts.OTHER_QUOTES)


class Swap(NamedTuple):
    """The terms that a name states. The others are empty."""

    firm: str = ""
    tenor: float = np.nan
    tier: str = ""
    currency: str = ""
    clause: str = ""


def years(cell: object) -> float:
    """A tenor such as "6M", "5Y" or 5, in years."""
    if is_missing(cell):
        return np.nan
    pattern = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?(?:(m|mo|months?)|y|yrs?|years?)?\.?"
    if (match := re.fullmatch(pattern, clean(cell).lower())) is None:
        if fold(cell) == "spot":
            return 0.0
        raise CellError(cell, "is not a tenor. Write it like 6M, 5Y or a number of years")
    return float(match[1].replace(",", ".")) / (12 if match[2] else 1)


def describe(name: str) -> Swap:
    """Take apart a name such as "CDS 5Y (bp)", "JPM_1Y" or "JPM CDS USD SR 5Y D14 Corp"."""
    name = without_unit(name)
    for pattern in layouts.SWAP_NAMES.values():
        if match := re.fullmatch(pattern, name, re.IGNORECASE):
            terms = {k: (match.groupdict().get(k) or "").upper() for k in Swap._fields[2:]}
            terms = {k: layouts.SWAP_TERMS.get(k, {}).get(v, v) for k, v in terms.items()}
            return Swap(match["firm"], years(match["tenor"]), **terms)
    spaced, tenor = name.replace("_", " "), np.nan
    for match in _TENOR.finditer(spaced):
        rest = f"{spaced[: match.start()]} {spaced[match.end() :]}"
        if match[0].upper() != "3M" or match.start() or not fold(_GENERIC.sub("", rest)):  # 3M Co
            tenor, spaced = years(_WORDS.get(match[1].lower(), match[1]) + match[2]), rest
            break
    rest = _GENERIC.sub("", spaced)
    if rest == name.replace("_", " "):
        return Swap("" if key(name) in _CLOSING else name)
    rest = clean(re.sub(r"\(\s*\)", "", rest)).strip(" -,.:")
    return Swap("" if key(rest) in _CLOSING else rest, tenor)


def titled_tenor(table: Table) -> float:
    """The one tenor that the title lines, the sheet's name or the file's name give for a CDS."""
    for text in (" ".join(" ".join(row) for row in table.preamble), table.name):
        found = _TENOR.findall(text.replace("_", " ").replace(".", " "))
        tenors = {years(_WORDS.get(n.lower(), n)) for n, unit in found if unit[0] in "yY"}
        if len(tenors) == 1 and re.search("cds|spread|tenor", text, re.IGNORECASE):
            return tenors.pop()
    return np.nan


def require_tenor(table: Table, field: str, wanted: float) -> None:
    """Refuse a column whose heading states another tenor than the one that is needed."""
    stated = describe(table.heading(field)).tenor
    if stated > 0 and stated != wanted:
        raise DataError(
            f"{table.name}, column {table.heading(field)!r} has the tenor {stated:g}Y, and "
            f"{wanted:g}Y is needed. Choose another in columns=, or rename it to use it regardless."
        )


def spread_columns(table: Table) -> dict[int, Swap]:
    """The columns of a table with one for each firm or tenor. Empty if it is not such a table."""
    free = [at for at in table.free() if table.header[at] and not table.holds_dates(at)]
    free = [at for at in free if not re.match(r"unnamed\d*$", key(table.header[at]))]
    numeric = [at for at in free if not table.holds_text(at)]
    swaps = {at: describe(table.header[at]) for at in numeric}
    tenors = {at: swap for at, swap in swaps.items() if not swap.firm and swap.tenor > 0}
    prices = [at for at in numeric if key(table.header[at]) in _CLOSING + _OTHER]
    closing = [at for k in _CLOSING for at in prices if key(table.header[at]) == k]
    if tenors and ("firm" in table or 2 * len(tenors) >= len(numeric)):
        return tenors
    alike = [at for at in closing if key(table.header[at]) == key(table.header[closing[0]])]
    if "firm" not in table and alike and (named := _named_above(table, alike)):
        return named
    if "firm" in table or 2 * len(prices) > len(numeric):  # an open, a high, a low and a close
        if len(closing) > 1:
            raise table.choice("spread", closing[::-1])
        table.notes += [f"spread: read from {table.header[at]!r} (see columns=)" for at in closing]
        return dict.fromkeys(closing, Swap())
    if "date" not in table and any(len(table.sample(at)) > 1 for at in numeric):
        return {}
    days = table.sample(table.positions["date"]) if "date" in table else []
    if len(free) > len(numeric) and (len(numeric) < 2 or len(set(days)) < len(days)):
        return {}  # the words may be the firms, under a heading that is not known
    others = [at for at in numeric if key(table.header[at]) in keys(layouts.NOT_FIRMS)]
    if others:
        names = ", ".join(table.header[at] for at in others)
        table.notes.append(f"{names}: not taken for a firm")
    return {
        at: swap if swap.firm else Swap(table.header[at])
        for at, swap in swaps.items()
        if at not in others and not is_vendors_mark(table.header[at])
    }


def _named_above(table: Table, columns: list[int]) -> dict[int, Swap]:
    """Bloomberg heads every column PX_LAST, and names the swap above it or above its dates."""
    for row in reversed(table.preamble):
        cells = [*row, *[""] * len(table.header)]
        names = [
            cells[at] or (cells[at - 1] if table.holds_dates(at - 1) else "") for at in columns
        ]
        swaps = [describe(name) for name in names]
        named = all(s.firm and re.search(r"[^\W\d]", s.firm) for s in swaps)
        if named and len(set(names)) == len(names) and (len(names) > 1 or swaps[0].tenor > 0):
            return dict(zip(columns, swaps, strict=True))
    return {}
