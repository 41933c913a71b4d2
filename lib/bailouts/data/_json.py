"""The records of a JSON file, however deeply they are nested."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from bailouts.data._header import Score
from bailouts.data.errors import DataError

_SIDE = re.compile(r"(call|put)s?$|(call|put)[A-Z_]")


class _Records(NamedTuple):
    path: tuple[str, ...]
    context: dict[str, Any]  # the single values of the objects around the list
    rows: list[dict[str, Any]]


def read_records(
    name: str, text: str, score: Score, sheet: str | int | None
) -> tuple[pd.DataFrame, list[list[str]]]:
    """The table, and the entries around it that hold for every row."""
    try:
        lists = list(_lists(_parsed(text), (), {}, score))
    except (ValueError, RecursionError) as error:
        raise DataError(f"{name} is not valid JSON: {error}.") from None
    if sheet is not None:
        lists = [found for found in lists if sheet in found.path]
    if not lists:
        raise DataError(f"{name} holds no list of records{f' under {sheet!r}' if sheet else ''}.")
    names = [{key for row in found.rows for key in _flat(row)} for found in lists]
    scores = [_score(keys, score) for keys in names]
    best = scores.index(max(scores))
    alike = [2 * len(keys & names[best]) > min(len(keys), len(names[best])) for keys in names]
    if any(s == scores[best] and not same for s, same in zip(scores, alike, strict=True)):
        paths = list(dict.fromkeys(found.path[-1] for found in lists if found.path))[:20]
        raise DataError(f"{name} holds several lists of records, {paths}. Choose one with sheet=.")
    return _joined([found for found, same in zip(lists, alike, strict=True) if same])


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or error.lineno != 2:
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]  # a record a line


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            flat[prefix + key] = value
    return flat


def _score(keys: Any, score: Score) -> int:
    return score([key.rpartition(".")[2] for key in keys])


def _lists(
    node: Any, path: tuple[str, ...], context: dict[str, Any], score: Score
) -> Iterator[_Records]:
    if isinstance(node, dict):
        context = context | {k: v for k, v in node.items() if isinstance(v, str | int | float)}
        for key, value in node.items():
            if isinstance(value, dict | list):
                yield from _lists(value, (*path, key), context, score)
    elif isinstance(node, list) and node and all(isinstance(row, dict) for row in node):
        inner = [found for row in node for found in _lists(row, path, context, score)]
        # Records may hold lists of their own, such as what a contract delivers.
        own = _score(_flat(node[0]), score)
        if inner and max(_score(_flat(found.rows[0]), score) for found in inner) >= own:
            yield from inner
        else:
            yield _Records(path, context, node)


def _joined(lists: list[_Records]) -> tuple[pd.DataFrame, list[list[str]]]:
    """What differs between the lists becomes a column, so that no two firms are merged."""
    around = pd.DataFrame([found.context for found in lists], dtype=object)
    for depth in range(min(len(found.path) for found in lists)):
        steps = [found.path[depth] for found in lists]
        if all(sides := [_SIDE.match(step) for step in steps]):
            around["side"] = [side[1] or side[2] for side in sides if side]
        elif len(set(steps)) > 1:
            wordy = all(step[:1].isalpha() for step in steps) and "name" not in around
            around["name" if wordy else f"key {depth + 1}"] = steps
    frame = pd.DataFrame([_flat(row) for found in lists for row in found.rows])
    origin = [at for at, found in enumerate(lists) for _ in found.rows]
    titles = []
    for key, values in around.items():
        if values.nunique(dropna=False) == 1 and key != "side":
            titles.append([key, str(values.iloc[0])])
        elif key not in frame:
            frame[key] = values.to_numpy()[origin]
    return frame, titles
