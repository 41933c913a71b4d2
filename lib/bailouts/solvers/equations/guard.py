"""What stands between a mistake in an equation and a wrong answer, for either kind of model."""

import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import numpy as np

from bailouts.solvers.equations.functions import Value
from bailouts.solvers.equations.reading import with_numbers_as
from bailouts.solvers.equations.terms import formula, is_condition

_ADVICE = (
    "Equations are called with symbols or whole arrays, so use exp, log, maximum and where from "
    "bailouts.solvers.equations in place of NumPy, math, max and if, and (a < x) & (x < b) in "
    "place of `and` and a < x < b."
)
_LIBRARIES = "bailouts.solvers", "numpy", "sympy", "scipy", "contextlib"
_MOST_RECHECKED = 200


@contextmanager
def explained(errors: tuple[type[Exception], ...] = ()) -> Iterator[None]:
    """Report a mistake in a model's functions with its line, and with what to write instead.

    In ``with explained():`` that covers ``if``, ``max`` and ``math`` applied to an array. Any
    exception among ``errors`` is taken for such a mistake too.
    """
    try:
        yield
    except Exception as error:
        on_arrays = "truth value of an array" in str(error) or "Python scalars" in str(error)
        if _ADVICE in str(error) or not (on_arrays or isinstance(error, errors)):
            raise
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        places = [
            place
            for frame, place in zip(frames, traceback.extract_tb(error.__traceback__), strict=True)
            if not frame.f_globals.get("__name__", "").startswith(_LIBRARIES)
        ]
        block = f"the block {places[-1].name}" if places else "the model"
        line = f" at `{places[-1].line}`" if places and places[-1].line else ""
        cause = str(error).split(". Use a.any")[0].rstrip(".")
        if isinstance(error, AttributeError) and error.name:
            cause = f"it uses {error.name}, which is not a parameter, a variable or a definition"
            raise ValueError(f"cannot read {block}{line}: {cause} made by then.") from error
        raise TypeError(f"cannot read {block}{line}: {cause}. {_ADVICE}") from error


def named_formulas(given: Any, source: str, residuals: bool = False) -> dict[str, Value]:
    """What a model's function returned, as SymPy expressions by name."""
    kind = "residuals" if residuals else "values"
    if not isinstance(given, Mapping):
        raise TypeError(f"{source} must return a dict of named {kind}")
    found = {}
    for name, value in given.items():
        try:
            found[name] = formula(value)
        except TypeError as error:
            raise TypeError(f"{source} returns {name!r}, for which {error}") from None
        if residuals and (found[name].is_number or is_condition(found[name])):
            raise TypeError(
                f"the equation {name!r} must be a residual, left side minus right side, that "
                "involves a variable; it is a comparison or a constant"
            )
    return found


def confirm(
    python: Callable[[dict[Any, Value], Any], Sequence[Value]],
    inputs: Mapping[Any, np.ndarray],
    parameters: Any,
    names: Sequence[str],
    compiled: np.ndarray,
    tolerance: np.ndarray,
    place: Callable[[int], str],
) -> None:
    """Refuse a model whose Python functions and machine code disagree in any case.

    ``python(inputs, parameters)`` gives one value for each name. ``compiled`` and ``tolerance``
    have a row for each name and a column for each case, and ``place`` describes a case.
    """
    p = with_numbers_as(_forgiving, parameters)
    cases = np.arange(compiled.shape[1])
    with np.errstate(all="ignore"):
        try:
            found = python({key: values.copy() for key, values in inputs.items()}, p)
            gaps = [abs(row - other) for row, other in zip(found, compiled, strict=True)]
            cases = cases[(np.array(gaps, dtype=float) > tolerance).any(axis=0)]
        except Exception:  # The functions take only numbers, so every case is a suspect.
            pass
        for case in cases[:: len(cases) // _MOST_RECHECKED + 1]:
            point = np.array([values[case] for values in inputs.values()], dtype=float)
            # At a jump, the order of a sum can decide the side. Nearby points then agree.
            nudges = 1 + 1e-13 * np.random.default_rng(0).standard_normal((16, len(point)))
            tried = []
            for near in point, *(point * nudges):
                tried.append(np.array(python(dict(zip(inputs, near, strict=True)), p), dtype=float))
                wrong = (abs(np.array(tried) - compiled[:, case]) > tolerance[:, case]).all(axis=0)
                if not wrong.any():
                    break
            else:
                row = int(wrong.argmax())
                raise ValueError(
                    f"{names[row]!r} is {tried[0][row]:.6g} with numbers but "
                    f"{compiled[row, case]:.6g} when compiled, {place(int(case))}. It tests what "
                    "a symbol cannot show, as `is` and `isinstance` do, or it reads a global that "
                    "has changed. Use `where`, and pass such values as parameters."
                )


def _forgiving(name: str, value: Any) -> Any:
    """NumPy's numbers give NaN in a branch that is not taken, where Python's would raise."""
    if isinstance(value, bool | np.bool_):
        return value
    if isinstance(value, Integral):
        return int(value) or np.int64(0)
    return np.float64(value)


def singularity(
    jacobian: np.ndarray, equations: Sequence[str], unknowns: Sequence[str]
) -> str | None:
    """Words for why a square matrix of derivatives is singular, or None if it is not."""
    if not np.isfinite(jacobian).all():
        return None
    for axis in 1, 0:
        largest = np.abs(jacobian).max(axis=axis, keepdims=True)
        jacobian = jacobian / np.where(largest > 0, largest, 1.0)
    left, sizes, right = np.linalg.svd(jacobian)
    if not (null := sizes <= 1e-10 * sizes[0]).any():
        return None
    rows = np.flatnonzero(np.linalg.norm(left[:, null], axis=1) > 1e-6).tolist()
    columns = np.flatnonzero(np.linalg.norm(right[null], axis=0) > 1e-6).tolist()
    if flat := [row for row in rows if not jacobian[row].any()]:
        fault = f"the equation {equations[flat[0]]!r} does not move with any unknown"
    else:
        fault = f"the equations {', '.join(repr(equations[i]) for i in rows)} are not independent"
    return f"{fault}, which leaves {', '.join(unknowns[j] for j in columns)} undetermined"
