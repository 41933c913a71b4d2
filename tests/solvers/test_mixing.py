import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.recursive import mixed_choice

X = np.linspace(0, 1, 5)[None]
LINE = X, 1


@given(st.floats(0.05, 0.95))
def test_a_concave_objective_has_one_choice(target):
    # Maximising w x - x**2 / 2 gives x = w.
    best = mixed_choice(X, (-(X**2) / 2, -X), LINE, lambda w, a, b: b - target, (0.01, 10))
    assert best.weight == pytest.approx(target, rel=1e-6)
    assert np.allclose(best.choices, target, rtol=1e-4)


@given(st.floats(0.05, 0.95))
def test_agents_split_between_the_ends_of_a_convex_objective(target):
    # With w x + x**2 - 3 x the two ends tie at w = 2.
    first = X**2 - 3 * X, 2 * X - 3
    best = mixed_choice(X, first, LINE, lambda w, a, b: b - target, (0.01, 10))
    assert best.weight == pytest.approx(2, rel=1e-4)
    assert np.allclose(best.choices, [0, 1]) and np.allclose(best.shares, [1 - target, target])


@given(st.integers(0, 2**32 - 1))
def test_the_choice_is_the_highest_point_of_any_cubic(seed):
    rng = np.random.default_rng(seed)
    a, b = (np.polynomial.Polynomial(rng.normal(size=4)) for _ in range(2))
    x, fine = 4 * X - 2, np.linspace(-2, 2, 4001)
    parts = (a(x), a.deriv()(x)), (b(x), b.deriv()(x))
    best = mixed_choice(x, *parts, lambda w, first, second: w - 1.5, (1, 2))
    assert best.first + 1.5 * best.second == pytest.approx((a + 1.5 * b)(fine).max(), abs=1e-4)
    assert best.second == pytest.approx((best.shares * b(best.choices)).sum())


def test_a_market_that_cannot_clear_is_an_error():
    with pytest.raises(SolverError, match="no weight from 1 to 2 clears the market in 1 cases"):
        mixed_choice(X, LINE, LINE, lambda w, a, b: w, (1, 2))


@pytest.mark.parametrize(("points", "bounds"), [(X[:, ::-1], (1, 2)), (X, (0, 1)), (X[0], (1, 2))])
def test_bad_points_or_bounds_are_refused(points, bounds):
    with pytest.raises(ValueError, match="points|bounds"):
        mixed_choice(points, (0, 0), (0, 0), lambda w, a, b: w, bounds)
