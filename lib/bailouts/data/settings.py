"""Passing a reader's options through a chapter's parameters."""

import ast
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from bailouts.data._table import Options
from bailouts.data.errors import DataError

Result = TypeVar("Result")

_NAMED = re.compile(r"""\b([a-z_]+)=(\{.*?\}|\[.*?\]|'[^']*'|"[^"]*"|\d+)?""")


def read_with(
    reader: Callable[..., Result], source: Any, parameter: str, keywords: Any, /, **defaults: Any
) -> Result:
    """Call a reader with the options that a user gave in a chapter's parameter.

    ``keywords`` is the value of the parameter called ``parameter``, and overrides ``defaults``.
    An error that names an option ends with the words that pass it to ``bailouts run``.
    """
    own = list(inspect.signature(reader).parameters)[1:]
    known = [name for name in own if name != "options"] + list(Options.__annotations__)
    if not isinstance(keywords, Mapping):
        raise DataError(
            f"{parameter} must be a dict, not {keywords!r}. Write it as in "
            f"{_argument(parameter, {'dates': 'dmy'})}"
        )
    if unknown := [name for name in keywords if name not in known]:
        raise DataError(f"{parameter} has no option {unknown[0]!r}. It takes {', '.join(known)}.")
    try:
        return reader(source, **{**defaults, **keywords})
    except DataError as error:
        named = [(name, text) for name, text in _NAMED.findall(str(error)) if name in known]
        if not named:
            raise
        for name, text in named:
            if (value := _literal(text)) is not None and value != keywords.get(name):
                if isinstance(value, dict) and isinstance(keywords.get(name), dict):
                    value = keywords[name] | value
                example = _argument(parameter, {**keywords, name: value})
                break
        else:
            example = _argument(parameter, {named[0][0]: ...}).replace("Ellipsis", "...")
        raise DataError(
            f"{error}\nTo the command, such options are given as in {example}"
        ) from None


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return None


def _argument(parameter: str, value: dict[str, Any]) -> str:
    # A heading from the file must not be expanded by the shell into which this is pasted.
    escapes = {ord(mark): f"\\x{ord(mark):02x}" for mark in "$`!"} | {ord('"'): '\\"'}
    return f'-p {parameter} "{repr(value).translate(escapes)}"'
