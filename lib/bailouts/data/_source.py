"""The one place that opens a user's table: text, Excel, JSON or a DataFrame."""

import codecs
import csv
import gzip
import io
import json
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from bailouts.data import _cells
from bailouts.data._dates import looks_like_date
from bailouts.data.errors import DataError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
Score = Callable[[list[str]], int]

MAX_ROWS = 10_000_000
MAX_TEXT_BYTES = 1_000_000_000
MAX_DOCUMENT_BYTES = 50_000_000  # Excel and JSON, which are parsed whole and slowly
HEADER_WITHIN = 50
_SAMPLE_LINES = 400
_CHUNK_ROWS = 100_000
_SPLIT = "Select fewer firms, dates or columns, or split it and read the parts one by one."


@dataclass
class Raw:
    """A table whose header is found and whose cells are as written."""

    name: str
    header: list[str]
    # Takes the positions wanted, and those among them that must stay text, such as "001690".
    load: Callable[[list[int], list[int]], pd.DataFrame]
    preamble: list[list[str]] = field(default_factory=list)
    row_word: str = "row"
    decimal: str | None = None
    default_decimal: str | None = "."


def open_table(
    source: Source, score: Score, encoding: str | None, decimal: str | None, sheet: str | int | None
) -> Raw:
    """Find the table in ``source``. ``score`` counts the known column names in a row."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return _from_frame(pd.DataFrame(source), "the DataFrame")
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"Expected a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser()
    if not path.is_file():
        problem = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise DataError(f"{str(source)!r} {problem} (looked at {path.absolute()}).")
    _limit(path.name, path.stat().st_size, MAX_TEXT_BYTES, "bytes")
    with _failures_named(path):
        if _is_workbook(path):
            return _from_workbook(path, score, sheet)
        return _from_text(path, score, encoding, decimal)


def _limit(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise DataError(f"{name} is beyond the size limit of {limit:,} {unit}. {_SPLIT}")


@contextmanager
def _failures_named(path: Path) -> Iterator[None]:
    try:
        yield
    except UnicodeError as error:
        raise DataError(f"{path.name} cannot be decoded ({error}). Check encoding=.") from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, csv.Error) as error:
        raise DataError(f"{path.name} cannot be read: {error}.") from None


def _from_frame(frame: pd.DataFrame, name: str) -> Raw:
    _limit(name, len(frame), MAX_ROWS, "rows")
    index = frame.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and index.name is None:
        frame = frame.rename_axis("date")
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    header = [_cells.clean(column) for column in frame.columns]
    frame = frame.set_axis(range(len(header)), axis=1).reset_index(drop=True)
    return Raw(name, header, lambda wanted, _: frame[wanted])


def _best_header(rows: Sequence[Sequence[Any]], score: Score) -> tuple[tuple[int, ...], int]:
    """The rank and position of the row most like a header: known names, then no data."""
    widths = Counter(len(row) for row in rows if any(map(_cells.clean, row)))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    best: tuple[tuple[int, ...], int] = ((0, 0, 0, 0), 0)
    for position, row in enumerate(rows[:HEADER_WITHIN]):
        names = [_cells.clean(cell) for cell in row]
        if not (filled := [name for name in names if name]):
            continue
        wordy = not any(_cells.looks_numeric(n) or looks_like_date(n) for n in filled)
        known = score(names)
        # A line such as "Date: 1 May 2024" above the table has one known name, and is no header.
        rank = (known if wordy or known > 1 else 0, wordy, len(row) == usual > 1, len(filled))
        if rank > best[0]:
            best = (rank, position)
    return best


def _require_header(name: str, rank: tuple[int, ...]) -> None:
    if not rank[-1]:
        raise DataError(f"{name} is empty.")
    if not any(rank[:2]):
        raise DataError(f"{name} has no row of column names in its first {HEADER_WITHIN} lines.")


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" in archive.namelist()
    return magic == b"\xd0\xcf\x11\xe0"


def _from_workbook(path: Path, score: Score, sheet: str | int | None) -> Raw:
    _limit(path.name, path.stat().st_size, MAX_DOCUMENT_BYTES, "bytes for Excel (save it as CSV)")
    try:
        book = pd.ExcelFile(path)
    except Exception as error:  # each engine has its own errors for a damaged file
        raise DataError(f"{path.name} cannot be opened as an Excel workbook: {error}.") from None
    with book:
        names = book.sheet_names
        if sheet is not None:
            if not (chosen := [n for i, n in enumerate(names) if sheet in (i, n)]):
                raise DataError(f"{path.name} has no sheet {sheet!r}. It has {names}.")
            names = chosen
        as_written = {"header": None, "dtype": object, "na_filter": False}
        tops = pd.read_excel(book, names, nrows=HEADER_WITHIN, **as_written)
        found = {n: _best_header(t.values.tolist(), score) for n, t in tops.items() if t.size}
        if not found:
            raise DataError(f"{path.name} is empty.")
        most = max(rank[0] for rank, _ in found.values())
        if len(fitting := [n for n, (rank, _) in found.items() if rank[0] == most]) > 1:
            raise DataError(f"{path.name} has several sheets, {fitting}. Choose one with sheet=.")
        cells = pd.read_excel(book, fitting[0], **as_written)
    name, (rank, at) = f"{path.name} (sheet {fitting[0]})", found[fitting[0]]
    _require_header(name, rank)
    *preamble, header = ([_cells.clean(c) for c in row] for row in cells.iloc[: at + 1].values)
    body = cells.iloc[at + 1 :].set_axis(cells.index[at + 1 :] + 1)
    return Raw(name, header, lambda wanted, _: body[wanted], preamble)


@contextmanager
def _bytes(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as stream:
        magic = stream.read(4)
        stream.seek(0)
        if magic[:2] == b"\x1f\x8b":
            with gzip.open(stream) as inner:
                yield inner  # type: ignore[misc]
        elif magic == b"PK\x03\x04":
            with zipfile.ZipFile(stream) as archive:
                files = [n for n in archive.namelist() if not re.search("^__MACOSX|/$", n)]
                if len(files) != 1:
                    raise DataError(f"{path.name} holds {len(files)} files. Unpack it first.")
                _limit(path.name, archive.getinfo(files[0]).file_size, MAX_TEXT_BYTES, "bytes")
                with archive.open(files[0]) as member:
                    yield member
        else:
            yield stream


def _measure(path: Path) -> tuple[int, bytes]:
    """The unpacked size and the first bytes of a file that is within the limits."""
    with _bytes(path) as stream:
        start = stream.read(4096)
        size = lines = 0
        for block in chain([start], iter(lambda: stream.read(1 << 22), b"")):
            size, lines = size + len(block), lines + block.count(b"\n")
            _limit(path.name, size, MAX_TEXT_BYTES, "bytes")
            _limit(path.name, lines - HEADER_WITHIN, MAX_ROWS, "rows")
    return size, start


def _encoding(name: str, start: bytes, given: str | None) -> tuple[str, str]:
    """The codec, and what to do with a byte that it refuses."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32", "strict"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16", "strict"
    if given is not None and not start.startswith(codecs.BOM_UTF8):
        try:
            return codecs.lookup(given).name, "strict"
        except LookupError:
            raise DataError(f"encoding={given!r} is not an encoding that Python knows.") from None
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return codec, "strict"
    if len(re.findall(b"[\x00-\x08\x0e-\x1a]", start)) > 0.03 * len(start):
        raise DataError(f"{name} is not text, JSON or Excel. Load it and pass the DataFrame.")
    return "utf-8-sig", _cells.KEEP_BYTES


def _from_text(path: Path, score: Score, encoding: str | None, decimal: str | None) -> Raw:
    size, start = _measure(path)
    codec, errors = _encoding(path.name, start, encoding)

    @contextmanager
    def text() -> Iterator[IO[str]]:
        with _failures_named(path), _bytes(path) as stream:
            yield io.TextIOWrapper(stream, codec, errors)

    with text() as stream:
        if re.match(r'\s*(\{\s*"|\[\s*\{)', stream.read(200)):
            _limit(path.name, size, MAX_DOCUMENT_BYTES, "bytes for JSON (save it as CSV)")
            stream.seek(0)
            return _from_json(path.name, stream.read())
        stream.seek(0)
        lines = [line.replace("\x00", "") for line in islice(stream, _SAMPLE_LINES)]
    samples = {
        mark: [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines]
        for mark in [mark for mark in ",;\t|" if any(mark in line for line in lines)] or ","
    }
    found = {mark: _best_header(rows, score) for mark, rows in samples.items()}
    separator = max(found, key=lambda mark: found[mark][0])
    (rank, at), rows = found[separator], samples[separator]
    _require_header(path.name, rank)
    *preamble, header = ([_cells.clean(cell) for cell in row] for row in rows[: at + 1])
    decimal = decimal or _cells.decimal_mark(chain.from_iterable(rows[at + 1 :]))
    default = "." if separator == "," else None

    def load(wanted: list[int], textual: list[int]) -> pd.DataFrame:
        # Numbers take the parser's fast route only when the decimal mark is settled.
        fast = (decimal or default) not in (None, separator)
        dialect = {
            "sep": separator,
            "decimal": (decimal or ".") if fast else ".",
            "dtype": dict.fromkeys(textual if fast else wanted, object),
        }
        with text() as stream:
            for _ in range(at + 1):
                stream.readline()
            parts = [p[wanted] for p in _chunks(path.name, stream, len(header), at + 2, **dialect)]
        return pd.concat(parts) if parts else pd.DataFrame(columns=wanted)

    return Raw(path.name, header, load, preamble, "line", decimal, default)


def _chunks(
    name: str, stream: IO[str], width: int, first_line: int, **dialect: Any
) -> Iterator[pd.DataFrame]:
    """The body in pieces, indexed by line number. No row may be wider than the header."""
    spare = 8  # a stray separator would shift cells without a word; these columns catch them

    def too_wide(line: int) -> DataError:
        return DataError(
            f"{name}, line {line}: more cells than the {width} column names. Put quotes around "
            f"any cell that contains the separator {dialect['sep']!r}."
        )

    # The parser sizes each piece by its first row, so each begins with a row of full width.
    ruler = dialect["sep"] * (width + spare - 1) + "\n"
    while lines := list(islice(stream, _CHUNK_ROWS)):
        text = "".join(lines)
        if text.count('"') % 2:  # the piece ends inside a quoted cell
            for line in islice(stream, _SAMPLE_LINES):
                text += line
                if line.count('"') % 2:
                    break
        try:
            part = pd.read_csv(
                io.StringIO(ruler + text),
                header=None,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
                **dialect,
            ).iloc[1:]
        except pd.errors.ParserError as error:
            if match := re.search(r"fields in line (\d+)", str(error)):
                raise too_wide(first_line + int(match[1]) - 2) from None
            raise DataError(f"{name} has a quotation mark that is never closed.") from None
        part.index += first_line - 1
        if (overflow := part.iloc[:, width:].notna().any(axis=1)).any():
            raise too_wide(overflow.idxmax())
        first_line += text.count("\n")
        yield part


def _from_json(name: str, text: str) -> Raw:
    """A list of records, alone or inside an object whose other entries describe it."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise DataError(f"{name} is not valid JSON: {error}.") from None
    entries = document if isinstance(document, dict) else {"": document}
    lists = [v for v in entries.values() if isinstance(v, list) and v]
    tables = [v for v in lists if all(isinstance(record, dict) for record in v)]
    if len(tables) != 1:
        raise DataError(f"{name} must hold one list of records, and it holds {len(tables)}.")
    raw = _from_frame(pd.json_normalize(tables[0]), name)
    raw.preamble = [[k, str(v)] for k, v in entries.items() if isinstance(v, str | int | float)]
    raw.row_word = "record"
    return raw
