"""One dated series, as FRED writes it."""

from typing import Unpack

import numpy as np
import pandas as pd

from bailouts.data._cells import looks_numeric
from bailouts.data._source import Source
from bailouts.data._table import FORMAT_COLUMN, Field, Options, Table
from bailouts.data._units import PER_UNIT, check_units
from bailouts.data.errors import DataError
from bailouts.data.screening import one_row_each, screen

_FIELDS = {
    "date": Field("date", "observation_date day datetime time period month quarter"),
    "value": Field("number"),
}


def read_series(
    source: Source, column: str | None = None, units: str | None = None, **options: Unpack[Options]
) -> pd.Series:
    """Read one series, such as a FRED download in the old or the new style.

    Parameters
    ----------
    source
        A path, a DataFrame or a Series.
    column
        The column to read, if the table has several besides the date.
    units
        ``"percent"`` or ``"bp"`` converts the values to decimals. By default they stay as
        written, because a series need not be a rate.
    **options
        ``columns``, ``dates``, ``decimal``, ``encoding`` and ``sheet``, as for ``read_table``.

    Returns
    -------
    pandas.Series
        Floats indexed by increasing date, without the dates that have no value.
    """
    check_units(units, ("value",))
    if column is not None:
        options["columns"] = {**(options.get("columns") or {}), "value": column}
    table = Table(source, _FIELDS, **options)
    if "date" not in table and table.positions.get("value") != 0 and len(table.header) > 1:
        table.positions["date"] = 0
    table.require("date")
    if "value" in table:
        table.load()
    else:
        _load_the_numbers(table)
    days = table.dates("date")
    values, coded = table.measures("value")
    if units is not None:
        if table.units["value"] not in (None, units):
            raise DataError(f"{table.name} is marked as {table.units['value']}, not {units}.")
        values = values / PER_UNIT[units]
    faults = {
        "missing date": np.isnat(days),
        "sentinel value": coded,
        "missing value": np.isnan(values),
    }
    frame = one_row_each(screen(table.frame({"date": days, "value": values}), faults), ["date"])
    return frame.set_index("date")["value"].rename(table.heading("value"))


def _load_the_numbers(table: Table) -> None:
    """Take as "value" the one column of numbers, whatever its name."""
    others = {
        f"column {at}": at
        for at, name in enumerate(table.header)
        if name not in ("", FORMAT_COLUMN) and at != table.positions["date"]
    }
    table.positions |= others
    table.fields |= dict.fromkeys(others, Field("number"))
    table.load()
    numeric = [name for name in others if any(map(looks_numeric, table.cells[name].unique()))]
    if not numeric:
        raise DataError(f"{table.name} has no column of numbers besides the date.")
    if len(numeric) > 1:
        headings = [table.heading(name) for name in numeric]
        raise DataError(f"{table.name} has several series, {headings}. Choose one with column=.")
    table.positions["value"], table.units["value"] = others[numeric[0]], table.units[numeric[0]]
    table.cells = table.cells.assign(value=table.cells[numeric[0]])
