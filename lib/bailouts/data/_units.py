"""Decimals, percent or basis points."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bailouts.data._table import Table
from bailouts.data.errors import DataError

Units = str | Mapping[str, str] | None
PER_UNIT = {"decimal": 1.0, "percent": 100.0, "bp": 10_000.0}


class Scale(NamedTuple):
    """The sizes, as decimals, that a kind of rate has."""

    least: float  # a median below this has been scaled down by mistake
    usual: float  # a median above this might be in percent
    most: float  # a value above this might be in percent


SPREAD = Scale(5e-5, 0.04, 2.0)
# Markit's own column is documented as a decimal, so it is doubted only when that is far-fetched.
MARKIT_SPREAD = Scale(5e-5, 0.15, np.inf)
INTEREST = Scale(0.0, 0.15, 0.25)
PROBABILITY = Scale(1e-3, 0.25, 1.0)
RECOVERY = Scale(0.01, 1.0, 1.0)


def check_units(units: Units, names: tuple[str, ...]) -> None:
    """Refuse a unit or a column that the reader does not know."""
    by_name = units if isinstance(units, Mapping) else dict.fromkeys(names, units or "decimal")
    for name, unit in by_name.items():
        if name not in names:
            raise DataError(f"units= names {name!r}, but the rates are {', '.join(names)}.")
        if unit not in tuple(PER_UNIT):
            raise DataError(f"The unit {unit!r} is not one of {', '.join(map(repr, PER_UNIT))}.")


def as_decimals(
    table: Table, field: str, values: np.ndarray, scale: Scale, units: Units, name: str = ""
) -> np.ndarray:
    """Convert a rate by the unit that the file states, else the caller, else its size.

    ``name`` is the field's key in ``units`` if that is not ``field``.
    """
    name = name or field
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return values
    median = float(np.median(sizes))
    where = f"{table.name}, column {table.heading(field)!r}"
    stated = table.units[field] or ("decimal" if table.own_format else None)
    if isinstance(units, Mapping) and name in units:
        if stated not in (None, units[name]):
            raise DataError(f"{where} is marked as {stated}, but units= says {units[name]}.")
        return values / PER_UNIT[units[name]]
    if stated:
        return values / PER_UNIT[stated]
    # One word covers every rate in the table, but only spreads are quoted in basis points.
    if isinstance(units, str) and (units != "bp" or scale in (SPREAD, MARKIT_SPREAD)):
        if units == "decimal" and median <= 1 or scale.least <= median / PER_UNIT[units] <= 1:
            return values / PER_UNIT[units]
        problem = f"is implausible with units={units!r}"
    elif median <= scale.usual and sizes.max() <= scale.most:
        table.notes.append(f"{name}: read as decimals (see units=)")
        return values
    else:
        problem = "has ambiguous units"
    raise DataError(
        f"{where} {problem}: its median is {median:.4g} and its largest value {sizes.max():.4g}. "
        f"Pass units={{{name!r}: 'bp'}} if it is in basis points, 'percent' or 'decimal' if not."
    )
