"""A panel of balance sheets and prices, one row a firm and date."""

from typing import Unpack

import numpy as np
import pandas as pd

from bailouts.data._cells import fold
from bailouts.data._source import Source
from bailouts.data._table import Field, Options, Table
from bailouts.data._units import INTEREST, SPREAD, Units, as_decimals, check_units
from bailouts.data.errors import CellError, DataError
from bailouts.data.screening import one_row_each, screen

_FIELDS = {
    "firm": Field("text", "permco gvkey ticker bank company name"),
    "date": Field("date", "dlycaldt"),
    "group": Field("text"),
    "sector": Field("text", "industry"),
    "equity": Field("number", "market_equity market_cap capitalisation capitalization"),
    "debt": Field("number"),
    "maturity": Field("number", "debt_maturity"),
    "rate": Field("number", "risk_free_rate risk_free"),
    "cds": Field("number", "cds_spread cds_rate cds5y"),
    "deposits": Field("number"),
    "deposit_rate": Field("number"),
    "spread": Field("number", "bond_spread"),
    "dividends": Field("number"),
    "interest": Field("number", "interest_expense"),
    "assets": Field("number", "book_assets total_assets"),
    "sigma": Field("number"),
    "rho": Field("number"),
}
_POSITIVE = ("equity", "debt", "maturity", "cds")
_RATES = {"rate": INTEREST, "deposit_rate": INTEREST, "cds": SPREAD, "spread": SPREAD}
_GROUPS = {"gsib": "G-SIB", "dsib": "D-SIB", "other": "other", "others": "other", "": "other"}


def _group(cell: object) -> str:
    if fold(cell) not in _GROUPS:
        raise CellError(cell, "is not a group. Write G-SIB, D-SIB or other")
    return _GROUPS[fold(cell)]


def read_firm_panel(
    source: Source, units: Units = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """Read a panel of firms' market values, debts and CDS rates.

    Parameters
    ----------
    source
        A path or a DataFrame with ``firm``, ``date``, ``equity``, ``debt``, ``maturity``,
        ``rate`` and ``cds``. It may have ``group``, ``sector``, ``deposits``, ``deposit_rate``,
        ``spread``, ``dividends``, ``interest``, ``assets``, ``sigma`` and ``rho``. Money is in
        one unit throughout, flows are annual and ``maturity`` is in years.
    units
        ``"decimal"``, ``"percent"`` or ``"bp"``, or a dict of these by column, for ``rate``,
        ``deposit_rate``, ``cds`` and ``spread``.
    **options
        ``columns``, ``dates``, ``decimal``, ``encoding`` and ``sheet``, as for ``read_table``.

    Returns
    -------
    pandas.DataFrame
        Those columns, with rates as decimals, sorted by firm and date.
    """
    check_units(units, tuple(_RATES))
    table = Table(source, _FIELDS, **options)
    required = ("rate", *_POSITIVE)
    table.require("firm", "date", *required)
    table.load()
    data = {"firm": table.names("firm"), "date": table.dates("date")}
    faults = {"missing firm": data["firm"] == "", "missing date": np.isnat(data["date"])}
    if "group" in table:
        data["group"] = table.convert("group", _group)
    if "sector" in table:
        data["sector"] = table.names("sector")
    for name in (name for name in _FIELDS if name in table and name not in data):
        values, coded = table.measures(name)
        if name in _RATES:
            values = as_decimals(table, name, values, _RATES[name], units)
        elif table.units[name] == "percent" and name in ("sigma", "rho"):
            values = values / 100
        if name in (*required, "deposits", "deposit_rate"):
            faults[f"sentinel value in {name}"] = coded
        if name in required:
            faults[f"missing {name}"] = np.isnan(values)
        if name in _POSITIVE:
            faults[f"{name} not positive"] = values <= 0
        data[name] = values
    _fill_deposits(data, faults, table.notes)
    frame = table.frame(data)
    del table  # a large panel's raw cells would double the memory that sorting takes
    panel = one_row_each(screen(frame, faults), ["firm", "date"])
    _check_sizes(panel)
    return panel


def _fill_deposits(
    data: dict[str, np.ndarray], faults: dict[str, np.ndarray], notes: list[str]
) -> None:
    """An empty cell is zero for a firm that never reports the item, and a gap for one that does."""
    firms = pd.factorize(data["firm"])[0]
    for name in ("deposits", "deposit_rate"):
        if name in data:
            reports = np.bincount(firms, weights=data[name] > 0)[firms] > 0
            gap = np.isnan(data[name]) & reports
            data[name] = np.nan_to_num(data[name])
            needed = data.get("deposits", 0.0) > 0 if name == "deposit_rate" else True
            faults[f"missing {name}"] = gap & needed
    if "deposits" in data:
        faults["negative deposits"] = data["deposits"] < 0
        free = (data["deposits"] > 0) & (data.get("deposit_rate", 0.0) == 0)
        if count := (free & ~faults.get("missing deposit_rate", np.False_)).sum():
            notes.append(f"deposit_rate: zero or absent in {count:,} rows with deposits")


def _check_sizes(panel: pd.DataFrame) -> None:
    source = panel.attrs["source"]
    # CRSP counts thousands and Compustat millions. Mixing them moves this ratio by 1,000.
    ratio = (panel.equity / (panel.debt + panel.get("deposits", 0.0))).median()
    if not 1 / 500 < ratio < 100:
        raise DataError(
            f"In {source}, equity is typically {ratio:.3g} times debt and deposits, so their "
            "units seem to differ. Put all money in one unit, such as millions."
        )
    if (maturity := panel.maturity.median()) > 30:
        raise DataError(f"In {source}, the median maturity is {maturity:.4g}. Give it in years.")
