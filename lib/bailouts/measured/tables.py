"""The decorators by which a chapter defines a stored table."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bailouts.measured import storage
from bailouts.measured.sources import MeasureError

Maker = Callable[..., pd.DataFrame]


@dataclass(frozen=True)
class StoredTable:
    """A table in ``data/measured/`` and the function that makes it. Call it to read the table."""

    name: str
    maker: Maker
    sources: tuple[str, ...] = ()
    tolerance: float = 1e-6
    checked_by: str | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", self.name):
            raise MeasureError(f"A table's name must look like 'fdic-losses', not {self.name!r}.")

    def __call__(self) -> pd.DataFrame:
        """The stored table. No source file is needed."""
        return storage.read_table(self.name)

    def compute(self, folder: str | os.PathLike[str] = ".") -> pd.DataFrame:
        """The table computed afresh from the source files under ``folder``. Nothing is stored."""
        return self.maker(*(Path(folder) / source for source in self.sources))

    @property
    def record(self) -> dict[str, Any]:
        """The stored table's ``date`` and ``sources``, with their checksums, credit and terms."""
        return storage.read_record(self.name)


def measured(name: str, *sources: str, tolerance: float = 1e-6) -> Callable[[Maker], StoredTable]:
    """Define a table of statistics that is computed from outside files.

    Each source is a file or folder that ``data/sources.toml`` describes. The function receives
    one path for each, and returns a DataFrame whose columns and index levels have names.
    A remade number must agree with the stored one within the relative ``tolerance``, or within a
    hundredth of it absolutely.
    """
    if not sources:
        raise MeasureError(f"The table {name} names no source. Without one, use `recorded`.")
    return lambda maker: StoredTable(name, maker, sources, tolerance)


def recorded(
    name: str, *, checked_by: str, tolerance: float = 1e-6
) -> Callable[[Maker], StoredTable]:
    """Define a table that needs no outside file, but takes too long for the default build.

    The function takes no argument, and ``bailouts measure --profile paper`` runs it. The tests do
    not, so ``checked_by`` names the test file that checks the stored table in some cheaper way.
    """
    return lambda maker: StoredTable(name, maker, (), tolerance, checked_by)
