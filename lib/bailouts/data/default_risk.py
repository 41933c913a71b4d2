"""Dated one-year spreads and default probabilities."""

from typing import Unpack

import numpy as np
import pandas as pd

from bailouts.data import layouts
from bailouts.data._columns import fields_of
from bailouts.data._source import Source
from bailouts.data._swaps import require_tenor, years
from bailouts.data._table import Options, Table
from bailouts.data._units import PROBABILITY, SPREAD, Units, as_decimals, check_units
from bailouts.data.screening import one_row_each, screen

_FIELDS = fields_of(
    layouts.DEFAULT_RISK,
    date="date",
    text="firm identifier tenor",
    number="cds_spread default_probability",
)
_RATES = {"cds_spread": SPREAD, "default_probability": PROBABILITY}


def read_default_risk(
    source: Source, units: Units = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """Read one-year CDS spreads beside one-year risk-neutral default probabilities.

    The chapter ``market-implied/losses`` writes such a table.

    Parameters
    ----------
    source
        A path or a DataFrame.
    units
        ``"decimal"``, ``"percent"`` or ``"bp"``, or a dict of these by column.
    **options
        ``columns``, ``dates``, ``decimal``, ``encoding`` and ``sheet``, as for ``read_table``.

    Returns
    -------
    pandas.DataFrame
        ``date``, ``firm`` if the table has one, and ``cds_spread`` and ``default_probability``
        as decimals, sorted by date.
    """
    check_units(units, tuple(_RATES))
    table = Table(source, _FIELDS, **options)
    table.require("date", *_RATES)
    table.load()
    data = {"date": table.dates("date")}
    faults = {"missing date": np.isnat(data["date"])}
    if "firm" in table:
        data["firm"] = table.firms()
        faults["missing firm"] = data["firm"] == ""
    key = list(data)
    if "tenor" in table:
        faults["tenor is not one year"] = table.convert("tenor", years, float) != 1
    for name, scale in _RATES.items():
        require_tenor(table, name, 1)
        values, faults[f"sentinel value in {name}"] = table.measures(name)
        data[name] = as_decimals(table, name, values, scale, units)
        faults[f"missing {name}"] = np.isnan(values)
        faults[f"{name} not positive"] = values <= 0
    faults["default_probability not below one"] = data["default_probability"] >= 1
    return one_row_each(screen(table.frame(data), faults), key)
