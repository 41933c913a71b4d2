"""Refuse parameters that lie outside their domain, by name."""

import re
from numbers import Integral, Real

_INTERVAL = re.compile(r"(integer )?([\[(])([^,]+),([^,]+)([\])])")


def require(parameters: object, /, **domains: str) -> None:
    """Raise ``ValueError`` unless each named attribute lies in its interval.

    Intervals are written as in mathematics: ``"(0, 1]"``, ``"[0, inf)"``, or
    ``"integer [1, inf)"`` for a count. NaN, booleans and non-numbers are always refused.

    Examples
    --------
    >>> def __post_init__(self):
    ...     require(self, beta="(0, 1)", pi="[0, 1]", nodes="integer [2, inf)")
    """
    for name, domain in domains.items():
        match = _INTERVAL.fullmatch(domain)
        if match is None:
            raise ValueError(f"the domain of {name} must look like '(0, 1]', not {domain!r}")
        integer, opening, low, high, closing = match.groups()
        value = getattr(parameters, name)
        if isinstance(value, bool) or not isinstance(value, Integral if integer else Real):
            kind = "an integer" if integer else "a number"
            interval = domain.removeprefix("integer ")
            raise ValueError(f"{name} must be {kind} in {interval}, not {value!r}")
        x = float(value)
        above = x >= float(low) if opening == "[" else x > float(low)
        below = x <= float(high) if closing == "]" else x < float(high)
        if not (above and below):
            raise ValueError(f"{name} must lie in {domain.removeprefix('integer ')}, not {value}")
