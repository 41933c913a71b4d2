"""The gamma distribution with unit scale, for numbers, arrays and SymPy symbols alike."""

import math

import sympy
from scipy import special

from bailouts.cache import compiled
from bailouts.solvers.equations import codegen
from bailouts.solvers.equations.symbolic import Value, _symbolic, exp, log

__all__ = ["gamma_cdf", "gamma_pdf"]


class _LogGamma(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Value:
        raise ValueError("The shape of a gamma distribution must not depend on an unknown.")


class _GammaRatio(sympy.Function):
    # The distribution function, given shape, point and density, so that the density is shared.
    def fdiff(self, argindex: int = 1) -> Value:
        return self.args[2] if argindex == 2 else sympy.S.Zero


def gamma_pdf(shape: Value, x: Value) -> Value:
    """The density at a positive ``x``."""
    constant = _LogGamma(shape) if _symbolic(shape) else special.gammaln(shape)
    return exp((shape - 1) * log(x) - x - constant)


def gamma_cdf(shape: Value, x: Value) -> Value:
    """The distribution function at a positive ``x``."""
    if _symbolic(shape, x):
        return _GammaRatio(shape, x, gamma_pdf(shape, x))
    return special.gammainc(shape, x)


@compiled(error_model="numpy")
def _gamma_ratio(shape: float, x: float, density: float) -> float:
    if not density > 1e-200:
        return math.nan if math.isnan(density) else 1.0 if x > shape else 0.0
    # The series x f(x) (1/a + x/(a(a+1)) + ...) has positive terms, so it is accurate for any x.
    term = total = 1.0 / shape
    while term > 1e-15 * total:
        # Two terms for one division.
        both = x / ((shape + 1.0) * (shape + 2.0))
        total += term * both * (shape + 2.0 + x)
        term *= both * x
        shape += 2.0
    return min(x * density * total, 1.0)


_IMPORT = "from bailouts.solvers.equations.gamma import _gamma_ratio"
codegen._FUNCTIONS[_LogGamma] = "math.lgamma({})"
codegen._FUNCTIONS[_GammaRatio] = "_gamma_ratio({}, {}, {})"
