"""Results as JSON and plain arrays, so that nothing stored is ever pickled."""

import datetime
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

# Values that are written as text: their type, and how to write and to read them.
_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "complex": (complex, repr, complex),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "decimal": (Decimal, str, Decimal),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
}


def encode(value: Any) -> tuple[Any, list[np.ndarray]]:
    """Split a result into a JSON-ready outline and the arrays that the outline points to."""
    arrays: list[np.ndarray] = []

    def outline(item: Any) -> Any:
        kind = type(item)
        if item is None or kind in (str, int, float, bool):
            return item
        if kind in (np.float64, np.int64, np.bool_, np.str_):
            return {"number": [item.dtype.kind, item.item()]}
        if isinstance(item, np.generic):
            return {"scalar": outline(np.asarray(item))}
        if kind is np.ndarray and not item.dtype.hasobject:
            arrays.append(item)
            return {"array": len(arrays) - 1}
        if isinstance(item, dict):
            return {"dict": [[outline(key), outline(entry)] for key, entry in item.items()]}
        if kind in (list, tuple):
            return {kind.__name__: [outline(entry) for entry in item]}
        for name, (known, write, _) in _AS_TEXT.items():
            if kind is known:
                return {name: write(item)}
        if kind is np.ma.MaskedArray:
            return {"masked": outline([item.data, item.mask, item.fill_value])}
        if "pandas" in sys.modules:
            from bailouts.cache.tables import take_apart

            if parts := take_apart(item):
                return {"pandas": outline(parts)}
        raise TypeError(
            f"Cannot store a {kind.__name__}. Return numbers, text, arrays, Series, "
            "DataFrames, or dicts, lists and tuples of these."
        )

    return outline(value), arrays


def decode(outline: Any, arrays: list[np.ndarray]) -> Any:
    """Put together what :func:`encode` took apart."""

    def value(item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        ((kind, parts),) = item.items()
        if kind == "array":
            return arrays[parts]
        if kind == "number":
            return {"f": np.float64, "i": np.int64, "b": np.bool_, "U": np.str_}[parts[0]](parts[1])
        if kind == "scalar":
            return value(parts)[()]
        if kind == "dict":
            return {value(key): value(entry) for key, entry in parts}
        if kind in ("list", "tuple"):
            return {"list": list, "tuple": tuple}[kind](map(value, parts))
        if kind in _AS_TEXT:
            return _AS_TEXT[kind][2](parts)
        if kind == "masked":
            data, mask, fill_value = value(parts)
            return np.ma.MaskedArray(data, mask, fill_value=fill_value)
        from bailouts.cache import tables

        if kind == "pandas":
            return tables.put_together(*value(parts))
        return tables.from_format_1(kind, parts, value)

    return value(outline)
