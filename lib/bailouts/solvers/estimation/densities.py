"""Log densities of measurement errors, one number at a time, for use inside compiled code.

Each density is given by its mean, so that a model's prediction goes straight in. Where the
observation or the mean is impossible, the log density is minus infinity. Nothing here calls the C
library or takes a costly branch, so a loop over particles can use vector instructions.
"""

import math
from typing import Any

import numpy as np

from bailouts.cache import compiled

__all__ = ["beta_log_density", "inlined", "lognormal_log_density", "normal_log_density"]

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

#: Compiles a small function so that it melts into its caller's loop. Arithmetic may be
#: rearranged, so terms common to all particles are computed once; NaN and infinity are respected.
inlined = compiled(error_model="numpy", forceinline=True, fastmath={"contract", "arcp", "reassoc"})


@inlined
def polynomial(c: tuple[float, ...], x: float) -> float:
    return ((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]


@inlined
def _log(x: float) -> float:
    """The logarithm of a positive number, as k log 2 + 2 artanh(s) with s small."""
    bits: Any = np.float64(x).view(np.int64)
    k = (bits - 0x3FE6A09E667F3BCD) >> 52  # the constant is the bit pattern of sqrt(1/2)
    mantissa: Any = np.int64(bits - (k << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    late = polynomial((1 / 19, 1 / 17, 1 / 15, 1 / 13, 1 / 11, 1 / 9), s * s)
    series = polynomial((0.0, late, 1 / 7, 1 / 5, 1 / 3, 1.0), s * s)
    return np.int32(k) * math.log(2) + 2 * s * series


@inlined
def _gamma(x: float) -> tuple[float, float]:
    """log Gamma(x + 6) by Stirling's series, good to 1e-10, and Gamma(x + 6) / Gamma(x)."""
    far = x + 6
    r = 1 / far
    series = r * (1 / 12 - r * r * (1 / 360 - r * r * (1 / 1260 - r * r * (1 / 1680))))
    pair = x * (x + 5)
    return (far - 0.5) * _log(far) - far + _LOG_ROOT_TWO_PI + series, pair * (pair + 4) * (pair + 6)


@inlined
def normal_log_density(y: float, mean: float, sd: float) -> float:
    """The normal distribution, with a positive ``sd``."""
    found = -0.5 * ((y - mean) * (1 / sd)) ** 2 - _log(sd) - _LOG_ROOT_TWO_PI
    return found if sd > 0 else math.nan


@inlined
def lognormal_log_density(y: float, mean: float, sd: float) -> float:
    """The lognormal distribution with the given mean, where ``sd`` is that of the logarithm."""
    found = normal_log_density(_log(y), _log(mean) - 0.5 * sd * sd, sd) - _log(y)
    found = -math.inf if (y <= 0) | (mean <= 0) else found
    return math.nan if math.isnan(y + mean) else found


@inlined
def beta_log_density(y: float, mean: float, variance: float) -> float:
    """The beta distribution, which exists only if ``0 < variance < mean * (1 - mean)``."""
    total = mean * (1 - mean) * (1 / variance) - 1
    a, b = mean * total, (1 - mean) * total
    found = (a - 1) * _log(y) + (b - 1) * _log(1 - y)
    whole, left, right = _gamma(total), _gamma(a), _gamma(b)
    found += whole[0] - left[0] - right[0] + _log(left[1] * right[1] / whole[1])
    found = -math.inf if (y <= 0) | (y >= 1) | (total <= 0) else found
    return math.nan if math.isnan(y + mean) | (not variance > 0) else found
