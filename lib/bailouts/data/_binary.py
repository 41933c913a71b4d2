"""Stata, SAS and Parquet files, read by pandas once their stated size is known."""

import re
import warnings
from collections.abc import Callable
from typing import IO

import pandas as pd

from bailouts.data._cells import KEEP_BYTES
from bailouts.data.errors import DataError

Check = Callable[[int, int], None]  # refuses too many rows, or too many bytes once unpacked

_SIGNATURES = {
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00-\x20]",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "Parquet": rb"PAR1[\x00-\x1f]",
}


def binary_format(start: bytes) -> str | None:
    """The format that a file's first bytes announce, whatever its name."""
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, start)), None)


def read_binary(name: str, stream: IO[bytes], kind: str, check: Check) -> pd.DataFrame:
    """The whole table. SAS leaves its text as bytes."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on encodings and layouts, which are dealt with later
            if kind == "Parquet":
                return _parquet(stream, check)
            return _stata(stream, check) if kind == "Stata" else _sas(stream, kind, check)
    except DataError:
        raise
    except Exception as error:  # each format has its own errors for a damaged file
        raise DataError(f"{name} cannot be read as a {kind} file: {error}.") from None


def _parquet(stream: IO[bytes], check: Check) -> pd.DataFrame:
    from pyarrow import parquet

    about = parquet.read_metadata(stream)
    stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    # Repeated values are stored once, and each takes its full room in memory.
    check(about.num_rows, max(stored, 4 * about.num_rows * about.num_columns))
    stream.seek(0)
    text = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]
    return pd.read_parquet(stream, read_dictionary=text)


def _stata(stream: IO[bytes], check: Check) -> pd.DataFrame:
    with pd.read_stata(stream, iterator=True) as reader:
        reader.variable_labels()  # reads the header, whose count of rows has no public name
        check(getattr(reader, "_nobs", 0), 0)
        return reader.read()


def _sas(stream: IO[bytes], kind: str, check: Check) -> pd.DataFrame:
    if stream.read(25).endswith(b"LIBV8"):
        raise ValueError("it has version 8, and pandas reads version 5. Save it as .sas7bdat")
    stream.seek(0)
    layout = "sas7bdat" if kind == "SAS" else "xport"
    with pd.read_sas(stream, format=layout, iterator=True, encoding=None) as reader:
        rows = reader.row_count if kind == "SAS" else reader.nobs
        check(rows, rows * (reader.row_length if kind == "SAS" else reader.record_length))
        frame = reader.read()
    if kind == "SAS transport":  # pandas reads this format's zero as 5.4e-79
        numbers = frame.select_dtypes("float")
        frame[numbers.columns] = numbers.mask(numbers.abs() < 1e-78, 0.0)
    return frame


def plain_column(column: pd.Series, encoding: str | None) -> pd.Series:
    """A column with text for bytes and categories, and short floats as they were typed."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if str(column.dtype).lower().startswith("float32"):
        codes, distinct = pd.factorize(column.to_numpy("float32", na_value=float("nan")))
        typed = pd.Series(distinct.astype(str).astype(float)).reindex(codes)
        return typed.set_axis(column.index)
    if column.dtype == object:
        held = pd.api.types.infer_dtype(column)
        if held == "bytes":
            codec = (encoding, "strict") if encoding else ("utf-8", KEEP_BYTES)
            texts = {cell: cell.decode(*codec) for cell in column.dropna().unique()}
            return pd.Series([texts.get(cell) for cell in column], column.index, object)
        if held.startswith("mixed") or held == "unknown-array":  # a list in a cell has no hash
            return column.map(lambda cell: cell if pd.api.types.is_scalar(cell) else str(cell))
    return column
