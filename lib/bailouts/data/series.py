"""One dated series, as FRED writes it."""

from typing import Unpack

import numpy as np
import pandas as pd

from bailouts.data import layouts
from bailouts.data._cells import looks_numeric
from bailouts.data._columns import fields_of
from bailouts.data._header import key, keys
from bailouts.data._source import Source
from bailouts.data._table import Options, Table
from bailouts.data._units import ANY_RATE, Units, as_decimals, check_units
from bailouts.data.errors import DataError
from bailouts.data.screening import one_row_each, screen

_FIELDS = fields_of(layouts.SERIES, date="date", number="value")


def read_series(
    source: Source, column: str | None = None, units: Units = None, **options: Unpack[Options]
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
        written, because a series need not be a rate. ``{"value": "percent"}`` confirms a unit
        that the reader doubts.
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
        if table.holds_dates(0) and table.holds_dates(1):
            raise table.choice("date", [0, 1])
        table.assign("date", 0, "date")
    table.require("date")
    if "value" not in table:
        table.assign("value", _the_numbers(table))
    if (beside := table.dates_beside(table.positions["value"])) is not None:
        table.assign("date", beside, "date")
        table.notes.append(f"date: from column {beside + 1}, the last dates before the series")
    table.load()
    days = table.dates("date")
    values, coded = table.measures("value")
    if units:
        values = as_decimals(table, "value", values, ANY_RATE, units)
    faults = {
        "missing date": np.isnat(days),
        "sentinel value": coded,
        "missing value": np.isnan(values),
    }
    frame = one_row_each(screen(table.frame({"date": days, "value": values}), faults), ["date"])
    return frame.set_index("date")["value"].rename(table.heading("value"))


def _the_numbers(table: Table) -> int:
    """The one column of numbers, whatever its name."""
    others = [at for at in table.free() if table.header[at] and not table.holds_dates(at)]
    numeric = [at for at in others if table.holds(at, looks_numeric)]
    if not numeric:
        table.load()  # which says so if there are no rows at all
        raise DataError(f"{table.name} has no column of numbers besides the date.")
    if len(numeric) > 1:
        headings = [table.header[at] for at in numeric]
        closing = keys(layouts.CLOSING_QUOTES)
        example = next((name for name in headings if key(name) in closing), headings[0])
        raise DataError(
            f"{table.name} has several series, {headings[:60]}. Choose one, as in "
            f"column={example!r}."
        )
    return numeric[0]
