"""Calling a model's functions with terms in place of its parameters, for either kind of model.

A parameter that is a number or a switch becomes a symbol, so that a new value compiles nothing.
If Python's ``if`` asks about one, it gets the true answer, and the formulas are kept only for
parameters that give the same answer.
"""

import copy
import dataclasses
import functools
from collections.abc import Callable, Mapping
from numbers import Real
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bailouts.cache import fingerprint
from bailouts.solvers.equations.functions import Value, evaluate
from bailouts.solvers.equations.terms import DECIDE, Term, parameter_symbol

_Result = TypeVar("_Result")
_READINGS: dict[str, list[tuple[dict[Value, bool], Any]]] = {}
NUMBER = Real, np.bool_


def as_attributes(parameters: Any) -> Any:
    """An object with the parameters as attributes, from a dict, a Series or such an object."""
    if isinstance(parameters, Mapping | pd.Series):
        return SimpleNamespace(**dict(parameters.items()))
    return parameters


def with_numbers_as(convert: Callable[[str, Any], Value], parameters: Any) -> Any:
    """A copy of the parameters, methods included, in which each number is converted."""
    given = as_attributes(parameters)
    if isinstance(given, type):
        if dataclasses.is_dataclass(given):
            raise TypeError(f"The parameters must be {given.__name__}(), not the class itself.")
        return given
    names = [*getattr(given, "_fields", ()), *getattr(given, "__dict__", ())]
    names += [f.name for f in dataclasses.fields(given)] if dataclasses.is_dataclass(given) else []
    converted = {
        name: convert(name, value)
        for name in names
        if isinstance(value := getattr(given, name), NUMBER)
    }
    if not converted:
        return given
    if isinstance(given, tuple):
        return given._replace(**converted)  # type: ignore[attr-defined]
    twin = copy.copy(given)
    for name, value in converted.items():
        object.__setattr__(twin, name, value)
    for name in names:
        if isinstance(getattr(type(given), name, None), functools.cached_property):
            del vars(twin)[name]
    return twin


def read(model: Any, parameters: Any, trace: Callable[[Any, dict[str, Value]], _Result]) -> _Result:
    """``trace(p, symbols)``, or its earlier result for this model and parameters of this form."""
    values: dict[Value, float] = {}
    symbols: dict[str, Value] = {}

    def stand_in(name: str, value: float) -> Term:
        symbols[name] = parameter_symbol(name)
        values[symbols[name]] = float(value)
        return Term(symbols[name])

    def decide(test: Value) -> bool:
        return answers.setdefault(test, bool(evaluate(test, values) > 0))

    p = with_numbers_as(stand_in, parameters)
    form = with_numbers_as(lambda name, _: f"the number {name}", parameters)
    earlier = _READINGS.setdefault(fingerprint(model, form), [])
    for answers, result in earlier:
        if all((evaluate(test, values) > 0) == answer for test, answer in answers.items()):
            return result
    answers = {}
    result = _deciding(decide, trace, p, symbols)
    earlier.append((answers, result))
    return result


def read_early(trace: Callable[[Any, dict[str, Value]], _Result]) -> _Result | None:
    """``trace(p, symbols)`` before parameters are given, or None if it needs to see them."""
    symbols: dict[str, Value] = {}

    class Anything:
        def __getattr__(self, name: str) -> Term:
            if name.startswith("__"):
                raise AttributeError(name)
            return _Unseen(symbols.setdefault(name, parameter_symbol(name)))

    try:
        return _deciding(_too_early, trace, Anything(), symbols)
    except _TooEarly:
        return None


class _TooEarly(BaseException):
    """The model asks what only the parameters can answer."""


def _too_early(*_: Any, **__: Any) -> Any:
    raise _TooEarly


class _Unseen(Term):
    """A parameter that may turn out to be a method, a list or a string."""

    unlike = __call__ = __getitem__ = __len__ = __hash__ = _too_early

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name) if name.startswith("_") else _TooEarly


def _deciding(
    decide: Callable[[Value], bool], trace: Callable[..., _Result], *given: Any
) -> _Result:
    token = DECIDE.set(decide)
    try:
        return trace(*given)
    finally:
        DECIDE.reset(token)
