"""Holding a recursive model's machine code to the Python functions from which it was made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bailouts.solvers.equations import guard
from bailouts.solvers.equations.functions import Value
from bailouts.solvers.recursive.model import Model


def confirm(
    model: Model,
    parameters: Any,
    today: Mapping[str, np.ndarray],
    later: Mapping[str, np.ndarray],
    equations: list[str],
    compiled: np.ndarray,
) -> None:
    """Refuse a model that gives one answer with numbers and another when compiled.

    ``today`` and ``later`` hold the shocks, states, unknowns and values of two periods, with one
    element a case. ``compiled`` has a column a case, and rows for the updated values, the next
    states and the residuals, when ``later`` is certain to follow.
    """

    def python(inputs: dict[Any, Value], p: Any) -> list[Value]:
        x, n = (model.period(p, **{name: inputs[t, name] for name in today}) for t in (0, 1))
        values = model.recursions(x, n, lambda sure: sure, p) if model.recursions else {}
        moves, residuals = model.transition(x, n, p), model.equations(x, n, lambda sure: sure, p)
        found = [values[name] for name in model.values] + [moves[name] for name in model.states]
        return found + [residuals.get(name, np.inf) for name in equations]

    def place(case: int) -> str:
        known = [name for name in today if name not in model.columns]
        return "at " + ", ".join(f"{name}={today[name][case]:.4g}" for name in known)

    inputs = {(t, name): period[name] for t, period in enumerate([today, later]) for name in today}
    names = [*model.values, *model.states, *equations]
    guard.confirm(python, inputs, parameters, names, compiled, 1e-6 * (1 + abs(compiled)), place)
    _require_same_on_arrays(model, parameters, today)


@np.errstate(all="ignore")
def _require_same_on_arrays(model: Model, parameters: Any, today: Mapping[str, np.ndarray]) -> None:
    """A solution reports its definitions by calling ``define`` on arrays."""
    try:
        many = model.period(parameters, **{name: row[[0, 0]] for name, row in today.items()})
        one = model.period(parameters, **{name: row[0] for name, row in today.items()})
    except (ArithmeticError, AttributeError, TypeError, ValueError):
        return  # The same call fails aloud if the definitions are ever asked for.
    for name, value in vars(one).items():
        if isinstance(value, float) and np.any(
            abs(getattr(many, name) - value) > 1e-6 * (1 + abs(value))
        ):
            raise ValueError(
                f"define gives {name} one value with numbers and another with arrays. If two names "
                "hold one array, `a += b` changes both: write `a = a + b`."
            )
