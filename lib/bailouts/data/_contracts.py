"""What an option's symbol says, and which firm a contract is written on."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bailouts.data._table import Table
from bailouts.data.errors import DataError
from bailouts.data.layouts import OPTION_SYMBOLS

_PATTERNS = [re.compile(pattern) for pattern in OPTION_SYMBOLS.values()]
# A digit after the root marks a contract adjusted for a split or a merger.
_ADJUSTED = re.compile(r"[A-Z][A-Z./]*\d", re.IGNORECASE)


def parse_symbols(labels: np.ndarray) -> pd.DataFrame:
    """The root, expiry, kind and strike in labels such as JPM270115P00100000; else no root."""
    codes, distinct = pd.factorize(labels)
    parts = pd.DataFrame(map(_parts, distinct), columns=["root", "expiry", "kind", "strike"])
    expiry = pd.to_datetime(parts.expiry, format="%y%m%d", errors="coerce").dt.as_unit("ns")
    return parts.assign(expiry=expiry, label=distinct).iloc[codes]


def _parts(label: str) -> tuple[str, str, str, float]:
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(label.upper()):
            found = match.groupdict()
            if "mdy" in found:
                month, day, year = re.findall(r"\d\d?", found["mdy"])
                found["ymd"] = f"{year}{month:0>2}{day:0>2}"
            strike = int(found["mills"]) / 1000 if "mills" in found else float(found["strike"])
            return found["root"], found["ymd"], {"P": "put", "C": "call"}[found["kind"]], strike
    return "", "", "", np.nan


def underlying(
    table: Table, symbols: dict[str, pd.DataFrame], terms: dict[str, Any], named: bool
) -> tuple[Any, np.ndarray]:
    """Each row's firm ("" if nothing names it), and whether its contract is an adjusted one."""
    adjusted = np.zeros(len(table.cells), dtype=bool)
    candidates = {}
    for field, parts in symbols.items():
        roots, labels = (parts[name].to_numpy(object) for name in ("root", "label"))
        if (roots != "").any():
            names = np.where(roots != "", roots, labels if field == "firm" else "")
        elif _name_contracts(labels, terms["strike"], field):
            stems = {re.sub(r"[\W\d].*", "", label) for label in set(labels)}
            if not named and (field == "firm" or len(stems) > 1 and "firm" not in symbols):
                raise DataError(
                    f"{table.name}, column {table.heading(field)!r} names contracts, such as "
                    f"{labels[0]!r}, and not firms. Pass firm='a name' if there is one firm, or "
                    "name the column of firms in columns=."
                )
            continue
        else:
            names = labels
        present = set(names)
        is_root = field == "root" or (roots != "").any()
        # A ticker may end in a digit, so it counts as adjusted only beside the plain one.
        marked = [
            name
            for name in present
            if _ADJUSTED.fullmatch(name) and (is_root or name[:-1] in present)
        ]
        adjusted |= pd.Series(names, dtype=object).isin(marked).to_numpy()
        if present != {""}:
            candidates[field] = names
    if "firm" in candidates:
        return table.firms(candidates["firm"]), adjusted
    if terms["firm"] or not candidates:
        return terms["firm"], adjusted
    names = next(iter(candidates.values()))
    distinct = set(names[terms["standard"] & ~adjusted]) - {""}
    return distinct.pop() if len(distinct) == 1 else table.firms(names), adjusted


def _name_contracts(labels: np.ndarray, strikes: np.ndarray, field: str) -> bool:
    """Whether labels in an unknown notation belong to single contracts."""
    pairs = pd.DataFrame({"label": labels, "strike": strikes}).dropna().drop_duplicates()
    pairs = pairs[pairs.label != ""]
    if len(pairs) < 2 or pairs.label.duplicated().any():
        return False
    if field != "firm":
        return all(re.search(r"\d", label) for label in pairs.label)
    spelt = zip(pairs.label, pairs.strike, strict=True)
    return all(str(int(k)).rstrip("0") in text and len(text) > 8 for text, k in spelt)
