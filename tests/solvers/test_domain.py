from types import SimpleNamespace

import numpy as np
import pytest

from bailouts.solvers import require


@pytest.mark.parametrize(
    ("domain", "accepted", "refused"),
    [
        ("(0, 1]", [1, 1e-300, np.float32(0.5)], [0, 1.0000001, -1]),
        ("[0, 1)", [0, 0.5], [1, -1e-300]),
        ("(-inf, inf)", [-1e300, 0], [np.inf, -np.inf]),
        ("integer [2, inf)", [2, np.int64(7)], [1, 2.0, 2.5]),
    ],
)
def test_values_are_held_to_their_interval(domain, accepted, refused):
    for value in accepted:
        require(SimpleNamespace(rate=value), rate=domain)
    for value in [*refused, np.nan, None, "0.5", True, 1j, [0.5]]:
        with pytest.raises(ValueError, match=r"^rate must"):
            require(SimpleNamespace(rate=value), rate=domain)


def test_a_malformed_domain_is_an_error():
    with pytest.raises(ValueError, match="domain of rate"):
        require(SimpleNamespace(rate=1), rate="positive")
