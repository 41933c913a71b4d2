"""Mathematical functions that accept numbers, arrays and symbols alike.

An equation written with these is an ordinary Python function. Called with numbers it gives a
number. Called with symbols it gives the formula, which the solvers differentiate and compile.
"""

import math
from collections.abc import Callable

import numpy as np
import sympy
from scipy import special

from bailouts.solvers.equations.functions import (
    FUNCTIONS,
    GammaRatio,
    LogGamma,
    NormalCdf,
    Select,
    Value,
)
from bailouts.solvers.equations.terms import Term, formula, truth

__all__ = [
    "Value",
    "erf",
    "exp",
    "gamma_cdf",
    "gamma_pdf",
    "log",
    "maximum",
    "minimum",
    "normal_cdf",
    "normal_pdf",
    "sqrt",
    "tanh",
    "where",
]

_SYMBOLIC = Term, sympy.Basic
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


def _either(symbols: Callable[..., Value], numbers: Callable[..., Value], *values: Value) -> Value:
    for value in values:
        if isinstance(value, _SYMBOLIC):
            node = symbols(*map(formula, values))
            return Term(node) if any(isinstance(one, Term) for one in values) else node
    return numbers(*values)


def _registered(function: Value, x: Value) -> Value:
    return _either(function, FUNCTIONS[function].numbers, x)


def exp(x: Value) -> Value:
    """The exponential function."""
    return _registered(sympy.exp, x)


def log(x: Value) -> Value:
    """The natural logarithm."""
    return _registered(sympy.log, x)


def sqrt(x: Value) -> Value:
    """The square root."""
    return _either(sympy.sqrt, np.sqrt, x)


def tanh(x: Value) -> Value:
    """The hyperbolic tangent."""
    return _registered(sympy.tanh, x)


def erf(x: Value) -> Value:
    """The error function."""
    return _registered(sympy.erf, x)


def normal_cdf(x: Value) -> Value:
    """The standard normal distribution function, accurate in the lower tail."""
    return _registered(NormalCdf, x)


def normal_pdf(x: Value) -> Value:
    """The standard normal density."""
    return exp(-(x**2) / 2) / _ROOT_TWO_PI


def gamma_pdf(shape: Value, x: Value) -> Value:
    """The density of the gamma distribution with unit scale, at a positive ``x``."""
    return exp((shape - 1) * log(x) - x - _registered(LogGamma, shape))


def gamma_cdf(shape: Value, x: Value) -> Value:
    """Its distribution function, at a positive ``x``."""
    return _either(lambda a, x: GammaRatio(a, x, gamma_pdf(a, x)), special.gammainc, shape, x)


def where(condition: Value, if_true: Value, if_false: Value) -> Value:
    """Choose between two values, as ``if`` would.

    ``condition`` is a switch, or a comparison such as ``x > 0`` or ``x == 1``. Join conditions
    with ``&`` and ``|``, each in brackets, and reverse a comparison with ``~``. Python's own
    ``if`` can test a parameter, but not a variable, whose value is not yet known.
    """
    return _either(
        lambda test, a, b: Select(truth(test), a, b),
        lambda test, a, b: np.asarray(np.where(test, a, b))[()],
        condition, if_true, if_false,
    )  # fmt: skip


def maximum(a: Value, b: Value) -> Value:
    """The larger of two values. At a tie the derivative is that of ``a``."""
    return _either(lambda a, b: Select(b - a, b, a), np.maximum, a, b)


def minimum(a: Value, b: Value) -> Value:
    """The smaller of two values. At a tie the derivative is that of ``a``."""
    return _either(lambda a, b: Select(a - b, b, a), np.minimum, a, b)
