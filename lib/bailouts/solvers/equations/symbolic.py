"""Mathematical functions that accept numbers, arrays and SymPy symbols alike.

An equation written with these is an ordinary Python function. Called with numbers it gives a
number. Called with symbols it gives the formula, which the solvers differentiate and compile.
"""

from functools import cache
from typing import Any

import numpy as np
import sympy
from scipy import special

__all__ = [
    "Value",
    "exp",
    "log",
    "maximum",
    "minimum",
    "normal_cdf",
    "normal_pdf",
    "sqrt",
    "where",
]

Value = Any
"""A number, an array or a SymPy expression."""

_ROOT_TWO_PI = float(np.sqrt(2 * np.pi))


class _NormalCdf(sympy.Function):
    # SymPy would rewrite erfc(-x) as 2 - erfc(x), which loses the lower tail.
    def fdiff(self, argindex: int = 1) -> Value:
        return normal_pdf(self.args[0])

    def _eval_evalf(self, precision: int) -> Value:
        return (sympy.erfc(-self.args[0] / sympy.sqrt(2)) / 2)._eval_evalf(precision)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\Phi{power}\left({printer._print(self.args[0])}\right)"


class _Select(sympy.Function):
    # The second argument where the first is positive, else the third. Piecewise and Max try to
    # simplify their conditions, which takes minutes on a large model.
    @classmethod
    def eval(cls, test: Value, positive: Value, otherwise: Value) -> Value:
        if test.is_Number:
            return positive if test > 0 else otherwise
        return positive if positive == otherwise else None

    def _eval_derivative(self, symbol: Value) -> Value:
        test, positive, otherwise = self.args
        return _Select(test, positive.diff(symbol), otherwise.diff(symbol))


@cache
def _is_symbolic_type(kind: type) -> bool:
    return issubclass(kind, sympy.Basic)


def _symbolic(*values: Value) -> bool:
    return any(_is_symbolic_type(type(value)) for value in values)  # type: ignore[arg-type]


def exp(x: Value) -> Value:
    """The exponential function."""
    return sympy.exp(x) if _symbolic(x) else np.exp(x)


def log(x: Value) -> Value:
    """The natural logarithm."""
    return sympy.log(x) if _symbolic(x) else np.log(x)


def sqrt(x: Value) -> Value:
    """The square root."""
    return sympy.sqrt(x) if _symbolic(x) else np.sqrt(x)


def normal_cdf(x: Value) -> Value:
    """The standard normal distribution function, accurate in the lower tail."""
    return _NormalCdf(x) if _symbolic(x) else special.ndtr(x)


def normal_pdf(x: Value) -> Value:
    """The standard normal density."""
    return exp(-(x**2) / 2) / _ROOT_TWO_PI


def where(condition: Value, if_true: Value, if_false: Value) -> Value:
    """Choose between two values, as ``if`` would.

    ``condition`` is one inequality, such as ``x > 0``, or a switch that is true or false (one or
    zero). Python's own ``if`` cannot be used on a symbol, whose value is not yet known.
    """
    if not _symbolic(condition, if_true, if_false):
        return np.where(condition, if_true, if_false)[()]  # type: ignore[call-overload]
    if isinstance(condition, sympy.StrictGreaterThan | sympy.StrictLessThan):
        return _Select(condition.gts - condition.lts, if_true, if_false)
    if isinstance(condition, sympy.GreaterThan | sympy.LessThan):
        return _Select(condition.lts - condition.gts, if_false, if_true)
    if isinstance(condition, sympy.Expr):
        return _Select(condition, if_true, if_false)
    return if_true if condition else if_false


def maximum(a: Value, b: Value) -> Value:
    """The larger of two values. At a tie the derivative is that of ``a``."""
    return _Select(b - a, b, a) if _symbolic(a, b) else np.maximum(a, b)


def minimum(a: Value, b: Value) -> Value:
    """The smaller of two values. At a tie the derivative is that of ``a``."""
    return _Select(a - b, b, a) if _symbolic(a, b) else np.minimum(a, b)
