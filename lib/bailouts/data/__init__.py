"""Readers for a user's own market data.

Each takes a path or a DataFrame and returns a tidy table with rates as decimals. It counts the
rows that it drops, and raises ``DataError`` where a file could be read in two ways.
"""

from bailouts.data.cds import read_cds
from bailouts.data.default_risk import read_default_risk
from bailouts.data.errors import DataError
from bailouts.data.firms import read_firm_panel
from bailouts.data.options import read_option_chain
from bailouts.data.plain import read_table, write_table
from bailouts.data.screening import dropped, one_row_each, screen
from bailouts.data.series import read_series
from bailouts.data.settings import read_with

__all__ = [
    "DataError",
    "dropped",
    "one_row_each",
    "read_cds",
    "read_default_risk",
    "read_firm_panel",
    "read_option_chain",
    "read_series",
    "read_table",
    "read_with",
    "screen",
    "write_table",
]
