"""Holding a recursive model's machine code to the Python functions from which it was made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bailouts.solvers.recursive.model import Model, _with_numbers_as


def confirm(
    model: Model,
    parameters: Any,
    today: Mapping[str, np.ndarray],
    later: Mapping[str, np.ndarray],
    equations: list[str],
    compiled: np.ndarray,
) -> None:
    """Refuse a model that gives one answer with numbers and another when compiled."""
    p, _ = _with_numbers_as(lambda _, value: np.float64(value), parameters)
    with np.errstate(all="ignore"):
        x, n = model.period(p, **today), model.period(p, **later)
        values = model.recursions(x, n, lambda sure: sure, p) if model.recursions else {}
        moves, residuals = model.transition(x, n, p), model.equations(x, n, lambda sure: sure, p)
        plain = [(name, values[name]) for name in model.values]
        plain += [*((name, moves[name]) for name in model.states), *residuals.items()]
        for (name, value), other in zip(plain, compiled, strict=True):
            if (wrong := abs(value - other) > 1e-6 * (1 + abs(other))).any():
                raise ValueError(
                    f"'{name}' is {(value + 0 * other)[wrong][0]:.6g} with numbers but "
                    f"{other[wrong][0]:.6g} when compiled. `if` and `==` cannot see the value of "
                    "a parameter: use `where`."
                )
