"""The one registry of functions that an equation may hold, as SymPy nodes.

Each has three spellings: for numbers, for generated code and for Dynare. Adding a row here makes
a function available to every solver.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

Value = Any
"""A number, an array, or a stand-in for a number that is not yet known."""


class NormalCdf(sympy.Function):
    # SymPy would rewrite erfc(-x) as 2 - erfc(x), which loses the lower tail.
    def fdiff(self, argindex: int = 1) -> Value:
        return sympy.exp(-(self.args[0] ** 2) / 2) / math.sqrt(2 * math.pi)

    def _eval_evalf(self, precision: int) -> Value:
        return (sympy.erfc(-self.args[0] / sympy.sqrt(2)) / 2)._eval_evalf(precision)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\Phi{power}\left({printer._print(self.args[0])}\right)"


class Select(sympy.Function):
    # The second argument where the first is positive, else the third. Piecewise and Max try to
    # simplify their conditions, which takes minutes on a large model.
    @classmethod
    def eval(cls, test: Value, positive: Value, otherwise: Value) -> Value:
        if test.is_Number:
            return positive if test > 0 else otherwise
        if test.func is cls and test.args[1].is_Number and test.args[2].is_Number:
            return cls(test.args[0], *(cls(arm, positive, otherwise) for arm in test.args[1:]))
        return positive if positive == otherwise else None

    def _eval_derivative(self, symbol: Value) -> Value:
        test, positive, otherwise = self.args
        return Select(test, positive.diff(symbol), otherwise.diff(symbol))


class LogGamma(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Value:
        raise ValueError("The shape of a gamma distribution must not depend on an unknown.")


class GammaRatio(sympy.Function):
    # The distribution function, given shape, point and density, so that the density is shared.
    def fdiff(self, argindex: int = 1) -> Value:
        return self.args[2] if argindex == 2 else sympy.S.Zero


class Spelling(NamedTuple):
    numbers: Callable[..., Value]
    code: str
    dynare: str | None


FUNCTIONS: dict[Any, Spelling] = {
    sympy.exp: Spelling(np.exp, "math.exp({})", "exp({})"),
    sympy.log: Spelling(np.log, "math.log({})", "log({})"),
    sympy.Abs: Spelling(np.abs, "math.fabs({})", "abs({})"),
    sympy.erf: Spelling(special.erf, "math.erf({})", "erf({})"),
    sympy.tanh: Spelling(np.tanh, "math.tanh({})", "(1 - 2/(1 + exp(2*({}))))"),
    NormalCdf: Spelling(special.ndtr, "0.5 * math.erfc(-0.7071067811865476 * {})", "normcdf({})"),
    Select: Spelling(
        lambda test, positive, otherwise: np.where(test > 0, positive, otherwise),
        "_select({}, {}, {})",
        "((({0}) > 0)*({1}) + (({0}) <= 0)*({2}))",
    ),
    LogGamma: Spelling(special.gammaln, "math.lgamma({})", None),
    GammaRatio: Spelling(
        lambda shape, x, _: special.gammainc(shape, x), "_gamma_ratio({}, {}, {})", None
    ),
}


def spelling(node: Value) -> Spelling:
    """How a node's function is written. One that is not in the registry is refused by name."""
    if node.func not in FUNCTIONS:
        raise ValueError(
            f"cannot compile {node.func.__name__}; write the equation with arithmetic and "
            "the functions of bailouts.solvers.equations"
        )
    return FUNCTIONS[node.func]


@np.errstate(all="ignore")
def evaluate(node: Value, values: Mapping[Value, float]) -> float:
    """The value of a small expression, given that of each symbol."""
    if node.is_Atom:
        return np.float64(values[node] if node.is_Symbol else node)
    arguments = [evaluate(argument, values) for argument in node.args]
    if node.is_Add or node.is_Mul:
        return sum(arguments) if node.is_Add else math.prod(arguments)
    if node.is_Pow:
        return arguments[0] ** arguments[1]
    return np.float64(spelling(node).numbers(*arguments))


def symbols_in(node: Value, known: dict[Value, frozenset[Value]]) -> frozenset[Value]:
    """A node's symbols. SymPy's own search revisits shared terms, and takes exponential time."""
    if node not in known:
        inner = (symbols_in(argument, known) for argument in node.args)
        known[node] = frozenset([node]) if node.is_Symbol else frozenset().union(*inner)
    return known[node]
