"""Excel workbooks: which sheet holds the table, and which cells only look like percentages."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bailouts.data._header import HEADER_WITHIN, Score, best_header, require_header
from bailouts.data.errors import DataError

_AS_WRITTEN = {"header": None, "dtype": object, "na_filter": False}


class Sheet(NamedTuple):
    """A sheet's cells, indexed by row number, and the position of its header."""

    name: str
    cells: pd.DataFrame
    header_at: int
    fractions: dict[int, list[int]]  # by column, the rows that show 0.0082 as 0.82%


def read_sheet(path: Path, score: Score, sheet: str | int | None) -> Sheet:
    """The sheet that is asked for, or the only one that fits."""
    zipped = zipfile.is_zipfile(path)
    try:
        with pd.ExcelFile(path, engine_kwargs={} if zipped else {"formatting_info": True}) as book:
            chosen, rank, at = _choose(path.name, book, score, sheet)
            cells = pd.read_excel(book, chosen, **_AS_WRITTEN)
            fractions: dict[int, list[int]] = {}
            for row, column in _xlsx_percents(path, book, chosen) if zipped else _xls(book, chosen):
                fractions.setdefault(column, []).append(row)
    except DataError:
        raise
    except Exception as error:  # each engine has its own errors for a damaged file
        raise DataError(f"{path.name} cannot be opened as an Excel workbook: {error}.") from None
    name = f"{path.name} (sheet {chosen})"
    require_header(name, rank)
    return Sheet(name, cells.set_axis(cells.index + 1), at, fractions)


def _choose(
    name: str, book: pd.ExcelFile, score: Score, sheet: str | int | None
) -> tuple[str, tuple[int, ...], int]:
    names = book.sheet_names
    if sheet is not None:
        if not (chosen := [n for i, n in enumerate(names) if sheet in (i, n)]):
            raise DataError(f"{name} has no sheet {sheet!r}. It has {names}.")
        names = chosen
    tops = pd.read_excel(book, names, nrows=HEADER_WITHIN, **_AS_WRITTEN)
    found = {n: best_header(top.values.tolist(), score) for n, top in tops.items() if top.size}
    if not found:
        raise DataError(f"{name} is empty.")
    most = max(rank[0] for rank, _ in found.values())
    if len(fitting := [n for n, (rank, _) in found.items() if rank[0] == most]) > 1:
        likeliest = max(fitting, key=lambda n: score([n]))
        raise DataError(
            f"{name} has several sheets, {fitting}. Choose one, as in sheet={likeliest!r}."
        )
    return fitting[0], *found[fitting[0]]


def _is_percent(number_format: str | None) -> bool:
    # A sign in quotes or after a backslash is decoration, and multiplies nothing.
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format or "")


def _xlsx_percents(path: Path, book: pd.ExcelFile, sheet: str) -> Iterator[tuple[int, int]]:
    with zipfile.ZipFile(path) as archive:
        styles = b"".join(archive.read(n) for n in archive.namelist() if n.endswith("styles.xml"))
    if re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', styles):  # else spare a second pass
        for row in book.book[sheet].iter_rows():
            for cell in row:
                if isinstance(cell.value, int | float) and _is_percent(cell.number_format):
                    yield cell.row, cell.column - 1


def _xls(book: pd.ExcelFile, sheet: str) -> Iterator[tuple[int, int]]:
    formats = [book.book.format_map.get(style.format_key) for style in book.book.xf_list]
    percent = [found is not None and _is_percent(found.format_str) for found in formats]
    for row, cells in enumerate(book.book.sheet_by_name(sheet).get_rows(), start=1):
        for column, cell in enumerate(cells):
            if isinstance(cell.value, float) and percent[cell.xf_index]:
                yield row, column
