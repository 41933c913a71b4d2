"""Tables of statistics that a chapter defines, and that the book reads from ``data/measured/``.

A cell tagged ``measure`` defines how a table is computed from files that the book may not ship::

    @measured("failures-by-year", "evidence/fdic/failures-and-assistance.csv")
    def failures_by_year(file: Path) -> pd.DataFrame:
        ...

In a later cell, ``failures_by_year()`` reads the stored table. ``bailouts measure FOLDER`` remakes
it, running only the chapter's ``model`` and ``measure`` cells.
"""

from bailouts.measured.sources import MeasureError
from bailouts.measured.tables import StoredTable, measured, recorded

__all__ = ["MeasureError", "StoredTable", "measured", "recorded"]
