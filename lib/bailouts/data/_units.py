"""Decimals, percent or basis points. Every conversion is checked, whoever stated the unit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bailouts.data._table import Table
from bailouts.data.errors import DataError

Units = str | Mapping[str, str] | None
PER_UNIT = {"decimal": 1.0, "percent": 100.0, "bp": 10_000.0}


class Scale(NamedTuple):
    """The sizes, as decimals, that a kind of rate has."""

    possible: tuple[float, float]  # a median outside is refused
    likely: tuple[float, float]  # a median outside needs its unit confirmed in a dict
    usual: float  # with no unit stated, a median above this might be in percent
    most: float  # and so might a value above this
    in_bp: bool = False  # whether the one word "bp" covers it


SPREAD = Scale((1e-4, 5.0), (5e-4, 0.35), 0.04, 2.0, in_bp=True)
# Markit's own column is documented as a decimal, so it is doubted only when that is far-fetched.
MARKIT_SPREAD = SPREAD._replace(usual=0.15, most=np.inf)
INTEREST = Scale((0.0, 1.0), (0.0, 0.35), 0.15, 0.25)
ANY_RATE = Scale((0.0, np.inf), (0.0, 1.0), np.inf, np.inf, in_bp=True)
PROBABILITY = Scale((1e-5, 1.0), (1e-3, 1.0), 0.25, 1.0)
RECOVERY = Scale((0.01, 1.0), (0.01, 1.0), 1.0, 1.0)
VOLATILITY = Scale((0.005, 3.0), (0.005, 3.0), 3.0, np.inf)

_NEAR_ZERO = 0.25  # a rate that never leaves this could be in percent or a decimal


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
    """Convert a rate. ``name`` is the field's key in ``units`` if that is not ``field``."""
    return values / PER_UNIT[unit_of(table, field, values, scale, units, name or field)]


def unit_of(
    table: Table, field: str, values: np.ndarray, scale: Scale, units: Units, name: str
) -> str:
    """The unit that the file states, else the caller's, else decimals if the size allows."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return "decimal"
    median, largest = float(np.median(sizes)), float(sizes.max())
    near_zero = scale.likely[0] == 0 and largest < _NEAR_ZERO

    def within(unit: str, bounds: tuple[float, float]) -> bool:
        low = 0 if unit == "decimal" else bounds[0]  # nothing is divided, so nothing is too small
        return low <= median / PER_UNIT[unit] <= bounds[1]

    def likely(unit: str) -> bool:
        if near_zero and unit != "decimal":  # rates in percent are published to the basis point
            points = sizes / PER_UNIT[unit] * 1e4
            return np.allclose(points, points.round())
        return within(unit, scale.likely)

    where = f"{table.name}, column {table.heading(field)!r}"
    stated = table.units[field] if table.units[field] in PER_UNIT else None
    stamped = table.own_format and not stated
    stated = "decimal" if stamped else stated
    word = units if isinstance(units, str) and (units != "bp" or scale.in_bp) else None
    if isinstance(units, Mapping) and name in units:
        if stated and stated != units[name] and likely(stated):
            raise DataError(f"{where} is marked as {stated}, but units= says {units[name]}.")
        unit, accepted = units[name], within(units[name], scale.possible)
    elif stated and word and not likely(stated) and likely(word) and field not in table.marked:
        unit, accepted = word, True
    elif stated:
        small = field in table.marked and within(stated, (scale.possible[0], scale.likely[1]))
        unit, accepted = stated, likely(stated) or small or stamped and within(stated, (0, 1))
    elif word:
        unit, accepted = word, likely(word)
    else:
        unit, accepted = "decimal", median <= scale.usual and largest <= scale.most

    told = stated or word or isinstance(units, Mapping) and name in units
    if not accepted:
        problem = f"is implausible in the unit {unit!r}" if told else "has ambiguous units"
        guess = next((u for u in PER_UNIT if (u != unit or not told) and likely(u)), unit)
        raise DataError(
            f"{where} {problem}: its median is {median:.4g} and its largest value {largest:.4g}. "
            f"State the true unit, 'decimal', 'percent' or 'bp', as in "
            f"units={{{name!r}: {guess!r}}}."
        )
    if not told:
        table.notes.append(f"{name}: read as decimals (see units=)")
    elif stated and unit != stated:
        table.notes.append(f"{name}: read as {unit}, since the file's {stated} is implausible")
    elif word and unit != word:
        table.notes.append(f"{name}: read as {unit}, as the file states, and not as {word}")
    elif not likely(unit) or near_zero and unit != "decimal":
        typical = median / PER_UNIT[unit]
        table.notes.append(f"{name}: read as {unit}, which makes its median {typical:.3%}")
    return unit
