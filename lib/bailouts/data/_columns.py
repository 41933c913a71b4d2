"""Which of a table's columns is which of a reader's fields."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bailouts.data import _cells
from bailouts.data._dates import looks_like_date
from bailouts.data._header import key, keys
from bailouts.data.errors import DataError
from bailouts.data.layouts import TITLES, VENDORS_QUOTES, Layouts


class Field(NamedTuple):
    """A column that a reader knows: "number", "date" or "text", and its other names."""

    kind: str
    aliases: str = ""


def fields_of(layouts: Layouts, **names_by_kind: str) -> dict[str, Field]:
    """A reader's fields, each with every vendor's names for it."""
    return {
        name: Field(kind, " ".join(layout.get(name, "") for layout in layouts.values()))
        for kind, names in names_by_kind.items()
        for name in names.split()
    }


class Columns:
    """The position of each field in a header, and what the first rows show of each column."""

    name: str
    preamble: list[list[str]]
    _sample: Sequence[Sequence[Any]]

    def __init__(self, fields: Mapping[str, Field], mapped: Mapping[str, str | None]) -> None:
        if unknown := [name for name in mapped if name not in fields]:
            raise DataError(
                f"columns= maps the reader's names to yours, and {unknown[0]!r} is not among "
                f"them: {', '.join(fields)}."
            )
        self.fields, self.mapped = dict(fields), dict(mapped)
        self._keys: dict[str, list[str]] = {}
        self._sure_keys: dict[str, list[str]] = {}  # all but the last resorts
        for name, field in fields.items():
            sure = [alias for alias in field.aliases.split() if not alias.endswith("?")]
            self._sure_keys[name] = keys(" ".join([name, *sure]))
            self._keys[name] = self._sure_keys[name] + keys(field.aliases)
        for name, theirs in mapped.items():
            self._keys[name] = [] if theirs is None else [key(str(theirs))]
        self._known = {k for names in self._keys.values() for k in names}
        self._settled: set[str] = set()
        self._dated: list[int] = []
        self._samples: dict[int, list[str]] = {}

    def score(self, names: list[str]) -> int:
        """How many of these names the reader knows."""
        return len(self._known.union(keys(VENDORS_QUOTES)).intersection(map(key, names)))

    def match(self, header: list[str]) -> None:
        """Give each field the column whose name fits it best."""
        self.header = header
        self.positions: dict[str, int] = {}
        whole = [key(name) for name in header]
        # JSON nests its names, as in "greeks.delta". The last part counts if the whole does not.
        self._names = [
            key(name.rpartition(".")[2])
            if k not in self._known and re.fullmatch(r"([a-z]\w+\.)+[a-z]\w+", name)
            else k
            for name, k in zip(header, whole, strict=True)
        ]
        for name in dict.fromkeys([*self.mapped, *self.fields]):
            free, theirs = self.free(), self.mapped.get(name)
            found = [i for i in free if theirs is not None and header[i] == str(theirs)]
            if len(found) == 1:
                self._settled.add(name)
            for names in (whole, self._names):
                found = found or [i for k in self._keys[name] for i in free if names[i] == k]
            if found:
                self.positions[name] = found[0]
            elif numbered := [i for i in range(len(header)) if theirs == f"column {i + 1}"]:
                self.assign(name, numbered[0], self.fields[name].kind)
            elif theirs is not None:
                raise DataError(f"{self.name} has no column {theirs!r}. {self._has()}")

    def assign(self, name: str, at: int, kind: str = "number") -> None:
        """Make a column this field, and no other."""
        self.positions = {n: i for n, i in self.positions.items() if i != at} | {name: at}
        self.fields[name] = Field(kind)
        self._settled.add(name)

    def free(self) -> list[int]:
        """The columns that no field has taken."""
        taken = set(self.positions.values())
        return [at for at in range(len(self.header)) if at not in taken]

    def rivals(self) -> list[tuple[str, int]]:
        """Other columns that fit a field as well. Names of firms and the like have an order."""
        found, free = [], self.free()
        for name, at in self.positions.items():
            if name in self._keys and name not in self._settled:
                ranked = self.fields[name].kind == "text" or name in self.mapped
                fitting = {self._names[at], *([] if ranked else self._sure_keys[name])}
                found += [(name, i) for i in free if self._names[i] in fitting]
        return found

    def choice(self, name: str, places: list[int]) -> DataError:
        """The error that asks which of several columns is meant."""
        shown = [
            self.header[at]
            if self.header[at] and self.header.count(self.header[at]) == 1
            else f"column {at + 1}"
            for at in places
        ]
        return DataError(
            f"{self.name} has {len(shown)} columns that could be {name}, "
            f"{' and '.join(map(repr, shown))}. Choose one, as in "
            f"columns={{{name!r}: {shown[-1]!r}}}."
        )

    def _has(self) -> str:
        return f"Its columns are: {', '.join(name[:40] for name in self.header[:60] if name)}."

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def heading(self, name: str) -> str:
        """The file's own name for a field."""
        return self.header[self.positions[name]]

    def is_named(self, name: str, like: str) -> bool:
        """Whether a field's column has one of the names of the field ``like``."""
        return name in self and key(self.heading(name)) in self._keys[like]

    def require(self, *names: str, otherwise: str = "") -> None:
        """Refuse a table that lacks any of these fields."""
        if absent := [name for name in names if name not in self]:
            raise DataError(
                f"{self.name} has no column for {', '.join(absent)}. {self._has()} If one is there "
                f"under another name, pass columns={{{absent[0]!r}: 'its name'}}.{otherwise}"
            )

    def sample(self, at: int) -> list[str]:
        """The first cells of a column that are not missing."""
        if at not in self._samples:
            cells = (_cells.clean(row[at]) for row in self._sample if at < len(row))
            self._samples[at] = [cell for cell in cells if cell and not _cells.is_missing(cell)]
        return self._samples[at]

    def holds_dates(self, at: int) -> bool:
        """Whether a column begins with dates that cannot be ordinary numbers."""
        cells = [cell for cell in self.sample(at)[:20] if re.search(r"\d", cell)]
        dated = [
            looks_like_date(cell) and (not _cells.looks_numeric(cell) or len(cell) == 8)
            for cell in cells
        ]
        return 2 * sum(dated) > len(dated)

    def holds_text(self, at: int) -> bool:
        """Whether a column begins with words, and no number or date."""
        cells = self.sample(at)
        return bool(cells) and not any(_cells.looks_numeric(c) or looks_like_date(c) for c in cells)

    def dates_beside(self, at: int) -> int | None:
        """Where series stand side by side, the column of dates that this one belongs to."""
        if "date" not in self or "date" in self.mapped:
            return None
        first = self.positions["date"]
        stems = [re.sub(r"(unnamed)?\d*$", "", name) for name in self._names]
        alike = {stems[first], *self._sure_keys["date"]} - {""}
        if not self._dated:
            places = range(len(stems))
            self._dated = [
                i for i in places if i == first or stems[i] in alike or self.holds_dates(i)
            ]
        left = [i for i in self._dated if i < at]
        if not left or self._dated[-1] - self._dated[0] < len(self._dated):  # no series between
            return None
        run = [i for i in left if set(range(i, left[-1])) <= set(left)]
        nearest = first if first in run else left[-1]
        # Dates in the last column suggest that each series stands before its dates.
        doubtful = self._dated[-1] == len(stems) - 1 and stems[-1] in alike
        if doubtful or stems[nearest] not in {"", *alike}:
            raise self.choice("date", sorted({first, nearest, self._dated[-1]}))
        return nearest

    def possible_firms(self) -> list[str]:
        """The unused columns whose few, different words could be names of firms."""
        found = []
        for at in filter(self.holds_text, self.free()):
            cells = self.sample(at)
            words = {cell.casefold() for cell in cells} - {"true", "false", "y", "n", "yes", "no"}
            full = len(cells) == len(self.sample(next(iter(self.positions.values()))))
            if full and len(words) > 1 and all(len(word) < 50 for word in words):
                found.append(self.header[at])
        return found

    def title(self, name: str) -> str | None:
        """What a line such as "Symbol, JPM" above the table says of a field."""
        wanted = keys(TITLES[name])
        rows = [row for row in self.preamble if len(row) > 1 and row[1] and key(row[0]) in wanted]
        return min(rows, key=lambda row: wanted.index(key(row[0])))[1] if rows else None
