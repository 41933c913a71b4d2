"""The functions that generated code calls beyond those of ``math``."""

import math

from bailouts.cache import compiled


@compiled(error_model="numpy")
def select(test: float, positive: float, otherwise: float) -> float:
    return positive if test > 0.0 else otherwise if test <= 0.0 else math.nan


@compiled(error_model="numpy")
def power_slope(base: float, exponent: float, power: float) -> float:
    if base != 0.0:
        return exponent * power / base
    return exponent * base ** (exponent - 1.0) if exponent != 0.0 else 0.0


@compiled(error_model="numpy")
def gamma_ratio(shape: float, x: float, density: float) -> float:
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
