"""What the quotes of a chain reveal of its conventions. No single quote decides."""

import numpy as np
import pandas as pd

from bailouts.data._cells import fold
from bailouts.data._table import Table
from bailouts.data.errors import DataError

_CHAIN = ["firm", "date", "expiry"]


def strike_scale_of(table: Table, quotes: pd.DataFrame) -> float:
    """1 or 1000, from the symbols, the share price, what puts can cost, or the vendor's names."""
    for name in ("symbol_strike", "spot"):
        if name in quotes and (known := quotes[name] > 0).sum() >= min(3, len(quotes)):
            return 1000.0 if (quotes.strike / quotes[name])[known].median() > 30 else 1.0
    if "strike" not in table or quotes.strike.median() < 500:
        return 1.0
    heading = fold(table.heading("strike"))
    vendor = (
        heading == "strikeprice" and "ask" in table and fold(table.heading("ask")) == "bestoffer"
    )
    vendor = vendor or heading.endswith("times1000")
    puts = quotes[quotes.kind == "put"]
    # No put is worth more than its strike, and no strike is finer than a thousandth.
    objections = (puts.bid > puts.strike / 1000, quotes.strike % 1 != 0)
    if any(o.sum() > 1 and o.mean() > (0.5 if vendor else 0.1) for o in objections):
        return 1.0
    if vendor and all(o.sum() <= max(len(o) > 2, 0.01 * len(o)) for o in objections):
        return 1000.0
    raise DataError(
        f"{table.name}, column {table.heading('strike')!r} is ambiguous: its median is "
        f"{quotes.strike.median():,.0f}, which may be the strike times 1000, as in OptionMetrics. "
        "Pass strike_scale=1000 if so, and strike_scale=1 if not."
    )


def _trend(quotes: pd.DataFrame, name: str) -> float:
    """From -1 if a column always falls with the strike, to 1 if it always rises; else NaN."""
    ordered = quotes[[*_CHAIN, "strike", name]].dropna().sort_values("strike")
    steps = np.sign(ordered.groupby(_CHAIN)[name].diff())
    return steps[steps != 0].mean()


def sides_are_swapped(quotes: pd.DataFrame) -> bool:
    """Whether the supposed calls grow dearer with the strike, and the puts cheaper."""
    calls, puts = (_trend(quotes[quotes.kind == kind], "ask") for kind in ("call", "put"))
    return calls > 0.5 and puts < -0.5


def checked_greeks(quotes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Deltas and implied volatilities as decimals, with a put's delta below zero."""
    for name, most in (("delta", 1.001), ("implied_volatility", 5.0)):
        if name not in quotes:
            continue
        sizes = quotes[name].abs()
        large = (sizes[sizes > 0] > most).to_numpy()
        stated = quotes[f"{name} in percent"].eq(True).any()
        if large.any() and (stated or large.mean() > 0.5 or name == "delta" and _many(large)):
            quotes = quotes.assign(**{name: quotes[name] / 100})
            notes += [] if stated else [f"{name}: read as percent"]
        elif stated and large.size and name == "delta":
            notes.append("delta: left out, as it is marked as percent and never exceeds 1")
            quotes = quotes.drop(columns=name)
        elif stated and large.size:
            notes.append(f"{name}: marked as percent, but read as the decimals that it seems to be")
    return _signed_deltas(quotes, notes) if "delta" in quotes else quotes


def _many(flags: np.ndarray) -> bool:
    return flags.sum() > 1 and flags.mean() > 0.1


def _signed_deltas(quotes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    put, delta = quotes.kind == "put", quotes.delta.copy()
    if put.any() and delta[put].isna().all() and delta[~put].notna().any():
        calls = delta.groupby([quotes[name] for name in (*_CHAIN, "strike")]).transform("max")
        delta[put] = calls[put] - 1
        notes.append("delta: given for calls only, so a put's is the call's less one")
    elif (delta[put] > 0).sum() > (delta[put] < 0).sum():
        trend = _trend(quotes[put], "delta")
        if trend < -0.5:
            delta[put] -= 1
            notes.append("delta: the puts carry the calls', so one was subtracted")
        elif trend > 0.5:
            delta[put] = -delta[put].abs()
            notes.append("delta: the puts' had no sign, so they were made negative")
    impossible = (delta.abs() > 1.001) | (delta.where(put, -delta) > 0.001)
    if impossible.any():
        notes.append(f"delta: {impossible.sum():,} of impossible sign or size read as missing")
    delta = delta.mask(impossible)
    return quotes.assign(delta=delta) if delta.notna().any() else quotes.drop(columns="delta")
