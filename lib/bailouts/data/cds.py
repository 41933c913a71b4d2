"""Credit default swap quotes, with a row for each quote or a column for each firm or tenor."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bailouts.data import _units, layouts
from bailouts.data._cells import fold
from bailouts.data._columns import Field, fields_of
from bailouts.data._dates import given_day, looks_like_date
from bailouts.data._header import key, keys
from bailouts.data._source import Source, limit_rows
from bailouts.data._swaps import Swap, describe, spread_columns, titled_tenor, years
from bailouts.data._table import Options, Table
from bailouts.data._units import PER_UNIT, Units, as_decimals, check_units, unit_of
from bailouts.data.errors import CellError, DataError
from bailouts.data.screening import one_row_each, screen

_WIDE = {"spread6m": 0.5} | {f"spread{y}y": float(y) for y in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)}
_FIELDS = fields_of(
    layouts.CDS,
    date="date",
    text="firm identifier tenor sector rating tier currency clause primary_coupon primary_curve",
    number="spread recovery depth coupon",
) | dict.fromkeys(_WIDE, Field("number"))
_KEY = ["firm", "date", "tenor"]
_TERMS = ("tier", "currency", "clause")

Firms = Sequence[str] | Mapping[str, str] | None


def read_cds(
    source: Source,
    tenor: float | str | None = 5,
    units: Units = None,
    *,
    tier: str | None = "SNRFOR",
    currency: str | None = "USD",
    clause: str | None = "XR",
    firm: str | None = None,
    firms: Firms = None,
    date: str | dt.date | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Read CDS par spreads from Markit, Bloomberg, Datastream or a plain table.

    Parameters
    ----------
    source
        A path or a DataFrame.
    tenor
        The tenor to keep, in years or like ``"6M"``; None keeps all. A table that states no
        tenor is taken to hold this one.
    units
        ``"decimal"``, ``"percent"`` or ``"bp"``, or a dict with ``spread`` and ``recovery``.
    tier, currency, clause
        The contract to keep, where the table says: by default senior unsecured debt, dollars and
        no restructuring. ``"XR"`` includes ``XR14``. None switches a filter off.
    firm
        The name of the one firm in the table.
    firms
        The firms to keep: a list, or a dict from their names in the table to the names wanted.
    date
        The day of a table without dates, or the one day to keep.
    **options
        ``columns``, ``dates``, ``decimal``, ``encoding`` and ``sheet``, as for ``read_table``.

    Returns
    -------
    pandas.DataFrame
        ``date``, ``firm``, ``tenor`` in years and ``spread`` as a decimal, with ``recovery``,
        ``depth``, ``sector`` and ``rating`` if present; one row a firm, date and tenor.
    """
    check_units(units, ("spread", "recovery"))
    try:
        wanted = years(tenor)
    except CellError as error:
        raise DataError(f"tenor={tenor!r} {error}.") from None
    table = Table(source, _FIELDS, **options)
    day = None if date is None else given_day(date, table.order)
    chosen = _as_mapping(firms)
    _find_dates(table)
    swaps = _choose_columns(table, wanted, chosen)
    date_fields = _date_fields(table, swaps)
    table.load()
    limit_rows(table.name, len(table.cells) * len(swaps))

    terms = dict(zip(_TERMS, (tier, currency, clause), strict=True))
    shared = _descriptions(table, units)
    days = {name: _days(table, name, day) for name in set(date_fields.values())}
    spreads = _spreads(table, list(swaps), units)
    parts = [
        {"date": days[date_fields[name]], **_completed(shared, swap, terms), **spreads[name]}
        for name, swap in swaps.items()
    ]
    quotes = pd.concat([table.frame(part) for part in parts], ignore_index=True)
    quotes["firm"] = _firm_names(table, quotes.firm, firm)
    if quotes.tenor.isna().all() and "tenor" not in table:
        quotes["tenor"] = _unstated_tenor(table, wanted)
    elif "tenor" not in table and quotes.tenor.isna().any() and quotes.tenor.nunique() == 1:
        quotes["tenor"] = stated = quotes.tenor.max()
        table.notes.append(f"tenor: {stated:g}Y where it is stated, and taken to be so elsewhere")
    quotes.attrs["notes"] = list(dict.fromkeys(table.notes))

    faults, advice = _faults(quotes, wanted, terms, day)
    if chosen:
        _require_firms(table, chosen, set(quotes.firm))
        faults = {"other firm": ~quotes.firm.isin(list(chosen))} | faults
    quotes = _preferred(screen(quotes, faults, advice))
    if chosen:
        quotes = quotes.assign(firm=quotes.firm.map(chosen))
    quotes = one_row_each(quotes, _KEY, ["spread"])
    columns = ["date", "firm", "tenor", "spread", "recovery", "depth", "sector", "rating"]
    return quotes[[name for name in columns if name in quotes]]


def _as_mapping(firms: Firms) -> dict[str, str]:
    names = [firms] if isinstance(firms, str) else firms or []
    pairs = names.items() if isinstance(names, Mapping) else zip(names, names, strict=True)
    return {" ".join(str(theirs).split()): str(ours) for theirs, ours in pairs}


def _require_firms(table: Table, chosen: dict[str, str], present: set[str]) -> None:
    if absent := [name for name in chosen if name not in present]:
        raise DataError(
            f"{table.name} has no firm {absent[0]!r}, which firms= names. It has "
            f"{', '.join(sorted(present)[:60])}."
        )


def _find_dates(table: Table) -> None:
    """The dates of a wide table come first, under any heading. Datastream's is "Name"."""
    filled = (at for at in range(len(table.header)) if table.sample(at))
    if "date" in table or "date" in table.mapped or (at := next(filled, None)) is None:
        return
    if "firm" in table and table.holds_dates(table.positions["firm"]):
        at = table.positions["firm"]
    if at in table.free() or key(table.header[at]) == "name":
        figures = [cell for cell in table.sample(at) if cell[0].isdigit()]
        serials = bool(figures) and all(re.fullmatch(r"[34]\d{4}", cell) for cell in figures)
        if serials or table.holds_dates(at):
            table.assign("date", at, "date")


def _choose_columns(table: Table, wanted: float, chosen: dict[str, str]) -> dict[str, Swap]:
    """The fields that hold spreads, and what each one's heading says."""
    if "spread" in table:
        swap = describe(table.heading("spread"))
        known = "spread" not in table.mapped or "firm" in table
        return {"spread": swap._replace(firm="") if known else swap}
    swaps = {name: Swap(tenor=_WIDE[name]) for name in _WIDE if name in table}
    found = spread_columns(table)
    found = {at: s for at, s in found.items() if not swaps or not s.firm and s.tenor > 0}
    if not swaps and not found:
        table.require("spread")
    if chosen and any(swap.firm for swap in found.values()):
        for at, swap in found.items():  # a firm may be named by its whole heading
            if table.header[at] in chosen:
                found[at] = swap._replace(firm=table.header[at])
        _require_firms(table, chosen, {swap.firm for swap in found.values()})
        found = {at: swap for at, swap in found.items() if swap.firm in chosen}
    for at, swap in found.items():
        table.assign(f"column {at + 1}", at)
        swaps[f"column {at + 1}"] = swap
    if any(swap.tenor == wanted for swap in swaps.values()) and not chosen:
        if not any(swap.firm for swap in swaps.values()):
            return {name: swap for name, swap in swaps.items() if swap.tenor == wanted}
    return swaps


def _date_fields(table: Table, swaps: dict[str, Swap]) -> dict[str, str]:
    """Each column's field of dates. Series side by side may each have their own."""
    fields = dict.fromkeys(swaps, "date")
    if "firm" not in table:
        beside = {name: table.dates_beside(table.positions[name]) for name in swaps}
        for name, at in beside.items():
            if at is not None:
                fields[name] = "date" if at == table.positions["date"] else f"dates {at + 1}"
                table.assign(fields[name], at, "date")
                table.assign("date", table.positions["date"], "date")
    return fields


def _days(table: Table, field: str, day: np.datetime64 | None) -> Any:
    if field in table:
        return table.dates(field)
    if day is None and looks_like_date(title := table.title("date")):
        return given_day(title, table.order)
    if day is None:
        table.require("date", otherwise=" If it is for one day, pass date='YYYY-MM-DD'.")
    return day


def _descriptions(table: Table, units: Units) -> dict[str, Any]:
    """What each row says of all its spreads."""
    data: dict[str, Any] = {}
    if "firm" in table:
        codes, names = pd.factorize(table.names("firm"))
        # A ticker may name a whole contract.
        swaps = [s if (s := describe(n)).firm and s.tenor > 0 else Swap(n) for n in names]
        stated = pd.DataFrame(swaps, dtype=object).astype({"tenor": float})
        data = {name: stated[name].to_numpy()[codes] for name in Swap._fields}
        data["firm"] = table.firms(data["firm"])
    if "tenor" in table:
        data["tenor"] = table.convert("tenor", years, float)
    data |= {name: table.names(name) for name in ("sector", "rating") if name in table}
    for name in (*_TERMS, "primary_coupon", "primary_curve"):
        if name in table:
            data[name] = table.convert(name, lambda cell: fold(cell).upper() or "NOT STATED")
    if "depth" in table:
        data["depth"] = table.measures("depth")[0]
    if "coupon" in table:  # the standard coupons, 0.25% to 10%, show their own unit
        coupon = table.measures("coupon")[0]
        data["coupon"] = coupon / np.select([coupon > 20, coupon > 0.2], [1e4, 100], 1)
    if "recovery" in table:
        values = table.measures("recovery")[0]
        own = None if isinstance(units, str) and not (values > 1).any() else units
        data["recovery"] = as_decimals(table, "recovery", values, _units.RECOVERY, own)
    return data


def _completed(shared: dict[str, Any], swap: Swap, terms: dict[str, str | None]) -> dict[str, Any]:
    """A row's terms, else its column's. A term that neither states is taken to be as asked."""
    data = swap._asdict() | shared
    data["tenor"] = np.where(np.isnan(data["tenor"]), swap.tenor, data["tenor"])[()]
    for name, asked in terms.items():
        default = getattr(swap, name) or fold(asked).upper()
        stated = data[name]
        data[name] = default if isinstance(stated, str) else np.where(stated == "", default, stated)
    return data


def _spreads(table: Table, fields: list[str], units: Units) -> dict[str, dict[str, Any]]:
    """Columns that state the same unit, or none, are converted together."""
    read = {name: table.measures(name) for name in fields}
    markit = key(table.heading(fields[0])) in keys(layouts.CDS["Markit"]["spread"])
    scale = _units.MARKIT_SPREAD if markit else _units.SPREAD
    spreads: dict[str, np.ndarray] = {}
    for stated in dict.fromkeys(table.units[name] for name in fields):
        group = [name for name in fields if table.units[name] == stated]
        pooled = np.concatenate([read[name][0] for name in group])
        unit = unit_of(table, group[0], pooled, scale, units, "spread")
        spreads |= {name: read[name][0] / PER_UNIT[unit] for name in group}
    medians = {name: np.median(s[s > 0]) for name, s in spreads.items() if (s > 0).any()}
    typical = np.median(list(medians.values()) or [0])
    odd = [
        name
        for name, median in medians.items()
        if median < min(scale.likely[0], typical / 20) or median > max(0.5, 30 * typical)
    ]
    for name in odd:
        table.notes.append(
            f"{table.heading(name)}: left out, as its median of {1e4 * medians[name]:.3g} bp "
            "suggests another unit or no spread at all (read it alone with firms=)"
        )
    return {n: {"spread": spreads[n], "coded": read[n][1], "odd": n in odd} for n in fields}


def _firm_names(table: Table, names: pd.Series, firm: str | None) -> Any:
    present = sorted(set(names) - {""})
    if firm is not None:
        if len(present) > 1:
            raise DataError(
                f"{table.name} has several firms, so firm= cannot name them all. Select with "
                f"firms={present[:1]}."
            )
        return str(firm)
    if present or "firm" in table:
        return names
    if title := table.title("firm"):
        return describe(title).firm or title
    if table.possible_firms():
        table.require("firm", otherwise=" If it is for one firm, pass firm='its name'.")
    name = "unnamed" if table.name == "the DataFrame" else table.name.partition(".")[0]
    table.notes.append(f"firm: not stated, so all rows are taken to be {name!r} (see firm=)")
    return name


def _unstated_tenor(table: Table, wanted: float) -> float:
    if (titled := titled_tenor(table)) > 0:
        if wanted > 0 and titled != wanted:
            raise DataError(
                f"The name or title of {table.name} gives the tenor {titled:g}Y, and {wanted:g}Y "
                "is asked for. If that is no tenor, add a column called tenor."
            )
        return titled
    if np.isnan(wanted):
        table.require("tenor")
    table.notes.append(f"tenor: not stated, so taken to be {wanted:g}Y (see tenor=)")
    return wanted


def _faults(
    quotes: pd.DataFrame, wanted: float, terms: dict[str, str | None], day: np.datetime64 | None
) -> tuple[dict[str, Any], dict[str, str]]:
    faults = {"missing date": quotes.date.isna(), "missing firm": quotes.firm == ""}
    advice = {}
    if day is not None:
        faults["other date"] = quotes.date != day
        first, last = (str(d)[:10] for d in (quotes.date.min(), quotes.date.max()))
        advice["other date"] = f"It runs from {first} to {last}. Check date=."
    for name, asked in terms.items():
        if asked is not None:
            reason, present = f"{name} is not {asked}", sorted(quotes[name].unique())
            faults[reason] = ~quotes[name].isin([fold(asked).upper() + s for s in ("", "14")])
            advice[reason] = f"It has {present}: choose one, as in {name}={present[0]!r}."
    faults["missing tenor"] = quotes.tenor.isna()
    if not np.isnan(wanted):
        faults["other tenor"] = quotes.tenor != wanted
        present = np.unique(quotes.tenor.dropna()).tolist()
        advice["other tenor"] = f"It has the tenors {present}, and tenor= asks for {wanted:g}Y."
    faults |= {
        "sentinel value in spread": quotes.coded,
        "missing spread": quotes.spread.isna(),
        "column in another unit": quotes.odd,
        "spread not positive": quotes.spread <= 0,
    }
    return faults, advice


def _preferred(quotes: pd.DataFrame) -> pd.DataFrame:
    """Among rivals: the primary curve and coupon, the 2014 definitions, the nearest coupon."""
    if not quotes.duplicated(_KEY).any():
        return quotes
    for name, reason, pattern in (
        ("primary_curve", "not the primary curve", "Y|YES|TRUE|1"),
        ("primary_coupon", "not the primary coupon", "Y|YES|TRUE|1"),
        ("clause", "superseded by the 2014 clause", ".*14"),
    ):
        if name in quotes:
            better = quotes[name].isin(
                [v for v in quotes[name].unique() if re.fullmatch(pattern, v)]
            )
            has_better = better.groupby([quotes[column] for column in _KEY]).transform("any")
            quotes = screen(quotes, {reason: has_better & ~better})
    if "coupon" in quotes:
        rivals = [quotes[column] for column in _KEY]
        gap = (quotes.coupon - quotes.spread.groupby(rivals).transform("mean")).abs()
        further = gap > gap.groupby(rivals).transform("min")
        quotes = screen(quotes, {"coupon further from the spread": further})
    return quotes
