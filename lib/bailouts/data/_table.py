"""From cells as written to named, typed columns."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypedDict, Unpack

import numpy as np
import pandas as pd

from bailouts.data import _cells, _dates
from bailouts.data._source import Source, open_table
from bailouts.data.errors import CellError, DataError

FORMAT_COLUMN, FORMAT_VERSION = "bailouts_format", 1
SENTINELS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)

_TOTALS = {"total", "totals", "sum", "grandtotal"}
_UNIT = re.compile(
    r"(?:^|[\s_(\[,])(?:in )?(%|percent|pct|bps?|basis[ _]points|decimals?)[)\]]?$", re.IGNORECASE
)


class Options(TypedDict, total=False):
    """The keywords that every reader takes."""

    columns: Mapping[str, str] | None
    dates: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None


class Field(NamedTuple):
    """A column of a layout: "number", "date" or "text", and its other names, best first."""

    kind: str
    aliases: str = ""


def unit_in(name: str) -> str | None:
    """The unit with which a column's name ends, as in "CDS (bp)"."""
    if (match := _UNIT.search(name)) is None:
        return None
    word = match[1].lower()
    return _cells.UNITS.get(word, "decimal" if word.startswith("decimal") else "bp")


def _key(name: str) -> str:
    return _cells.fold(_UNIT.sub("", name))


def _is_figure(cell: object) -> bool:
    return _cells.looks_numeric(cell) or _dates.looks_like_date(cell)


class Table:
    """A user's table, seen through a layout. ``rename`` may rewrite its header first."""

    def __init__(
        self,
        source: Source,
        fields: Mapping[str, Field],
        rename: Callable[[list[str]], list[str]] = list,
        **options: Unpack[Options],
    ) -> None:
        _check(options)
        self.fields = dict(fields)
        self._mapped = dict(options.get("columns") or {})
        if unknown := [name for name in self._mapped if name not in fields]:
            raise DataError(
                f"columns= maps the reader's names to yours, and {unknown[0]!r} is not among "
                f"them: {', '.join(fields)}."
            )
        self._keys = {
            name: [_cells.fold(alias) for alias in (name, *field.aliases.split())]
            for name, field in fields.items()
        } | {name: [_key(str(theirs))] for name, theirs in self._mapped.items()}
        known = {key for keys in self._keys.values() for key in keys}
        self._raw = raw = open_table(
            source,
            lambda names: len(known.intersection(map(_key, names))),
            options.get("encoding"),
            options.get("decimal"),
            options.get("sheet"),
        )
        self.name, self.preamble, self.header = raw.name, raw.preamble, rename(raw.header)
        self.order = options.get("dates")
        self._decimal = options.get("decimal") or raw.decimal
        self.positions = self._match()
        self.units: dict[str, str | None] = {}
        self.notes: list[str] = []
        self._dropped: dict[str, int] = {}

    def _match(self) -> dict[str, int]:
        keys = [_key(name) for name in self.header]
        positions: dict[str, int] = {}
        for name in dict.fromkeys([*self._mapped, *self.fields]):
            free = [i for i in range(len(keys)) if i not in positions.values()]
            matches = ([i for i in free if keys[i] == key] for key in self._keys[name])
            found = next(filter(None, matches), [])
            found = [i for i in found if self.header[i] == self._mapped.get(name)] or found
            if len(found) > 1:
                raise DataError(
                    f"{self.name} has {len(found)} columns named like {self.header[found[0]]!r}. "
                    "Remove or rename the extra ones."
                )
            if found:
                positions[name] = found[0]
            elif name in self._mapped:
                raise DataError(f"{self.name} has no column {self._mapped[name]!r}. {self._has()}")
        return positions

    def _has(self) -> str:
        return f"Its columns are: {', '.join(name[:40] for name in self.header[:60] if name)}."

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def heading(self, name: str) -> str:
        """The file's own name for a field."""
        return self.header[self.positions[name]]

    def require(self, *names: str) -> None:
        """Refuse a table that lacks any of these fields."""
        if absent := [name for name in names if name not in self]:
            raise DataError(
                f"{self.name} has no column for {', '.join(absent)}. {self._has()} If one is there "
                f"under another name, pass columns={{{absent[0]!r}: 'its name'}}."
            )

    def load(self) -> None:
        """Read the cells of the matched fields, and set aside rows that are not data."""
        self.own_format = FORMAT_COLUMN in self.header
        if self.own_format:
            self.positions[FORMAT_COLUMN] = self.header.index(FORMAT_COLUMN)
            self.fields[FORMAT_COLUMN] = Field("number")
        textual = [i for name, i in self.positions.items() if self.fields[name].kind != "number"]
        cells = self._raw.load(list(self.positions.values()), textual)
        self.cells = cells.set_axis(list(self.positions), axis=1)
        self.units = {name: unit_in(self.heading(name)) for name in self.positions}
        self._trim()
        if self.own_format and (version := np.nanmax(self.numbers(FORMAT_COLUMN))) > FORMAT_VERSION:
            raise DataError(f"{self.name} has format {version:g}. Update bailouts to read it.")

    def _where(self, name: str, test: Callable[[Any], bool]) -> np.ndarray:
        codes, distinct = pd.factorize(self.cells[name])
        return np.array([*map(test, distinct), test(None)], dtype=bool)[codes]

    def _trim(self) -> None:
        dates = [name for name in self.positions if self.fields[name].kind == "date"]
        middle = self.cells.iloc[len(self.cells) // 2].items() if len(self.cells) else []
        numeric = [name for name, cell in middle if _is_figure(cell)]
        # Rows that are not data have no digit in this column, so few need a closer look.
        probe = (dates or numeric or list(self.positions))[0]
        odd = self._where(probe, lambda cell: not re.search(r"\d", _cells.clean(cell)))
        edge = np.arange(len(odd))
        sparse = self.cells.notna().sum(axis=1).to_numpy() <= 1
        suspects = edge[odd | sparse]
        first, last = (
            (edge[~(odd | sparse)][[0, -1]]) if len(suspects) < len(odd) else (0, len(odd))
        )
        names = [self._raw.header[i] for i in self.positions.values()]
        keep = np.ones(len(odd), dtype=bool)
        for at, row in zip(suspects, self.cells.iloc[suspects].values, strict=True):
            texts = [_cells.clean(cell) for cell in row]
            filled = [text for text in texts if text]
            wordy = not any(map(_is_figure, filled))
            if not filled:
                reason = ""
            elif texts == names:
                reason = "repeated header"
            elif at < first and wordy and (dates or numeric):
                reason = "row of units"
                for name, text in zip(self.positions, texts, strict=True):
                    self.units[name] = unit_in(text) or self.units[name]
            elif at > last and _cells.fold(filled[0]) in _TOTALS:
                reason = "row of totals"
            elif at > last and wordy and len(filled) == 1:
                reason = "note under the table"
            else:
                continue
            keep[at] = False
            if reason:
                self._dropped[reason] = self._dropped.get(reason, 0) + 1
        if not keep.any():
            raise DataError(f"{self.name} has column names but no rows of data.")
        if not keep.all():
            self.cells = self.cells[keep]

    @contextmanager
    def blame(self, *names: str) -> Iterator[None]:
        """Turn a fault in a cell of these fields into a message that says where it is."""
        try:
            yield
        except CellError as error:
            hits = {name: self.cells[name].astype(object) == error.cell for name in names}
            name = next(name for name in names if hits[name].any())
            raise DataError(
                f"{self.name}, {self._raw.row_word} {hits[name].idxmax()}, column "
                f"{self.heading(name)!r}: {_cells.clean(error.cell)[:60]!r} {error}."
            ) from None

    def convert(self, name: str, parse: Callable[[Any], Any], dtype: Any = object) -> np.ndarray:
        """Apply ``parse`` once to each distinct cell of a field, and to None for the empty."""
        codes, distinct = pd.factorize(self.cells[name])
        with self.blame(name):
            return np.array([*map(parse, distinct), parse(None)], dtype=dtype)[codes]

    def text(self, name: str) -> np.ndarray:
        """A field as trimmed text; an empty cell is ""."""
        values = self.convert(name, _cells.label)
        if self._where(name, _cells.has_stray_bytes).any():
            self.notes.append(f"{name}: not UTF-8, so read as Windows-1252 (see encoding=)")
        return values

    def names(self, name: str) -> np.ndarray:
        """A field of identifiers, each in its commonest spelling ("Inc", "INC" or "Inc.")."""
        codes, distinct = pd.factorize(self.text(name))
        keys = [text.casefold().rstrip(".") for text in distinct]
        spelling: dict[str, str] = {}
        for at in np.argsort(-np.bincount(codes), kind="stable"):
            spelling.setdefault(keys[at], distinct[at])
        return np.array([spelling[key] for key in keys], dtype=object)[codes]

    def dates(self, name: str) -> np.ndarray:
        """A field as calendar days. All the date fields of a table share one convention."""
        if self.order is None:
            fields = [other for other in self.positions if self.fields[other].kind == "date"]
            with self.blame(*fields):
                cells = (cell for other in fields for cell in self.cells[other].dropna().unique())
                self.order = _dates.infer_order(cells) or ""
        days = self.convert(name, lambda cell: _dates.day(cell, self.order), "datetime64[D]")
        return days.astype("datetime64[ns]")

    def numbers(self, name: str) -> np.ndarray:
        """A field as floats, NaN where missing. A unit written in its cells goes to ``units``."""
        column = self.cells[name]
        if column.dtype.kind in "fiu":
            values = column.to_numpy(dtype=float, na_value=np.nan)
            return np.where(np.isfinite(values), values, np.nan)
        if self._decimal is None:
            numeric = (self.cells[n] for n in self.positions if self.fields[n].kind == "number")
            cells = (cell for c in numeric if c.dtype.kind == "O" for cell in c.unique())
            self._decimal = _cells.decimal_mark(cells) or ""
        decimal = self._decimal or self._raw.default_decimal
        written: set[str | None] = set()

        def parse(cell: Any) -> float:
            value, unit = _cells.number(cell, decimal)
            if np.isfinite(value) and value and value not in SENTINELS:
                written.add(unit)
            if len(written) > 1:
                raise CellError(cell, "differs in unit from the cells above. Use one unit a column")
            return value if np.isfinite(value) else np.nan

        values = self.convert(name, parse, float)
        self.units[name] = next(iter(written), None) or self.units[name]
        return values

    def measures(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """A field as floats with vendors' codes for "no value" blanked, and where they were."""
        values = self.numbers(name)
        coded = np.isin(values, SENTINELS)
        if coded.any():
            self.notes.append(f"{name}: {coded.sum():,} sentinel values read as missing")
        return np.where(coded, np.nan, values), coded

    def frame(self, data: Mapping[str, Any]) -> pd.DataFrame:
        """A result that carries its source, the rows dropped so far and what was assumed."""
        frame = pd.DataFrame(data, copy=False)
        frame.attrs = {"source": self.name, "dropped": self._dropped, "notes": self.notes}
        return frame


def _check(options: Mapping[str, Any]) -> None:
    if unknown := set(options) - set(Options.__annotations__):
        raise TypeError(f"Unknown option {min(unknown)!r}. See the reader's documentation.")
    for name, allowed in (("dates", (*_dates.ORDERS, *_dates.EPOCHS)), ("decimal", (".", ","))):
        if options.get(name) not in (None, *allowed):
            raise DataError(f"{name}={options[name]!r} is not one of {allowed}.")
