"""The objects of pandas as plain parts, from which they come back whole."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


def take_apart(item: Any) -> list[Any] | None:
    """A name for the kind of object, then its parts, which may be objects of pandas in turn."""
    if item is pd.NA or item is pd.NaT:
        return ["missing", item is pd.NA]
    if isinstance(item, pd.DataFrame):
        columns = [_values(item.iloc[:, place]) for place in range(item.shape[1])]
        return ["frame", columns, item.index, item.columns, item.attrs]
    if isinstance(item, pd.Series):
        return ["series", _values(item), item.index, item.name, item.attrs]
    if isinstance(item, pd.RangeIndex):
        return ["range", item.start, item.stop, item.step, item.name]
    if isinstance(item, pd.MultiIndex):
        return ["levels", list(item.levels), [np.array(c) for c in item.codes], list(item.names)]
    if isinstance(item, pd.DatetimeIndex | pd.TimedeltaIndex) and item.freq is not None:
        if pd.tseries.frequencies.to_offset(item.freqstr) != item.freq:
            raise TypeError(f"Cannot store the frequency {item.freq}.")
        return ["index", _values(item), item.name, item.freqstr]
    if isinstance(item, pd.Index):
        return ["index", _values(item), item.name, None]
    if isinstance(item, pd.Categorical):
        return ["categorical", np.array(item.codes), item.categories, bool(item.ordered)]
    if isinstance(item, pd.Timestamp):
        zone = _name_of(pd.DatetimeTZDtype(item.unit, item.tz)) if item.tz else None
        return ["moment", item.asm8, zone]
    if isinstance(item, pd.Timedelta):
        return ["span", item.asm8]
    if isinstance(item, pd.Period):
        return ["period", item.ordinal, item.freqstr]
    if isinstance(item, pd.Interval):
        return ["interval", item.left, item.right, item.closed]
    return None


def put_together(kind: str, *parts: Any) -> Any:
    """The object that :func:`take_apart` described."""
    if kind == "frame":
        columns, index, labels, attrs = parts
        frame = pd.DataFrame(dict(enumerate(map(_series, columns))), index=range(len(index)))
        frame.index, frame.columns, frame.attrs = index, labels, attrs
        return frame
    if kind == "series":
        series = _series(parts[0])
        series.index, series.name, series.attrs = parts[1:]
        return series
    if kind == "index":
        values, name, frequency = _series(parts[0]), parts[1], parts[2]
        index = pd.Index(values, dtype=values.dtype, name=name)
        return type(index)(index, freq=frequency) if frequency else index
    if kind == "moment":
        moment, zone = pd.Timestamp(parts[0]), parts[1] and pd.api.types.pandas_dtype(parts[1])
        return moment.tz_localize("UTC").tz_convert(zone.tz) if zone else moment
    makers: dict[str, Callable[..., Any]] = {
        "missing": lambda is_na: pd.NA if is_na else pd.NaT,
        "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
        "levels": lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
        "categorical": pd.Categorical.from_codes,
        "span": pd.Timedelta,
        "period": lambda ordinal, frequency: pd.Period(ordinal=ordinal, freq=frequency),
        "interval": pd.Interval,
    }
    return makers[kind](*parts)


def _values(holder: pd.Series | pd.Index) -> list[Any]:
    if isinstance(holder.dtype, pd.CategoricalDtype):
        return [holder.array, None]
    plain = isinstance(holder.dtype, np.dtype) and not holder.dtype.hasobject
    return [holder.to_numpy() if plain else list(holder), _name_of(holder.dtype)]


def _name_of(dtype: Any) -> str:
    if pd.api.types.pandas_dtype(str(dtype)) == dtype:
        return str(dtype)
    if isinstance(dtype, pd.StringDtype):
        return f"string[{dtype.storage}]"
    raise TypeError(f"Cannot store values of the type {dtype}.")


def _series(stored: list[Any]) -> pd.Series:
    return pd.Series(stored[0], dtype=stored[1])


def from_format_1(kind: str, parts: Any, value: Callable[[Any], Any]) -> Any:
    """A Series or a DataFrame as version 1 of the archive holds it."""

    def column(stored: Any) -> pd.Series:
        return pd.Series(value(stored[0]), dtype=stored[1])

    def labels(stored: Any) -> pd.Index:
        levels = [pd.Index(column(level), name=value(name)) for name, level in stored]
        return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)

    index = labels(parts[1])
    if kind == "series":
        return column(parts[2]).set_axis(index).rename(value(parts[0]))
    frame = pd.DataFrame(dict(enumerate(map(column, parts[2]))), index=range(len(index)))
    return frame.set_axis(index).set_axis(labels(parts[0]), axis=1)
