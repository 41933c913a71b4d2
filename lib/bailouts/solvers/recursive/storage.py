"""Keeping solutions on disk. The cache holds their tables, and the caller supplies the model."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from bailouts.cache import cached, fingerprint
from bailouts.solvers.recursive.model import Model
from bailouts.solvers.recursive.solution import Solution

__all__ = ["cached_solution"]

_Solve = Callable[..., Solution]


def cached_solution(model: Model) -> Callable[[_Solve], _Solve]:
    """Like ``cached``, for a function that returns a `Solution` of ``model``.

    The function's first argument is the parameters, or a solution that has them.
    """

    def decorate(solve: _Solve) -> _Solve:
        @functools.wraps(solve)
        def lookup(*args: Any, **kwargs: Any) -> Solution:
            call = inspect.signature(solve).bind(*args, **kwargs)
            call.apply_defaults()
            first = call.args[0]
            parameters = first.parameters if isinstance(first, Solution) else first
            tables = _tables(solve, model, parameters, call.args, call.kwargs)
            return Solution.from_dict(model, parameters, tables)

        return lookup

    return decorate


@cached
def _tables(solve: _Solve, model: Model, parameters: Any, args: Any, kwargs: Any) -> dict[str, Any]:
    solution = solve(*args, **kwargs)
    if fingerprint(solution.model, solution.parameters) != fingerprint(model, parameters):
        raise ValueError(
            f"{solve.__name__} must solve the model given to cached_solution, at the parameters "
            "of its own first argument."
        )
    return solution.to_dict()
