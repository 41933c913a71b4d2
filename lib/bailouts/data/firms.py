"""A panel of balance sheets and prices, one row a firm and date."""

import re
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bailouts.data import layouts
from bailouts.data._cells import fold
from bailouts.data._columns import fields_of
from bailouts.data._header import MONEY, key
from bailouts.data._source import Source
from bailouts.data._swaps import require_tenor
from bailouts.data._table import Options, Table
from bailouts.data._units import INTEREST, SPREAD, VOLATILITY, Units, as_decimals, check_units
from bailouts.data.errors import CellError, DataError
from bailouts.data.screening import one_row_each, screen

_NUMBERS = "equity debt maturity rate cds deposits deposit_rate spread dividends interest assets"
_FIELDS = fields_of(
    layouts.FIRMS, text="firm identifier group sector", date="date", number=f"{_NUMBERS} sigma rho"
)
_MONEY = ("equity", "debt", "deposits", "dividends", "interest", "assets")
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
        ``deposit_rate``, ``cds`` and ``spread``. A dict may also have ``sigma``.
    **options
        ``columns``, ``dates``, ``decimal``, ``encoding`` and ``sheet``, as for ``read_table``.

    Returns
    -------
    pandas.DataFrame
        Those columns, with rates as decimals, sorted by firm and date.
    """
    check_units(units, (*_RATES, "sigma"))
    table = Table(source, _FIELDS, **options)
    required = ("rate", *_POSITIVE)
    table.require("firm", "date", *required)
    if "equity" not in table.mapped and key(table.heading("equity")) == "equity":
        for at in table.free():
            name = key(table.header[at])
            if re.fullmatch(layouts.MARKET_VALUE, name) and not re.search("debt|asset", name):
                raise table.choice("equity", [table.positions["equity"], at])
    require_tenor(table, "cds", 5)
    table.load()
    data = {"firm": table.firms(), "date": table.dates("date")}
    faults = {"missing firm": data["firm"] == "", "missing date": np.isnat(data["date"])}
    if "group" in table:
        data["group"] = table.convert("group", _group)
    if "sector" in table:
        data["sector"] = table.names("sector")
    for name in (n for n, field in _FIELDS.items() if n in table and field.kind == "number"):
        values, coded = table.measures(name)
        if name in _RATES:
            values = as_decimals(table, name, values, _RATES[name], units)
        elif name == "sigma":
            own = units if isinstance(units, Mapping) and name in units else "decimal"
            values = as_decimals(table, name, values, VOLATILITY, own)
        elif name == "rho" and table.units[name] == "percent" and (values > 10).any():
            values = values / 100
        if name in (*required, "deposits", "deposit_rate"):
            faults[f"sentinel value in {name}"] = coded
        if name in required:
            faults[f"missing {name}"] = np.isnan(values)
        if name in _POSITIVE:
            faults[f"{name} not positive"] = values <= 0
        data[name] = values
    _one_money_unit(table, data)
    _fill_deposits(data, faults, table.notes)
    del table.cells  # a large panel's raw cells would double the memory that sorting takes
    panel = table.frame(data)
    del data, table
    panel = one_row_each(screen(panel, faults), ["firm", "date"])
    if (maturity := panel.maturity.median()) > 30:
        source = panel.attrs["source"]
        raise DataError(f"In {source}, the median maturity is {maturity:.4g}. Give it in years.")
    return _without_mixed_units(panel)


def _one_money_unit(table: Table, data: dict[str, np.ndarray]) -> None:
    """Headings such as "Equity ($000)" and "Debt ($m)" are brought to millions."""
    stated = {name: table.units[name] or "" for name in _MONEY if name in table}
    if len(set(stated.values()) & set(MONEY)) > 1:
        if silent := [name for name, unit in stated.items() if unit not in MONEY]:
            raise DataError(
                f"{table.name} states several units of money, and none for {silent[0]}. "
                "End every such heading with its unit, as in 'debt (millions)'."
            )
        for name, unit in stated.items():
            data[name] = data[name] * MONEY[unit] / MONEY["millions"]
        table.notes.append("money: converted to millions from the units in the headings")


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


def _without_mixed_units(panel: pd.DataFrame) -> pd.DataFrame:
    """CRSP counts thousands and Compustat millions. Mixing them moves some ratio by 1,000."""
    equity, debt, deposits, dividends, interest, assets = (panel.get(n, np.nan) for n in _MONEY)
    owed = debt + panel.get("deposits", 0.0)
    bank = (deposits > debt) | (panel.get("group", "other") != "other")
    risky = (panel.cds > 0.01) & (panel.cds.median() > 0.01)  # not just one firm with little debt
    # Each ratio's two terms, the range of its median, and the most that any one row can have.
    ratios: dict[str, tuple[Any, Any, float, float, float]] = {
        "equity is {} times debt and deposits": (equity, owed, 1 / 500, 100, np.inf),
        "a bank's equity is {} times debt and deposits": (equity[bank], owed[bank], 1e-3, 5, 10),
        "equity is {} times debt at CDS rates above 1%": (
            equity[risky],
            owed[risky],
            0,
            25,
            np.inf,
        ),
        "equity is {} times assets": (equity, assets, 1e-3, 20, 100),
        "debt and deposits are {} times assets": (owed, assets, 1 / 500, 3, 20),
        "deposits are {} times debt": (deposits, debt, 1 / 500, 300, np.inf),
        "dividends are {} times equity": (dividends, equity, 1e-4, 1, np.inf),
        "interest is {} times debt and deposits": (interest, owed, 1e-4, 1, np.inf),
    }
    mixed = pd.Series(False, panel.index)
    for words, (above, below, low, high, most) in ratios.items():
        ratio = above / below
        ratio = ratio[(ratio > 0) & (ratio < np.inf)]
        if ratio.empty:
            continue
        where, typical = "", ratio.median()
        if (beyond := ratio > most).any():
            mixed[ratio.index[beyond]] = True
            by_firm = ratio.groupby(panel.firm).median()
            if low < typical < high and by_firm.max() > most:
                where, typical = f" for {by_firm.idxmax()}", by_firm.max()
        if not low < typical < high:
            raise DataError(
                f"In {panel.attrs['source']}, {words.format(f'typically {typical:.3g}')}{where}, "
                "so their units seem to differ. Put all money in one unit, such as millions."
            )
    return screen(panel, {"money in different units": mixed}).reset_index(drop=True)
