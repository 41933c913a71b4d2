"""The functions that generated equations call, for traced numbers.

A number that the lanes share goes to the C library. For a vector the common functions have
formulas here, good to about 1e-13 at worst, and the others go to the C library lane by lane.
"""

import ast
import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from bailouts.solvers.lanes.tracing import (
    REAL,
    WHOLE,
    Variable,
    alike,
    call,
    clip,
    leave,
    loop,
    scratch,
    when,
    where,
)

__all__: list[str] = []

# Adding this rounds a real, and leaves the whole number in the lowest bits of the sum.
_ROUNDER, _ROUNDER_BITS = 1.5 * 2.0**52, 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_LOG_TWO = 0.6931471803691238, 1.9082149292705877e-10  # Multiples of the first part are exact.


def _polynomial(coefficients: Sequence[Any], x: Any) -> Any:
    """Estrin's scheme, whose products need not wait for each other. The constant comes first."""
    terms = list(coefficients)
    while len(terms) > 1:
        odd_one = terms[-1:] if len(terms) % 2 else []
        terms = [a + b * x for a, b in zip(terms[::2], terms[1::2], strict=False)] + odd_one
        x = x * x
    return terms[0]


def _from_library(name: str, *arguments: Any) -> Any:
    reals = alike(*arguments, real=True)
    if (size := reals[0].size) == 1:
        return call(name, *reals)
    table = scratch(len(reals), size, shared=True)
    for row, real in zip(table, reals, strict=True):
        row.write(real)
    for lane in loop(size):
        table[0, lane] = call(name, *(row[lane] for row in table))
    return table.read(size)


def _for_vectors(formula: Callable[..., Any], name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        reals = alike(*arguments, real=True)
        return formula(*reals) if reals[0].size > 1 else call(name, *reals)

    return function


def _patched(result: Any, valid: Any, name: str, *arguments: Any) -> Any:
    """A formula's result where it is valid, and the C library's in the other lanes."""
    result = Variable(result)
    with when(~valid, rare=True):
        result.set(_from_library(name, *arguments))
    return +result


def _exp(x: Any) -> Any:
    x = clip(x, -746.0, 710.0)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    twos = rounded - _ROUNDER
    rest = x - twos * _LOG_TWO[0] - twos * _LOG_TWO[1]
    result = 1.0 + rest * _polynomial([1 / math.factorial(n) for n in range(1, 14)], rest)
    # In two factors, the power of two can overflow or fade to zero as the true result does.
    whole = rounded.bits_as(WHOLE) - _ROUNDER_BITS
    for part in whole >> 1, whole - (whole >> 1):
        result *= ((part + 1023) << 52).bits_as(REAL)
    return result


def _log(x: Any) -> Any:
    tiny = x < 1e-300
    bits = where(tiny, x * 2.0**60, x).bits_as(WHOLE)
    whole = (bits - _ROOT_HALF_BITS) >> 52
    near_one = (bits - (whole << 52)).bits_as(REAL)
    twos = (whole + _ROUNDER_BITS).bits_as(REAL) - where(tiny, _ROUNDER + 60, _ROUNDER)
    s = (near_one - 1.0) / (near_one + 1.0)
    result = twos * math.log(2) + s * _polynomial([2 / n for n in range(1, 22, 2)], s * s)
    special = where(x == 0.0, -math.inf, where(x < 0.0, math.nan, x))
    return where((x > 0.0) & (x < math.inf), result, special)


def _pow(base: Any, exponent: Any) -> Any:
    power = exponent * _log(base)
    return _patched(_exp(power), abs(power) < 300.0, "pow", base, exponent)


def _lgamma(x: Any) -> Any:
    stirling = 1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156
    inverse = 1.0 / x
    result = (x - 0.5) * _log(x) - x + math.log(2 * math.pi) / 2
    result += inverse * _polynomial(stirling, inverse * inverse)
    return _patched(result, (x >= 8.0) & (x < 1e300), "lgamma", x)


@cache
def _erfc_coefficients() -> list[float]:
    """With t = 2 / (2 + z), erfc(z) exp(z**2) / t is smooth for all z >= 0. Fit it in 2t - 1."""
    from scipy.special import erfcx

    fit = np.polynomial.Chebyshev.interpolate(lambda u: erfcx(4 / (u + 1) - 2) * 2 / (u + 1), 24)
    return list(map(float, np.polynomial.chebyshev.cheb2poly(fit.coef)))


def _erfc(x: Any) -> Any:
    t = 2.0 / (2.0 + abs(x))
    tail = t * _polynomial(_erfc_coefficients(), 2.0 * t - 1.0) * _exp(-(x * x))
    return where(x < 0.0, 2.0 - tail, tail)


def _select(test: Any, positive: Any, otherwise: Any) -> Any:
    (test,) = alike(test, real=True)
    return where(test > 0.0, positive, where(test <= 0.0, otherwise, math.nan))


def _power_slope(*arguments: Any) -> Any:
    base, exponent, power = alike(*arguments, real=True)
    flat = (exponent > 1.0) | (exponent == 0.0)
    at_zero = where(flat, 0.0, where(exponent == 1.0, 1.0, exponent * math.inf))
    return where(base == 0.0, at_zero, exponent * power / base)


def _gamma_ratio(*arguments: Any) -> Any:
    """The gamma distribution function, x f(x) (1/a + x/(a(a+1)) + ...), given the density f."""
    shape, x, density = alike(*arguments, real=True)
    inside = density > 1e-200
    term, total = Variable(where(inside, 1.0 / shape, 0.0)), Variable(1.0 / shape)
    for done in loop(10**8, step=4):  # Four terms for one division.
        leave(~(term > 1e-15 * abs(total)))
        a, b, c, d = (shape + (done + k) for k in (1, 2, 3, 4))
        common = term * (x / (a * b * (c * d)))
        total.set(total + common * (b * (c * d) + x * (c * d + x * (d + x))))
        term.set(common * (x * x * x))
    outside = where(density == density, where(x > shape, 1.0, 0.0), math.nan)
    return where(inside, clip(x * density * total, 0.0, 1.0), outside)


_NAMES = {
    "math": SimpleNamespace(
        exp=_for_vectors(_exp, "exp"),
        log=_for_vectors(_log, "log"),
        erfc=_for_vectors(_erfc, "erfc"),
        lgamma=_for_vectors(_lgamma, "lgamma"),
        erf=partial(_from_library, "erf"),
        tanh=partial(_from_library, "tanh"),
        sqrt=partial(call, "llvm.sqrt"),
        fabs=partial(call, "llvm.fabs"),
        copysign=partial(call, "llvm.copysign"),
    ),
    "pow": _for_vectors(_pow, "pow"),
    "_select": _select,
    "_power_slope": _power_slope,
    "_gamma_ratio": _gamma_ratio,
}


class _PowersAsCalls(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> Any:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            return ast.Call(ast.Name("pow", ast.Load()), [node.left, node.right], [])
        return node


def traceable(source: str) -> Callable[..., None]:
    """A function that ``codegen.generate`` wrote, made to take traced arrays."""
    tree, names = _PowersAsCalls().visit(ast.parse(source)), dict[str, Any](_NAMES)
    tree.body[0].decorator_list = []
    exec(compile(ast.fix_missing_locations(tree), "<equations>", "exec"), names)
    function: Callable[..., None] = names[tree.body[0].name]
    return function
