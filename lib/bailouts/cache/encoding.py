"""Results as JSON and plain arrays, so that nothing stored is ever pickled."""

from typing import Any

import numpy as np
import pandas as pd


def encode(value: Any) -> tuple[Any, list[np.ndarray]]:
    """Split a result into a JSON-ready outline and the arrays that the outline points to."""
    arrays: list[np.ndarray] = []

    def column(values: Any) -> Any:
        plain = isinstance(values.dtype, np.dtype) and not values.dtype.hasobject
        items = values.to_numpy() if plain else [None if v is pd.NA else v for v in values]
        return [outline(items), str(values.dtype)]

    def labels(index: pd.Index) -> Any:
        return [[outline(n), column(index.get_level_values(i))] for i, n in enumerate(index.names)]

    def outline(item: Any) -> Any:
        if isinstance(item, np.generic):
            item = item.item()
        if item is None or isinstance(item, str | int | float):
            return item
        if isinstance(item, np.ndarray) and not item.dtype.hasobject:
            arrays.append(item)
            return {"array": len(arrays) - 1}
        if isinstance(item, dict):
            return {"dict": [[outline(key), outline(entry)] for key, entry in item.items()]}
        if type(item) in (list, tuple):
            return {type(item).__name__: [outline(entry) for entry in item]}
        if isinstance(item, pd.Series):
            return {"series": [outline(item.name), labels(item.index), column(item)]}
        if isinstance(item, pd.DataFrame):
            columns = [column(values) for _, values in item.items()]
            return {"frame": [labels(item.columns), labels(item.index), columns]}
        raise TypeError(
            f"Cannot store a {type(item).__name__}. Return numbers, text, arrays, Series, "
            "DataFrames, or dicts, lists and tuples of these."
        )

    return outline(value), arrays


def decode(outline: Any, arrays: list[np.ndarray]) -> Any:
    """Put together what :func:`encode` took apart."""

    def column(stored: Any) -> pd.Series:
        return pd.Series(value(stored[0]), dtype=stored[1])

    def labels(stored: Any) -> pd.Index:
        levels = [pd.Index(column(level), name=value(name)) for name, level in stored]
        return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)

    def value(item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        ((kind, parts),) = item.items()
        if kind == "array":
            return arrays[parts]
        if kind == "dict":
            return {value(key): value(entry) for key, entry in parts}
        if kind == "series":
            return column(parts[2]).set_axis(labels(parts[1])).rename(value(parts[0]))
        if kind == "frame":
            index = labels(parts[1])
            frame = pd.DataFrame(dict(enumerate(map(column, parts[2]))), index=range(len(index)))
            return frame.set_axis(index).set_axis(labels(parts[0]), axis=1)
        return {"list": list, "tuple": tuple}[kind](map(value, parts))

    return value(outline)
