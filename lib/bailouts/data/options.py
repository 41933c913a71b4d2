"""Option chains, with a row for each contract or a call and a put side by side."""

import datetime as dt
import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from numbers import Real
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bailouts.data import _cells, _dates, layouts
from bailouts.data._columns import Field, fields_of
from bailouts.data._contracts import parse_symbols, underlying
from bailouts.data._quote_checks import checked_greeks, sides_are_swapped, strike_scale_of
from bailouts.data._source import Source, limit_rows
from bailouts.data._table import Options, Table
from bailouts.data.errors import CellError, DataError
from bailouts.data.screening import one_row_each, screen

# The fields of which a row may have two: one for the call and one for the put.
_SIDED = fields_of(
    layouts.OPTIONS, text="contract", number="bid ask volume open_interest delta implied_volatility"
)
_MEASURES = list(_SIDED)[1:]


def _marked(side: str, name: str) -> Field:
    kind, aliases = _SIDED[name]
    marked = [
        mark.format(alias.rstrip("?")) + "?" * alias.endswith("?")
        for alias in (name, *aliases.split())
        for mark in layouts.SIDE_MARKS[side]
    ]
    return Field(kind, " ".join(marked))


_FIELDS = {
    **fields_of(
        layouts.OPTIONS,
        date="date expiry",
        text="firm identifier kind root settlement adjusted contract_size",
        number="strike spot",
    ),
    **_SIDED,
    **{f"{side}_{name}": _marked(side, name) for side in layouts.SIDE_MARKS for name in _SIDED},
}
_STANDARD = {
    "settlement": ("0", "00"),
    "contract_size": ("regular", "100"),
    "adjusted": ("0", "false", "n", "no"),
}
UNNAMED = "unnamed"
_KEY = ["firm", "date", "expiry", "kind", "strike"]
_KINDS = {"p": "put", "put": "put", "puts": "put", "c": "call", "call": "call", "calls": "call"}


def read_option_chain(
    source: Source | Sequence[Source],
    date: str | dt.date | None = None,
    *,
    firm: str | Sequence[str] | None = None,
    strike_scale: float | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Read option quotes from OptionMetrics, Cboe, yfinance, ORATS and others, or a plain table.

    A zero bid is a valid quote and stays. The chapters filter on it, and count it.

    Parameters
    ----------
    source
        A path or a DataFrame, a list of them, or a pattern such as ``"chains/*.csv"``.
    date
        The day of the quotes. It supplies the date of a table that has no column of dates, and
        selects one day from a table that has.
    firm
        The name to give the underlying share, in place of the table's own; or a name for each file.
    strike_scale
        What strikes were multiplied by: 1000 in OptionMetrics, else 1. By default it is
        established from the table, and the reader stops if it cannot be.
    **options
        ``columns``, ``dates``, ``decimal``, ``encoding`` and ``sheet``, as for ``read_table``.

    Returns
    -------
    pandas.DataFrame
        One row a contract and day: ``date``, ``firm``, ``expiry``, ``kind`` (``"put"`` or
        ``"call"``), ``strike``, ``bid`` and ``ask``, with ``volume``, ``open_interest``,
        ``delta``, ``implied_volatility`` and ``spot`` if the table has them.
    """
    if isinstance(source, str) and "*" in source and not os.path.exists(source):
        pattern, source = source, sorted(glob.glob(os.path.expanduser(source)))
        if not source:
            raise DataError(f"No file matches {pattern!r} (looked from {os.getcwd()}).")
    if isinstance(source, list | tuple):
        names = firm if isinstance(firm, list | tuple) else [None] * len(source)
        if len(names) != len(source):
            raise DataError(f"firm= has {len(names)} names for {len(source)} files.")
        chains = [
            _read_one(one, date, name, firm, strike_scale, options)
            for one, name in zip(source, names, strict=True)
        ]
        return _joined(chains, firm)
    if isinstance(firm, list | tuple):
        return read_option_chain([source], date, firm=firm, strike_scale=strike_scale, **options)
    return _read_one(source, date, firm, firm, strike_scale, options)


def _read_one(
    source: Any, date: Any, name: Any, firm: Any, strike_scale: float | None, options: Options
) -> pd.DataFrame:
    """One table. It is called ``name``, and needs no name of its own if there is a ``firm``."""
    number = isinstance(strike_scale, Real)
    if strike_scale is not None and not (number and 0 < strike_scale < np.inf):
        raise DataError(f"strike_scale must be a positive number, not {strike_scale!r}.")
    table = Table(source, _FIELDS, _mark_puts, **options)
    sides = _sides(table)
    day = None if date is None else _dates.given_day(date, table.order)
    table.load()

    shared = _shared(table, day)
    parts = [_side(table, side, fields, shared, firm is not None) for side, fields in sides.items()]
    quotes = pd.concat([table.frame(part) for part in parts], ignore_index=True)
    named = set(quotes.firm[quotes.standard | ~quotes.standard.any()].unique()) - {""}
    if firm is not None and len(named) > 1:
        raise DataError(f"{table.name} has several firms, so firm= cannot name them all.")
    if name is not None or firm is not None and len(named) == 1:
        quotes["firm"] = named.pop() if name is None else str(name)
    elif not named and "firm" in table and firm is None:
        raise DataError(
            f"{table.name}, column {table.heading('firm')!r} is empty, so its firms cannot be told "
            "apart. Pass columns={'firm': 'another name'}, or firm='a name' if there is only one."
        )
    elif not named:
        if firm is None and (possible := table.possible_firms()):
            raise DataError(
                f"{table.name} has no column of firms that the reader knows. Pass columns="
                f"{{'firm': {possible[0]!r}}} if that is one, or firm='a name' if it has one firm."
            )
        quotes["firm"] = UNNAMED
    if len(sides) == 2 and sides_are_swapped(quotes):
        quotes["kind"] = quotes.kind.map({"call": "put", "put": "call"})
        table.notes.append("kind: the prices show that the puts' columns are the calls', and back")
    faults, advice = _faults(table, quotes, day)
    quotes = screen(quotes, faults, advice)

    scale = strike_scale or strike_scale_of(table, quotes)
    quotes = quotes.assign(strike=quotes.strike / scale)
    if scale != 1:
        table.notes.append(f"strike: divided by {scale:g} (see strike_scale=)")
    impossible = (quotes.kind == "put") & (quotes.bid > quotes.strike)
    if impossible.sum() > 0.1 * (quotes.kind == "put").sum() + 1:
        raise DataError(
            f"In {table.name}, many puts cost more than their strike. See strike_scale=."
        )
    quotes = checked_greeks(screen(quotes, {"put bid above its strike": impossible}), table.notes)
    quotes.attrs["notes"] = list(dict.fromkeys(table.notes))
    columns = ["date", "firm", *_KEY[2:], *_MEASURES, "spot"]
    return one_row_each(quotes[[name for name in columns if name in quotes]], _KEY, ["bid", "ask"])


def _joined(chains: list[pd.DataFrame], firm: Any) -> pd.DataFrame:
    if not chains:
        raise DataError("The list of option files is empty.")
    notes = [note for chain in chains for note in chain.attrs["notes"]]
    unnamed = [chain for chain in chains if (chain.firm == UNNAMED).all()]
    if isinstance(firm, str | int):
        if len(own := {n for chain in chains for n in chain.firm.unique()} - {UNNAMED}) > 1:
            raise DataError(
                f"The files hold the firms {sorted(own)}, so firm= cannot name them all."
            )
        chains = [chain.assign(firm=str(firm)) for chain in chains]
    elif unnamed and len(chains) > 1:
        stems = [chain.attrs["source"].partition(".")[0] for chain in unnamed]
        tickers = all(re.fullmatch("(?!PUTS?$|CALLS?$)[A-Z]{1,5}", stem) for stem in stems)
        if not tickers or len(set(stems)) < len(stems):
            raise DataError(
                f"{unnamed[0].attrs['source']} does not name its firm. Pass firm='a name' if all "
                "the files are for one, or else a list with a name for each file (for a pattern, "
                "in alphabetical order)."
            )
        for chain, stem in zip(unnamed, stems, strict=True):
            chain["firm"] = stem
        notes.append("firm: not stated, so taken from the names of the files (see firm=)")
    limit_rows("The list of option files", sum(map(len, chains)))
    quotes = pd.concat(chains, ignore_index=True)
    quotes.attrs = {
        "source": ", ".join(dict.fromkeys(chain.attrs["source"] for chain in chains)),
        "dropped": dict(sum((Counter(chain.attrs["dropped"]) for chain in chains), Counter())),
        "notes": list(dict.fromkeys(notes)),
    }
    return one_row_each(quotes, _KEY, ["bid", "ask"])


def _mark_puts(header: list[str]) -> list[str]:
    """A name on each side of the strike is a call's and a put's. Calls usually come first."""
    keys = [_cells.fold(re.sub(r"\.1$", "", name)) for name in header]  # pandas writes Bid.1
    titled = "calls" in keys and "puts" in keys
    strike = next((at for at, key in enumerate(keys) if key.startswith("strike")), 0)
    if not titled and not any(key.startswith("bid") for key in {*keys[:strike]} & {*keys[strike:]}):
        return header
    puts_last = not titled or keys.index("puts") > keys.index("calls")
    return [
        "put contract"
        if key == "puts"
        else f"put {name.removesuffix('.1')}"
        if keys.count(key) == 2 and (key in keys[:at]) == puts_last
        else name.removesuffix(".1")
        for at, (name, key) in enumerate(zip(header, keys, strict=True))
    ]


def _sides(table: Table) -> dict[str, dict[str, str]]:
    """For each contract in a row ("call", "put", or "" if the row says), its fields."""
    marked = [side for side in layouts.SIDE_MARKS if f"{side}_bid" in table]
    if marked == ["put"] and "bid" in table:
        marked = ["call", "put"]
    sides = {}
    for side in marked or [""]:
        # An unmarked column belongs to the first contract in the row.
        prefixes = [f"{side}_"] + [""] * (side == (marked or [""])[0])
        fields = {n: p + n for p in reversed(prefixes) for n in _SIDED if p + n in table}
        table.require(*(f"{side}_{n}".lstrip("_") for n in ("bid", "ask") if n not in fields))
        sides[side] = fields
    return sides


def _heading_facts(table: Table) -> dict[str, Any]:
    """The day, the share and its price, from Cboe's title lines or a JSON file's entries."""
    facts: dict[str, Any] = {name: table.title(name) for name in ("firm", "date", "spot")}
    numeric = _cells.looks_numeric(facts["spot"])
    facts["spot"] = _cells.number(facts["spot"], ".")[0] if numeric else None
    for row in table.preamble:
        line = ",".join(row)
        if cboe := re.match(r"(\S+) \(.*\),(\d[\d.]*),[-+]?[\d.]+,*$", line):
            facts["firm"], facts["spot"] = cboe[1], float(cboe[2])
        elif last := re.search(r",Last: ?(\d[\d.]*),Change", line):
            facts["spot"] = float(last[1])
        elif stamp := re.match(r"(?:Date ?: ?)?(.*?\d.*?),Bid\b", line, re.IGNORECASE):
            facts["date"] = stamp[1]
    return {name: value for name, value in facts.items() if value is not None}


def _shared(table: Table, day: np.datetime64 | None) -> dict[str, Any]:
    """The fields that a call and a put in one row have in common."""
    facts = _heading_facts(table)
    data: dict[str, Any] = {"firm": facts.get("firm", "")}
    if "strike" in table:
        data["strike"] = table.numbers("strike")
    if "expiry" in table:
        data["expiry"] = table.dates("expiry")
    if "date" in table:
        data["date"] = table.dates("date")
    elif day is not None:
        data["date"] = day
    elif _dates.looks_like_date(facts.get("date")):
        data["date"] = _dates.given_day(facts["date"], table.order)
    else:
        problem = "does not say on which day it was quoted"
        if "date" in facts:
            problem = f"gives its day as {facts['date'][:60]!r}, which the reader cannot read"
        raise DataError(
            f"{table.name} {problem}. Pass date='YYYY-MM-DD', or columns={{'date': 'its name'}} "
            "if a column has it."
        )
    if "spot" in table or "spot" in facts:
        data["spot"] = table.measures("spot")[0] if "spot" in table else facts["spot"]
    if "kind" in table and not any(f"{side}_bid" in table for side in layouts.SIDE_MARKS):
        data["kind"] = table.convert("kind", _kind)
    data["standard"] = np.ones(len(table.cells), dtype=bool)
    for name, usual in _STANDARD.items():
        if name in table:
            data["standard"] &= table.convert(name, partial(_usual, usual=usual), bool)
    return data


def _usual(cell: object, usual: tuple[str, ...]) -> bool:
    if _cells.looks_numeric(cell):
        return f"{float(_cells.clean(cell).replace(',', '.')):g}" in usual
    return _cells.is_missing(cell) or _cells.fold(cell) in usual


def _kind(cell: object) -> str:
    word = _cells.fold(_cells.label(cell))
    if word not in _KINDS and not _cells.is_missing(_cells.label(cell)):
        raise CellError(cell, "is neither a put nor a call. Write P or C")
    return _KINDS.get(word, "")


def _side(
    table: Table, side: str, fields: dict[str, str], shared: dict[str, Any], named: bool
) -> dict[str, Any]:
    """One contract from each row. ``named`` says that the caller names the firm."""
    data = dict(shared, coded=False) | ({"kind": side} if side else {})
    for name in (name for name in _MEASURES if name in fields):
        data[name], coded = table.measures(fields[name])
        if name in ("bid", "ask"):
            data["coded"] = data["coded"] | coded
        elif name in ("delta", "implied_volatility"):
            data[f"{name} in percent"] = table.units[fields[name]] == "percent"
    # A contract's symbol may stand in any of these columns, and so may a bare ticker.
    labels = [name for name in (fields.get("contract"), "firm", "root") if name and name in table]
    symbols = {name: parse_symbols(table.names(name)) for name in labels}
    for parts in symbols.values():
        if (parts.root != "").any():
            for name in ("expiry", "kind", "strike"):
                data.setdefault(name, parts[name].to_numpy())
            data.setdefault("symbol_strike", parts.strike.to_numpy())
    table.require(*(name for name in ("strike", "expiry", "kind") if name not in data))
    firms, adjusted = underlying(table, symbols, data, named)
    return data | {"firm": firms, "standard": data["standard"] & ~adjusted}


def _faults(
    table: Table, quotes: pd.DataFrame, day: np.datetime64 | None
) -> tuple[dict[str, Any], dict[str, str]]:
    faults = {"missing date": quotes.date.isna()}
    advice = {"expired": "Every expiry is before the day of the quotes. Check date= and dates=."}
    if day is not None:
        faults["other date"] = quotes.date != day
        first, last = (str(d)[:10] for d in (quotes.date.min(), quotes.date.max()))
        advice["other date"] = f"{table.name} runs from {first} to {last}. Check date=."
    faults |= {
        "missing firm": (quotes.firm == "") & quotes.standard,
        "missing expiry": quotes.expiry.isna(),
        "missing kind": quotes.kind == "",
        "missing strike": quotes.strike.isna(),
        "strike not positive": quotes.strike <= 0,
        "non-standard contract": ~quotes.standard,
        "expired": quotes.expiry < quotes.date,
        "sentinel value in bid or ask": quotes.coded,
        "missing bid or ask": quotes.bid.isna() | quotes.ask.isna(),
        "negative bid or ask": (quotes.bid < 0) | (quotes.ask < 0),
    }
    return faults, advice
