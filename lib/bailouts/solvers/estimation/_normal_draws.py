"""Standard normal draws in bulk, by inverting their distribution with vector instructions."""

import math

import numpy as np

from bailouts.cache import compiled
from bailouts.solvers.estimation.densities import inlined, polynomial

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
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


@compiled(error_model="numpy", fastmath={"contract"})
def fill_normal(draws: np.ndarray, tails: np.ndarray, counter: np.uint64) -> np.uint64:
    """Fill ``draws`` and return the advanced counter. ``tails`` is room for as many integers."""
    for i in range(len(draws)):
        q = _uniform(counter + np.uint64(i + 1) * _STRIDE) - 0.5
        draws[i] = q * polynomial(_CENTRE[0], q * q) / polynomial(_CENTRE[1], q * q)
        tails[i] = abs(q) > 0.47575
    # One draw in twenty needs a logarithm. Listing them first leaves no branch to mispredict.
    count = np.uint64(0)
    for i in range(len(draws)):
        far = np.uint64(tails[i])
        tails[count] = i
        count += far
    for i in tails[:count]:
        q = _uniform(counter + np.uint64(i + 1) * _STRIDE) - 0.5
        r = math.sqrt(-2 * math.log(0.5 - abs(q)))
        draws[i] = math.copysign(polynomial(_TAIL[0], r) / polynomial(_TAIL[1], r), q)
    return counter + np.uint64(len(draws)) * _STRIDE
