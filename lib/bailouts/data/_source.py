"""The one place that opens a user's table: a file in any format, or a DataFrame."""

import codecs
import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from bailouts.data import _cells
from bailouts.data._binary import binary_format, plain_column, read_binary
from bailouts.data._header import HEADER_WITHIN, Score, best_header, require_header
from bailouts.data._json import read_records
from bailouts.data._workbook import read_sheet
from bailouts.data.errors import DataError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series

MAX_ROWS = 10_000_000
MAX_TEXT_BYTES = 1_000_000_000  # any file, once unpacked
MAX_DOCUMENT_BYTES = 50_000_000  # Excel and JSON, which are parsed whole and slowly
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
    sample: Sequence[Sequence[Any]]  # the first rows
    preamble: list[list[str]] = field(default_factory=list)
    row_word: str = "row"
    decimal: str | None = None
    default_decimal: str | None = "."
    fractions: dict[int, list[int]] = field(default_factory=dict)  # as in a workbook's Sheet


def open_table(
    source: Source, score: Score, encoding: str | None, decimal: str | None, sheet: str | int | None
) -> Raw:
    """Find the table in ``source``. ``score`` counts the known column names in a row."""
    try:
        encoding = encoding and codecs.lookup(encoding).name
    except (LookupError, TypeError):
        raise DataError(f"encoding={encoding!r} is not an encoding that Python knows.") from None
    if isinstance(source, pd.DataFrame | pd.Series):
        return _from_frame(pd.DataFrame(source), "the DataFrame", encoding)
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"Expected a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser()
    if not path.is_file():
        problem = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise DataError(f"{str(source)!r} {problem} (looked at {path.absolute()}).")
    _limit(path.name, path.stat().st_size, MAX_TEXT_BYTES, "bytes")
    with _failures_named(path.name):
        if _is_workbook(path):
            return _from_workbook(path, score, sheet)
        with _bytes(path) as stream:
            kind = binary_format(stream.read(32))
        if kind:
            return _from_binary(path, kind, encoding)
        return _from_text(path, score, encoding, decimal, sheet)


def limit_rows(name: str, rows: int) -> None:
    """Refuse a table that has too many rows, or would have once it is reshaped."""
    _limit(name, rows, MAX_ROWS, "rows")


def _limit(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise DataError(f"{name} is beyond the size limit of {limit:,} {unit}. {_SPLIT}")


@contextmanager
def _failures_named(name: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError as error:
        raise DataError(f"{name} cannot be decoded ({error}). Check encoding=.") from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, csv.Error) as error:
        raise DataError(f"{name} cannot be read: {error}.") from None


def _from_frame(frame: pd.DataFrame, name: str, encoding: str | None = None) -> Raw:
    limit_rows(name, len(frame))
    index = frame.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and index.name is None:
        frame = frame.rename_axis("date")
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    header = [_cells.clean(column) for column in frame.columns]
    frame = frame.set_axis(range(len(header)), axis=1).reset_index(drop=True)

    def load(wanted: list[int], _: list[int]) -> pd.DataFrame:
        with _failures_named(name):
            return pd.DataFrame(
                {at: plain_column(frame[at], encoding) for at in wanted}, copy=False
            )

    return Raw(name, header, load, frame.head(_SAMPLE_LINES).astype(object).values)


def _from_binary(path: Path, kind: str, encoding: str | None) -> Raw:
    def check(rows: int, size: int) -> None:
        limit_rows(path.name, rows)
        _limit(path.name, size, MAX_TEXT_BYTES, "bytes")

    _measure(path, count_lines=False)
    with _bytes(path) as stream:
        # These formats are read by jumping about, which is slow inside an archive.
        whole = stream if isinstance(stream, io.BufferedReader) else io.BytesIO(stream.read())
        return _from_frame(read_binary(path.name, whole, kind, check), path.name, encoding)


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" in archive.namelist()
    return magic == b"\xd0\xcf\x11\xe0"


def _from_workbook(path: Path, score: Score, sheet: str | int | None) -> Raw:
    _limit(path.name, path.stat().st_size, MAX_DOCUMENT_BYTES, "bytes for Excel (save it as CSV)")
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            _limit(path.name, sum(f.file_size for f in archive.filelist), MAX_TEXT_BYTES, "bytes")
    name, cells, at, fractions = read_sheet(path, score, sheet)
    *preamble, header = ([_cells.clean(c) for c in row] for row in cells.iloc[: at + 1].values)
    body = cells.iloc[at + 1 :]
    sample = body.head(_SAMPLE_LINES).values
    return Raw(name, header, lambda wanted, _: body[wanted], sample, preamble, fractions=fractions)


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


def _measure(path: Path, count_lines: bool = True) -> tuple[int, bytes]:
    """The unpacked size and the first bytes of a file that is within the limits."""
    with _bytes(path) as stream:
        start = stream.read(4096)
        size = lines = 0
        for block in chain([start], iter(lambda: stream.read(1 << 22), b"")):
            size, lines = size + len(block), lines + (count_lines and block.count(b"\n"))
            _limit(path.name, size, MAX_TEXT_BYTES, "bytes")
            limit_rows(path.name, lines - HEADER_WITHIN)
    return size, start


def _encoding(name: str, start: bytes, given: str | None) -> tuple[str, str]:
    """The codec, and what to do with a byte that it refuses."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32", "strict"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16", "strict"
    if given is not None and not start.startswith(codecs.BOM_UTF8):
        return given, "strict"
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return codec, "strict"
    if len(re.findall(b"[\x00-\x08\x0e-\x1a]", start)) > 0.03 * len(start):
        raise DataError(
            f"{name} is not text, JSON or Excel, nor a Stata, SAS or Parquet file. Save it as CSV."
        )
    return "utf-8-sig", _cells.KEEP_BYTES


def _from_text(
    path: Path, score: Score, encoding: str | None, decimal: str | None, sheet: str | int | None
) -> Raw:
    size, start = _measure(path)
    codec, errors = _encoding(path.name, start, encoding)

    @contextmanager
    def text() -> Iterator[IO[str]]:
        with _failures_named(path.name), _bytes(path) as stream:
            yield io.TextIOWrapper(stream, codec, errors)

    with text() as stream:
        if re.match(r'\s*(\{\s*"|\[\s*\{)', stream.read(200)):
            _limit(path.name, size, MAX_DOCUMENT_BYTES, "bytes for JSON (save it as CSV)")
            stream.seek(0)
            frame, titles = read_records(path.name, stream.read(), score, sheet)
            return replace(_from_frame(frame, path.name), preamble=titles, row_word="record")
        stream.seek(0)
        lines = [line.replace("\x00", "") for line in islice(stream, _SAMPLE_LINES)]
    samples = {
        mark: [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines]
        for mark in [mark for mark in ",;\t|" if any(mark in line for line in lines)] or ","
    }
    found = {mark: best_header(rows, score) for mark, rows in samples.items()}
    separator = max(found, key=lambda mark: found[mark][0])
    (rank, at), rows = found[separator], samples[separator]
    require_header(path.name, rank)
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

    return Raw(path.name, header, load, rows[at + 1 :], preamble, "line", decimal, default)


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
