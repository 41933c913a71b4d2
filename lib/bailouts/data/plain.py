"""Tables with no fixed layout, in and out."""

import os
import re
import tempfile
from pathlib import Path
from typing import Unpack

import pandas as pd

from bailouts.data import _cells, _dates
from bailouts.data._columns import Field
from bailouts.data._source import Source
from bailouts.data._table import FORMAT_COLUMN, FORMAT_VERSION, Options, Table
from bailouts.data.errors import DataError


def read_table(source: Source, **options: Unpack[Options]) -> pd.DataFrame:
    """Read any table, and give each column the type that its cells have.

    A column of numbers with leading zeros stays text. One of numbers such as 20240131 becomes
    dates only if "date" is in its name, or it is CRSP's ``dlycaldt`` or Compustat's ``rdq``.
    Values keep their units and their sentinel codes.

    Parameters
    ----------
    source
        A DataFrame, or the path of a text, Excel, JSON, Stata, SAS or Parquet file. All but
        Excel may be zipped or gzipped.
    columns
        A dict from the name wanted to the name in the table, or to a place such as
        ``"column 3"``. In the other readers, None for a name leaves that column out.
    dates
        ``"dmy"``, ``"mdy"`` or ``"ymd"``; or ``"excel"`` or ``"sas"`` for counts of days.
    decimal
        ``"."`` or ``","``.
    encoding
        The encoding of a text file that is not Unicode, such as ``"cp1251"``.
    sheet
        The name or position of a workbook's sheet, or the name of a list in a JSON file.
    """
    wanted = dict.fromkeys(options.get("columns") or {}, Field("text"))
    table = Table(source, wanted, **options)
    given = {at: name for name, at in table.positions.items()}
    table.positions = {}
    for at, heading in enumerate(table.header):
        name = given.get(at) or heading or f"column {at + 1}"
        table.positions[f"{name} ({at + 1})" if name in table else name] = at
    table.fields = dict.fromkeys(table.positions, Field("text"))
    table.load()
    for name in table.positions:
        table.fields[name] = Field(_kind(name, table.cells[name], table.notes))
    readers = {"number": table.numbers, "date": table.dates, "text": table.text}
    names = [n for n in table.positions if table.heading(n) or table.cells[n].notna().any()]
    names = [name for name in names if name != FORMAT_COLUMN]
    return table.frame({name: readers[table.fields[name].kind](name) for name in names})


def _kind(name: str, column: pd.Series, notes: list[str]) -> str:
    named_date = re.search("date|caldt$|^rdq$", name.lower()) is not None
    if column.dtype.kind in "fiu" and not named_date:
        return "number"
    cells = [_cells.clean(c) for c in column.dropna().unique() if not _cells.is_missing(c)]
    if all(map(_cells.looks_numeric, cells)):
        if named_date and all(len(cell) in (5, 8) for cell in cells):
            return "date"
        return (
            "text" if any(c[0] == "0" and c.isdigit() and len(c) > 1 for c in cells) else "number"
        )
    if all(map(_dates.looks_like_date, cells)):
        return "date"
    words = [c for c in cells if not (_cells.looks_numeric(c) or _dates.looks_like_date(c))]
    if 0 < len(words) < len(cells):
        notes.append(f"{name}: left as text, because of cells like {words[0][:40]!r}")
    return "text"


def _as_text(cell: object) -> object:
    risky = isinstance(cell, str) and re.match(r"[\s=+\-@'＝＋－＠]", cell)
    return f"'{cell}" if risky else cell


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Write a table whose rates are decimals as a new CSV file, and return its path.

    An existing file is never replaced, and a failure leaves no partial file. A last column,
    ``bailouts_format``, holds the version of the format and tells the readers the units.
    Text that a spreadsheet would run as a formula gets an apostrophe, which the readers remove.
    """
    target = Path(path).expanduser().absolute()
    if target.suffix.lower() != ".csv":
        raise DataError(f"The output is CSV, so its name must end in .csv, unlike {target.name!r}.")
    if not target.parent.is_dir():
        raise DataError(f"The folder {target.parent} does not exist.")
    stamped = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame.copy()
    for at, dtype in enumerate(stamped.dtypes):
        if dtype.kind not in "biufmM":
            stamped.isetitem(at, stamped.iloc[:, at].astype(object).map(_as_text))
    stamped = stamped.rename(columns=_as_text).assign(**{FORMAT_COLUMN: FORMAT_VERSION})
    try:
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder) / target.name
            stamped.to_csv(draft, index=False)
            target.touch(exist_ok=False)  # claims the name, even against another process
            os.replace(draft, target)
    except FileExistsError:
        raise DataError(f"{target} exists and is left as it is. Choose another name.") from None
    except OSError as error:
        raise DataError(f"{target} cannot be written: {error.strerror}.") from None
    return target
