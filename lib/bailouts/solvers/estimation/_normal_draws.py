"""Standard normal draws in bulk, several times as fast as NumPy's generator gives them."""

import math

import numpy as np

from bailouts.solvers.estimation.densities import _polynomial, inlined

# Peter Acklam's approximations to the normal quantile, good to eight digits: numerator and
# denominator, highest power first.
_CENTRE = (
    (-39.69683028665376, 220.9460984245205, -275.9285104469687, 138.3577518672690,
     -30.66479806614716, 2.506628277459239),
    (-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972,
     -13.28068155288572, 1.0),
)  # fmt: skip
_TAIL = (
    (-0.007784894002430293, -0.3223964580411365, -2.400758277161838, -2.549732539343734,
     4.374664141464968, 2.938163982698783),
    (0.0, 0.007784695709041462, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0),
)  # fmt: skip


@inlined
def _uniform(counter: np.uint64) -> float:
    """The SplitMix64 generator's output for a counter, as a number strictly between 0 and 1."""
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11) | np.uint64(1)) * 2.0**-53


@inlined
def fill_normal(draws: np.ndarray, scratch: np.ndarray, counter: np.uint64) -> np.uint64:
    """Fill ``draws`` and return the advanced counter. ``scratch`` is as long as ``draws``."""
    for i in range(len(draws)):
        counter += np.uint64(0x9E3779B97F4A7C15)
        scratch[i] = _uniform(counter) - 0.5
    for i in range(len(draws)):
        q = scratch[i]
        draws[i] = q * _polynomial(_CENTRE[0], q * q) / _polynomial(_CENTRE[1], q * q)
    for i in range(len(draws)):
        q = scratch[i]
        if abs(q) > 0.47575:
            r = math.sqrt(-2 * math.log(0.5 - abs(q)))
            draws[i] = math.copysign(_polynomial(_TAIL[0], r) / _polynomial(_TAIL[1], r), q)
    return counter
