"""Measured table, format 1: ``NAME.csv`` holds the table and ``NAME.json`` its record."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bailouts.cache.files import write_if_changed
from bailouts.measured.sources import MeasureError
from bailouts.paths import book_root

FORMAT = 1
_KINDS = {"b": "boolean", "i": "integer", "u": "integer", "f": "number", "M": "date"}
_TRUTH = {"true": True, "false": False}
_DTYPES: dict[str, Any] = {"integer": "int64", "number": float}


def folder() -> Path:
    """Where the tables are."""
    return book_root() / "data" / "measured"


def stored_names() -> list[str]:
    """The name of every table that has a record."""
    return sorted(path.stem for path in folder().glob("*.json"))


def read_record(name: str) -> dict[str, Any]:
    """A table's date, sources and layout."""
    path = folder() / f"{name}.json"
    try:
        record = json.loads(path.read_text("utf-8-sig"))
        version = record["format"]
    except FileNotFoundError:
        raise MeasureError(
            f"The table {name} is not stored. Make it with: bailouts measure FOLDER --only {name}"
        ) from None
    except (ValueError, KeyError, TypeError) as error:
        raise MeasureError(f"{path} is not a table's record: {error}") from None
    if version != FORMAT:
        raise MeasureError(f"{path} has format {version}; this version reads format {FORMAT}.")
    return record


def read_table(name: str) -> pd.DataFrame:
    """A stored table, with the index and the kinds of column that it was made with."""
    record, path = read_record(name), folder() / f"{name}.csv"
    try:
        text = pd.read_csv(path, dtype=str, keep_default_na=False)
        columns = {label: _parse(text[label], kind) for label, kind in record["columns"].items()}
        frame = pd.DataFrame(columns)
        return frame.set_index(record["index"]) if record["index"] else frame
    except (OSError, ValueError, KeyError) as error:
        raise MeasureError(f"{path} does not hold what its record describes: {error}") from None


def _parse(text: pd.Series, kind: str) -> pd.Series:
    text = text.mask(text == "")
    if kind == "date":
        return pd.to_datetime(text, format="ISO8601")
    if kind == "boolean":
        return text.map(lambda word: _TRUTH[str(word).lower()])
    return text if kind == "text" else text.astype(_DTYPES[kind])


def flatten(name: str, frame: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table with its index as columns, and the layout that restores it."""
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise MeasureError(f"The maker of {name} must return a DataFrame that is not empty.")
    counts_rows = frame.index.names == [None] and list(frame.index) == list(range(len(frame)))
    index = [] if counts_rows else list(frame.index.names)
    labels = [*index, *frame.columns]
    if not all(isinstance(x, str) and x for x in labels) or len(set(labels)) < len(labels):
        raise MeasureError(
            f"Each column and index level of {name} needs a name of its own, as text: {labels}. "
            "If the index means nothing, use reset_index(drop=True)."
        )
    flat = frame.reset_index(drop=counts_rows).infer_objects()
    for label, values in flat.items():
        if isinstance(values.dtype, pd.CategoricalDtype):
            flat[label] = values = values.astype(object).infer_objects()
        if values.dtype.kind in "biuf" and values.hasnans:
            flat[label] = values.astype(float)
    kinds = {label: _KINDS.get(values.dtype.kind, "text") for label, values in flat.items()}
    return flat, {"index": index, "columns": kinds}


def write(name: str, frame: pd.DataFrame, record: dict[str, Any]) -> None:
    """Store a table, to eight significant digits, with its record."""
    flat, layout = flatten(name, frame)
    table = flat.to_csv(index=False, float_format="%.8g", lineterminator="\n")
    write_if_changed(folder() / f"{name}.csv", table.encode())
    write_record(name, record | layout)


def write_record(name: str, record: dict[str, Any]) -> None:
    """Store a table's record alone."""
    text = json.dumps({"format": FORMAT} | record, indent=1, ensure_ascii=False) + "\n"
    write_if_changed(folder() / f"{name}.json", text.encode())


def difference(name: str, frame: pd.DataFrame, tolerance: float) -> str | None:
    """In words, the first way in which a table differs from the stored one, if it does."""
    new, layout = flatten(name, frame)
    try:
        old, old_layout = flatten(name, read_table(name))
    except MeasureError as error:
        return str(error)
    if (layout["index"], list(new)) != (old_layout["index"], list(old)):
        return f"its columns are {list(new)}, and were {list(old)}"
    if len(new) != len(old):
        return f"it has {len(new)} rows, and had {len(old)}"
    for label, kind in layout["columns"].items():
        now, then = new[label], old[label]
        if kind == old_layout["columns"][label] == "number":
            same = np.isclose(now, then, rtol=tolerance, atol=tolerance / 100, equal_nan=True)
        else:
            same = (_as_text(now) == _as_text(then)).to_numpy()
        if not same.all():
            row = int(same.argmin())
            return f"{label!r} in row {row + 1} is {now[row]}, and was {then[row]}"
    return None


def _as_text(values: pd.Series) -> pd.Series:
    return values.astype(object).map(lambda value: "" if pd.isna(value) else str(value))
