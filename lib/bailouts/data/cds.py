"""Credit default swap quotes, in Markit's long and wide layouts."""

import re
from typing import Unpack

import numpy as np
import pandas as pd

from bailouts.data import _units
from bailouts.data._cells import clean, fold, is_missing
from bailouts.data._source import Source
from bailouts.data._table import Field, Options, Table
from bailouts.data._units import Units, as_decimals, check_units
from bailouts.data.errors import CellError
from bailouts.data.screening import one_row_each, screen

_WIDE = {"spread6m": 0.5} | {f"spread{y}y": float(y) for y in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)}
_FIELDS = {
    "date": Field("date"),
    "firm": Field("text", "ticker permco redcode shortname bank entity name"),
    "tenor": Field("text", "maturity term"),
    "spread": Field("number", "parspread cds_spread cds"),
    "recovery": Field("number", "cdsrealrecovery"),
    "depth": Field("number", "compositedepth5y"),
    "sector": Field("text"),
    "rating": Field("text", "compositepricerating compositecurverating"),
    "tier": Field("text", "seniority"),
    "currency": Field("text", "ccy"),
    "clause": Field("text", "docclause"),
    "primary_coupon": Field("text"),
    "primary_curve": Field("text"),
} | dict.fromkeys(_WIDE, Field("number"))
_KEY = ["firm", "date", "tenor"]


def _years(cell: object) -> float:
    if is_missing(cell):
        return np.nan
    pattern = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?(?:(m|mo|months?)|y|yrs?|years?)?\.?"
    if (match := re.fullmatch(pattern, clean(cell).lower())) is None:
        if fold(cell) == "spot":
            return 0.0
        raise CellError(cell, "is not a tenor. Write it like 6M, 5Y or a number of years")
    return float(match[1].replace(",", ".")) / (12 if match[2] else 1)


def read_cds(
    source: Source,
    tenor: float | str | None = 5,
    units: Units = None,
    *,
    tier: str | None = "SNRFOR",
    currency: str | None = "USD",
    clause: str | None = "XR",
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Read CDS par spreads from a Markit export, or any table of dates, firms and spreads.

    Parameters
    ----------
    source
        A path or a DataFrame.
    tenor
        The tenor to keep, in years or like ``"6M"``; None keeps all. A table without tenors is
        taken to hold this one.
    units
        ``"decimal"``, ``"percent"`` or ``"bp"``, or a dict with ``spread`` and ``recovery``.
    tier, currency, clause
        The contract to keep, where the table says: by default senior unsecured debt, dollars and
        no restructuring. ``"XR"`` includes ``XR14``. None switches a filter off.
    **options
        ``columns``, ``dates``, ``decimal``, ``encoding`` and ``sheet``, as for ``read_table``.

    Returns
    -------
    pandas.DataFrame
        ``date``, ``firm``, ``tenor`` in years and ``spread`` as a decimal, with ``recovery``,
        ``depth``, ``sector`` and ``rating`` if present; one row a firm, date and tenor.
    """
    check_units(units, ("spread", "recovery"))
    table = Table(source, _FIELDS, **options)
    wide = [] if "spread" in table else [name for name in _WIDE if name in table]
    table.require("date", "firm", *([] if wide else ["spread", "tenor"][: 1 + (tenor is None)]))
    try:
        years = _years(tenor)
    except CellError as error:
        raise ValueError(f"tenor={tenor!r} {error}.") from None
    table.load()

    shared = _descriptions(table, units)
    if wide:
        chosen = [name for name in wide if _WIDE[name] == years] or wide
        parts = [{"tenor": _WIDE[name], **_spreads(table, name, units)} for name in chosen]
    elif "tenor" in table:
        parts = [
            {"tenor": table.convert("tenor", _years, float), **_spreads(table, "spread", units)}
        ]
    else:
        table.notes.append(f"tenor: not stated, so taken to be {years:g}Y (see tenor=)")
        parts = [{"tenor": years, **_spreads(table, "spread", units)}]
    quotes = pd.concat([table.frame(shared | part) for part in parts], ignore_index=True)

    faults = {"missing date": quotes.date.isna(), "missing firm": quotes.firm == ""}
    advice = {}
    for name, wanted in (("tier", tier), ("currency", currency), ("clause", clause)):
        if wanted is not None and name in quotes:
            reason = f"{name} is not {wanted}"
            faults[reason] = ~quotes[name].isin([fold(wanted).upper() + s for s in ("", "14")])
            advice[reason] = f"It has {sorted(quotes[name].unique())}: choose with {name}=."
    faults["missing tenor"] = quotes.tenor.isna()
    if tenor is not None:
        faults["other tenor"] = quotes.tenor != years
        present = np.unique(quotes.tenor.dropna()).tolist()
        advice["other tenor"] = f"It has the tenors {present}: choose with tenor=."
    faults |= {
        "sentinel value in spread": quotes.coded,
        "missing spread": quotes.spread.isna(),
        "spread not positive": quotes.spread <= 0,
    }
    quotes = one_row_each(_preferred(screen(quotes, faults, advice)), _KEY, ["spread"])
    columns = ["date", "firm", "tenor", "spread", "recovery", "depth", "sector", "rating"]
    return quotes[[name for name in columns if name in quotes]]


def _descriptions(table: Table, units: Units) -> dict[str, np.ndarray]:
    """Every field but the tenor and the spread."""
    data = {"date": table.dates("date"), "firm": table.names("firm")}
    data |= {name: table.names(name) for name in ("sector", "rating") if name in table}
    for name in ("tier", "currency", "clause", "primary_coupon", "primary_curve"):
        if name in table:
            data[name] = table.convert(name, lambda cell: fold(cell).upper())
    if "depth" in table:
        data["depth"] = table.measures("depth")[0]
    if "recovery" in table:
        values = table.measures("recovery")[0]
        own = None if isinstance(units, str) and not (values > 1).any() else units
        data["recovery"] = as_decimals(table, "recovery", values, _units.RECOVERY, own)
    return data


def _spreads(table: Table, field: str, units: Units) -> dict[str, np.ndarray]:
    values, coded = table.measures(field)
    scale = _units.MARKIT_SPREAD if fold(table.heading(field)) == "parspread" else _units.SPREAD
    return {"spread": as_decimals(table, field, values, scale, units, "spread"), "coded": coded}


def _preferred(quotes: pd.DataFrame) -> pd.DataFrame:
    """Among rival quotes, keep the primary curve and coupon, then the 2014 definitions."""
    for name, reason, pattern in (
        ("primary_curve", "not the primary curve", "Y|YES|TRUE|1"),
        ("primary_coupon", "not the primary coupon", "Y|YES|TRUE|1"),
        ("clause", "superseded by the 2014 clause", ".*14"),
    ):
        if name in quotes:
            better = quotes[name].isin(
                [v for v in quotes[name].unique() if re.fullmatch(pattern, v)]
            )
            has_better = better.groupby([quotes[column] for column in _KEY]).transform("any")
            quotes = screen(quotes, {reason: has_better & ~better})
    return quotes
