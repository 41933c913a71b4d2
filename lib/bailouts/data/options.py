"""Option chains, as OptionMetrics, Cboe and yfinance write them."""

import datetime as dt
import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bailouts.data import _cells, _dates
from bailouts.data._source import Source
from bailouts.data._table import Field, Options, Table
from bailouts.data.errors import CellError, DataError
from bailouts.data.screening import one_row_each, screen

# The fields of which a Cboe row has two: one for the call and one for the put.
_SIDED = {
    "contract": Field("text", "contract_symbol option_symbol symbol calls"),
    "bid": Field("number", "best_bid bid_eod highest_closing_bid_across_all_exchanges"),
    "ask": Field("number", "best_offer offer ask_eod lowest_closing_ask_across_all_exchanges"),
    "volume": Field("number", "vol trade_volume"),
    "open_interest": Field("number", "open_int oi open_interest_for_the_option"),
    "delta": Field("number", "delta_of_the_option"),
    "implied_volatility": Field("number", "impl_volatility iv implied_volatility_of_the_option"),
}
_FIELDS = {
    "date": Field("date", "quote_date the_date_of_this_price date_pulled"),
    "firm": Field(
        "text", "ticker ticker_symbol underlying_symbol underlying permco secid security_id"
    ),
    "expiry": Field("date", "exdate expiration expiration_date expiration_date_of_the_option"),
    "kind": Field("text", "cp_flag option_type type side put_call call_put right c=call,p=put"),
    "strike": Field("number", "strike_price strike_price_of_the_option_times_1000"),
    "spot": Field("number", "underlying_price underlying_last stock_price"),
    "settlement": Field("text", "ss_flag"),
    "contract_size": Field("text"),
    **_SIDED,
    **{
        f"put_{name}": Field(field.kind, " ".join(f"put_{a}" for a in field.aliases.split()))
        for name, field in _SIDED.items()
    },
}
_KEY = ["firm", "date", "expiry", "kind", "strike"]
_KINDS = {"p": "put", "put": "put", "puts": "put", "c": "call", "call": "call", "calls": "call"}
_OCC = re.compile(r"([A-Z][A-Z0-9.]*?) ?(\d{6})([CP])(\d{4,8})")
_SYMBOL_FIELDS = ["root", "expiry", "kind", "strike"]


def read_option_chain(
    source: Source | Sequence[Source],
    date: str | dt.date | None = None,
    *,
    firm: str | None = None,
    strike_scale: float | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Read option quotes from OptionMetrics, Cboe, yfinance or a plain table.

    A zero bid is a valid quote and stays. The chapters filter on it, and count it.

    Parameters
    ----------
    source
        A path or a DataFrame, a list of them, or a pattern such as ``"chains/*.csv"``.
    date
        The day of the quotes. It supplies the date of a table that has no column of dates, and
        selects one day from a table that has.
    firm
        The name to give the underlying share, in place of the table's own.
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
        return _joined(
            [
                read_option_chain(s, date, firm=firm, strike_scale=strike_scale, **options)
                for s in source
            ]
        )
    if strike_scale is not None and not 0 < strike_scale < np.inf:
        raise DataError(f"strike_scale must be a positive number, not {strike_scale!r}.")
    table = Table(source, _FIELDS, _mark_puts, **options)
    paired = "put_bid" in table
    table.require("strike", "bid", "ask", *(["put_ask"] if paired else []))
    if "contract" not in table:
        table.require("expiry", *([] if paired else ["kind"]))
    day = None if date is None else _given_day(date, table.order)
    table.load()

    shared = _shared(table, day, firm)
    sides = [_side(table, prefix, shared) for prefix in (["", "put_"] if paired else [""])]
    if paired:
        sides[0]["kind"], sides[1]["kind"] = "call", "put"
    quotes = pd.concat([table.frame(side) for side in sides], ignore_index=True)
    faults, advice = _faults(table, quotes, day)
    quotes = screen(quotes, faults, advice)

    scale = strike_scale or _strike_scale(table, quotes)
    quotes = quotes.assign(strike=quotes.strike / scale)
    if scale != 1:
        quotes.attrs["notes"] = [*table.notes, f"strike: divided by {scale:g} (see strike_scale=)"]
    impossible = (quotes.kind == "put") & (quotes.bid > quotes.strike)
    if impossible.sum() > 0.1 * (quotes.kind == "put").sum() + 1:
        raise DataError(
            f"In {table.name}, many puts cost more than their strike. See strike_scale=."
        )
    quotes = screen(quotes, {"put bid above its strike": impossible})
    columns = ["date", "firm", *_KEY[2:], *list(_SIDED)[1:], "spot"]
    return one_row_each(quotes[[name for name in columns if name in quotes]], _KEY, ["bid", "ask"])


def _joined(chains: list[pd.DataFrame]) -> pd.DataFrame:
    if not chains:
        raise DataError("The list of option files is empty.")
    quotes = pd.concat(chains, ignore_index=True)
    quotes.attrs = {
        "source": ", ".join(dict.fromkeys(chain.attrs["source"] for chain in chains)),
        "dropped": dict(sum((Counter(chain.attrs["dropped"]) for chain in chains), Counter())),
        "notes": list(dict.fromkeys(note for chain in chains for note in chain.attrs["notes"])),
    }
    return one_row_each(quotes, _KEY, ["bid", "ask"])


def _mark_puts(header: list[str]) -> list[str]:
    """Cboe uses each name twice, under "Calls" and under "Puts". Tell the two apart."""
    keys = [_cells.fold(name) for name in header]
    if "calls" not in keys or "puts" not in keys:
        return header
    puts_last = keys.index("puts") > keys.index("calls")
    return [
        "put contract"
        if key == "puts"
        else f"put {name}"
        if keys.count(key) == 2 and (key in keys[:at]) == puts_last
        else name
        for at, (name, key) in enumerate(zip(header, keys, strict=True))
    ]


def _given_day(date: object, order: str | None) -> np.datetime64:
    try:
        day = _dates.day(date, order or _dates.infer_order([date]))
    except CellError as error:
        raise DataError(f"date={date!r} {error}.") from None
    if np.isnat(day):
        raise DataError(f"date={date!r} is not a date. Write it as YYYY-MM-DD.")
    return day


def _heading_facts(table: Table) -> dict[str, Any]:
    """The day, the share and its price, from Cboe's title lines or a JSON file's entries."""
    facts: dict[str, Any] = {}
    for row in table.preamble:
        key, line = _cells.fold(row[0]) if row else "", ",".join(row)
        if cboe := re.match(r"(\S+) \(.*\),(\d[\d.]*),[-+]?[\d.]+,*$", line):
            facts["firm"], facts["spot"] = cboe[1], float(cboe[2])
        elif last := re.search(r",Last: ?(\d[\d.]*),Change", line):
            facts["spot"] = float(last[1])
        elif key == "underlyingprice" and _cells.looks_numeric(row[1]):
            facts["spot"] = _cells.number(row[1], ".")[0]
        elif key in ("symbol", "ticker") and len(row) > 1:
            facts["firm"] = row[1]
        stamp = row[1] if key in ("updated", "date", "quotedate") and len(row) > 1 else ""
        if "bid" in line.lower():
            stamp = re.sub("^Date: ?", "", row[0])
        if _dates.looks_like_date(stamp):
            facts["date"] = stamp
    return facts


def _shared(table: Table, day: np.datetime64 | None, firm: str | None) -> dict[str, Any]:
    """The fields that a call and a put in one row have in common."""
    facts = _heading_facts(table)
    data: dict[str, Any] = {"strike": table.numbers("strike")}
    if "expiry" in table:
        data["expiry"] = table.dates("expiry")
    if "date" in table:
        data["date"] = table.dates("date")
    elif day is not None or "date" in facts:
        day = _given_day(facts["date"], table.order) if day is None else day
        data["date"] = day.astype("datetime64[ns]")
    else:
        raise DataError(
            f"{table.name} does not say on which day it was quoted. Pass date='YYYY-MM-DD', or "
            "columns={'date': 'its name'} if a column has it."
        )
    if "firm" in table and ((names := table.names("firm")) != "").any():
        data["firm"] = names
        if firm is not None and len(set(names)) > 1:
            raise DataError(f"{table.name} has several firms, so firm= cannot name them all.")
    if firm is not None or ("firm" in facts and "firm" not in data):
        data["firm"] = firm or facts["firm"]
    if "firm" in table and "firm" not in data and "contract" not in table:
        raise DataError(
            f"{table.name}, column {table.heading('firm')!r} is empty, so its firms cannot be told "
            "apart. Pass columns={'firm': 'another name'}, or firm='a name' if there is only one."
        )
    if "spot" in table or "spot" in facts:
        data["spot"] = table.measures("spot")[0] if "spot" in table else facts["spot"]
    if "kind" in table:
        data["kind"] = table.convert("kind", _kind)
    data["standard"] = np.ones(len(table.cells), dtype=bool)
    for name, usual in (("settlement", ("0", "00")), ("contract_size", ("regular", "100"))):
        if name in table:
            data["standard"] &= table.convert(name, lambda c, usual=usual: _usual(c, usual), bool)  # type: ignore[misc]
    return data


def _usual(cell: object, usual: tuple[str, ...]) -> bool:
    if _cells.looks_numeric(cell):
        return f"{float(_cells.clean(cell).replace(',', '.')):g}" in usual
    return _cells.is_missing(cell) or _cells.fold(cell) in usual


def _kind(cell: object) -> str:
    if not _cells.is_missing(cell) and _cells.fold(cell) not in _KINDS:
        raise CellError(cell, "is neither a put nor a call. Write P or C")
    return _KINDS.get(_cells.fold(cell), "")


def _symbols(table: Table, field: str) -> pd.DataFrame:
    """What each standard contract symbol, such as JPM270115P00100000, says."""
    codes, distinct = pd.factorize(table.cells[field])
    texts = [_cells.clean(cell).upper() for cell in distinct] + [""]
    rows = [m.groups() if (m := _OCC.fullmatch(text)) else ("", "", "", "nan") for text in texts]
    parts = pd.DataFrame(rows, columns=_SYMBOL_FIELDS, dtype=object)
    parts["expiry"] = pd.to_datetime(parts.expiry, format="%y%m%d", errors="coerce").dt.as_unit(
        "ns"
    )
    parts["kind"] = parts.kind.map({"P": "put", "C": "call", "": ""})
    parts["strike"] = parts.strike.astype(float) / 1000
    return parts.iloc[codes]


def _side(table: Table, prefix: str, shared: dict[str, Any]) -> dict[str, Any]:
    """One contract from each row."""
    data = dict(shared, coded=False)
    for name in list(_SIDED)[1:]:
        if prefix + name in table:
            data[name], coded = table.measures(prefix + name)
            if table.units[prefix + name] == "percent" and name in ("delta", "implied_volatility"):
                data[name] = data[name] / 100
            if name in ("bid", "ask"):
                data["coded"] = data["coded"] | coded
    if prefix + "contract" in table:
        symbols = _symbols(table, prefix + "contract")
        roots = symbols.root.to_numpy()
        if (roots == "").all():  # a column called "symbol" may hold just the ticker
            table.require("expiry", *([] if "put_bid" in table else ["kind"]))
            named = table.names(prefix + "contract")
            data.setdefault("firm", named if len(set(named)) <= len(named) / 2 else "unnamed")
        else:
            # A digit after the root marks a contract adjusted for a split or a merger.
            data["standard"] = data["standard"] & ~symbols.root.str.contains(r"\d$").to_numpy(bool)
            distinct = set(roots[data["standard"]]) - {""}
            data.setdefault("firm", distinct.pop() if len(distinct) == 1 else roots)
            data.setdefault("expiry", symbols.expiry.to_numpy())
            data.setdefault("kind", symbols.kind.to_numpy())
            data["symbol_strike"] = symbols.strike.to_numpy()
    data.setdefault("firm", "unnamed")
    return data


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
        "missing firm": quotes.firm == "",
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


def _strike_scale(table: Table, quotes: pd.DataFrame) -> float:
    """1 or 1000, from the symbols, the share price, what puts can cost, or the vendor's names."""
    for name in ("symbol_strike", "spot"):
        if name in quotes and (known := quotes[name] > 0).any():
            return 1000.0 if (quotes.strike / quotes[name])[known].median() > 30 else 1.0
    puts = quotes[quotes.kind == "put"]
    # No put is worth more than its strike, and no strike is finer than a thousandth.
    too_dear = (puts.bid > puts.strike / 1000).sum() > 0.01 * len(puts)
    if too_dear or quotes.strike.median() < 500 or (quotes.strike % 1 != 0).mean() > 0.01:
        return 1.0
    heading = _cells.fold(table.heading("strike"))
    vendor = heading == "strikeprice" and _cells.fold(table.heading("ask")) == "bestoffer"
    if vendor or heading.endswith("times1000"):
        return 1000.0
    raise DataError(
        f"{table.name}, column {table.heading('strike')!r} is ambiguous: its median is "
        f"{quotes.strike.median():,.0f}, which may be the strike times 1000, as in OptionMetrics. "
        "Pass strike_scale=1000 if so, and strike_scale=1 if not."
    )
