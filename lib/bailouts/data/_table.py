"""From cells as written to named, typed columns."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd

from bailouts.data import _cells, _dates
from bailouts.data._columns import Columns, Field
from bailouts.data._header import unit_in
from bailouts.data._source import Source, open_table
from bailouts.data.errors import CellError, DataError
from bailouts.data.layouts import SENTINELS

# Version 2 puts an apostrophe before text that a spreadsheet would take for a formula.
FORMAT_COLUMN, FORMAT_VERSION = "bailouts_format", 2

_TOTALS = {"total", "totals", "sum", "grandtotal"}


class Options(TypedDict, total=False):
    """The keywords that every reader takes."""

    columns: Mapping[str, str | None] | None
    dates: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None


def _is_figure(cell: object) -> bool:
    return _cells.looks_numeric(cell) or _dates.looks_like_date(cell)


class Table(Columns):
    """A user's table, seen through a layout. ``rename`` may rewrite its header first."""

    def __init__(
        self,
        source: Source,
        fields: Mapping[str, Field],
        rename: Callable[[list[str]], list[str]] = list,
        **options: Unpack[Options],
    ) -> None:
        _check(options)
        super().__init__(fields, options.get("columns") or {})
        self._raw = raw = open_table(
            source,
            self.score,
            options.get("encoding"),
            options.get("decimal"),
            options.get("sheet"),
        )
        self.name, self.preamble, self._sample = raw.name, raw.preamble, raw.sample
        self.own_format = FORMAT_COLUMN in raw.header
        stamps = self.sample(raw.header.index(FORMAT_COLUMN)) if self.own_format else []
        self._escaped = any(re.match(r"2\b", stamp) for stamp in stamps)
        self.match(rename([n.removeprefix("'") if self._escaped else n for n in raw.header]))
        if self.own_format:
            self.assign(FORMAT_COLUMN, raw.header.index(FORMAT_COLUMN))
        self.order = options.get("dates")
        self._decimal = options.get("decimal") or raw.decimal
        self.units: dict[str, str | None] = {}
        self.marked: set[str] = set()  # the fields whose cells carry their unit
        self.notes: list[str] = []
        self._dropped: dict[str, int] = {}

    def load(self) -> None:
        """Read the cells of the matched fields, and set aside rows that are not data."""
        rivals = self.rivals()
        places = [(name, at) for name, at in self.positions.items()] + rivals
        textual = [at for name, at in places if self.fields[name].kind != "number"]
        cells = self._raw.load(list(dict.fromkeys(at for _, at in places)), textual)
        for name, at in rivals:
            one, other = (cells[i].astype(object).fillna("") for i in (self.positions[name], at))
            if (other != "").any() and not one.equals(other):
                raise self.choice(name, [self.positions[name], at])
        self.cells = cells[list(self.positions.values())].set_axis(list(self.positions), axis=1)
        self.units = {name: self._stated_unit(name) for name in self.positions}
        self._trim()
        if self.own_format and (version := np.nanmax(self.numbers(FORMAT_COLUMN))) > FORMAT_VERSION:
            raise DataError(f"{self.name} has format {version:g}. Update bailouts to read it.")

    def holds(self, at: int, test: Callable[[Any], bool]) -> bool:
        """Whether any cell of a column passes a test. A series may start far down the table."""
        if (found := any(map(test, self.sample(at)))) or len(self.sample(at)) > 3:
            return found
        return any(map(test, self._raw.load([at], [at])[at].unique()))

    def _stated_unit(self, name: str) -> str | None:
        at = self.positions[name]
        # The Federal Reserve gives each column's unit in a row above the header.
        rows = [r for r in self.preamble if len(r) > at and _cells.fold(r[0]) in ("unit", "units")]
        above = unit_in(rows[0][at].partition(":")[0]) if rows else None
        return unit_in(self.heading(name)) or above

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

    def _label(self, cell: object) -> str:
        if self._escaped and isinstance(cell, str) and cell.startswith("'"):
            return cell[1:]
        return _cells.label(cell)

    def text(self, name: str) -> np.ndarray:
        """A field as trimmed text; an empty cell is ""."""
        values = self.convert(name, self._label)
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
        names = ["" if _cells.is_vendors_mark(key) else spelling[key] for key in keys]
        return np.array(names, dtype=object)[codes]

    def firms(self, names: np.ndarray | None = None) -> np.ndarray:
        """The firms' names. Two that share one are told apart by the vendor's identifier."""
        names = self.names("firm") if names is None else names
        if "identifier" not in self or "firm" in self.mapped or self.is_named("firm", "identifier"):
            return names
        pairs = pd.DataFrame({"name": names, "code": self.names("identifier")}, dtype=object)
        known = pairs.drop_duplicates().query("name != '' and code != ''")
        known = known.assign(code=[code.lstrip("0") for code in known.code]).drop_duplicates()
        if not (shared := sorted(set(known.name[known.name.duplicated()]))):
            return names
        self.notes.append(
            f"firm: {', '.join(shared[:10])} has more than one {self.heading('identifier')}, so "
            "each is a firm of its own (name the column of firms in columns= to join them)"
        )
        return np.where(pairs.name.isin(shared), pairs.name + " (" + pairs.code + ")", names)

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
            if math.isfinite(value) and value and value not in SENTINELS:
                written.add(unit)
            if len(written) > 1:
                raise CellError(cell, "differs in unit from the cells above. Use one unit a column")
            return value if math.isfinite(value) else np.nan

        values = self.convert(name, parse, float)
        unit = next(iter(written), None)
        if rows := self._raw.fractions.get(self.positions[name]):
            unit = self._formatted_unit(name, values, column.index.isin(rows), unit)
        if unit:
            self.units[name] = unit
            self.marked.add(name)
        return values

    def _formatted_unit(
        self, name: str, values: np.ndarray, formatted: np.ndarray, written: str | None
    ) -> str | None:
        """A spreadsheet stores the 0.82% that it shows as 0.0082, whatever the heading says."""
        if not formatted.any():
            return written
        sizes = np.where(np.isin(values, SENTINELS), 0, np.abs(np.nan_to_num(values)))
        odd = ~formatted & (sizes > (0 if written else 10 * sizes[formatted].max()))
        if odd.any():
            with self.blame(name):
                raise CellError(
                    self.cells[name].iloc[odd.argmax()],
                    "differs in unit from the cells formatted as percentages. Use one format",
                )
        return "decimal"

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
    if not isinstance(options.get("columns") or {}, Mapping):
        raise DataError("columns= must map the reader's names to yours, as in {'date': 'Datum'}.")
    for name, allowed in (("dates", (*_dates.ORDERS, *_dates.EPOCHS)), ("decimal", (".", ","))):
        if options.get(name) not in (None, *allowed):
            raise DataError(f"{name}={options[name]!r} is not one of {allowed}.")
