import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from bailouts.solvers import SolverError
from bailouts.solvers.roots import falling_roots

POINTS = np.linspace(0.01, 5, 120)


@given(rows=st.integers(1, 90), columns=st.integers(1, 90), top=st.floats(1.0, 30.0))
def test_matches_the_lambert_function_on_any_grid(rows, columns, top):
    a, b = np.linspace(0.2, top, rows)[:, None], np.linspace(1, 3, columns)
    found = falling_roots(lambda x, a, b: a - x * np.exp(b * x), POINTS, a=a, b=b)
    np.testing.assert_allclose(found, lambertw(a * b).real / b, rtol=2e-9)


@given(seed=st.integers(0, 1000), ordered=st.booleans())
def test_takes_the_first_fall_and_skips_rises(seed, ordered):
    shift = np.random.default_rng(seed).uniform(0.3, 1.5, 80)
    shift = np.sort(shift) if ordered else shift
    found = falling_roots(lambda x, shift: np.sin(4 * (x - shift / 2)), POINTS, shift=shift)
    np.testing.assert_allclose(found, shift / 2 + np.pi / 4, rtol=1e-8)


def test_follows_the_lower_branch_to_a_fold_and_gives_nan_beyond():
    depth = np.linspace(1, -0.5, 101) + 0.006
    found = falling_roots(lambda x, depth: (x - 2) ** 2 - depth, POINTS, depth=depth)
    exists = depth > 0
    np.testing.assert_allclose(found[exists], 2 - np.sqrt(depth[exists]), rtol=1e-8)
    assert np.isnan(found[~exists]).all()


def test_a_root_that_jumps_between_neighbours_is_scanned_for():
    a = np.linspace(0, 1, 100)
    found = falling_roots(lambda x, a: np.tanh(20 * (np.where(a > 0.52, 4, 1) - x)), POINTS, a=a)
    np.testing.assert_allclose(found, np.where(a > 0.52, 4, 1), rtol=1e-9)


def test_a_root_outside_the_scan_is_not_reported():
    a = np.linspace(4, 6, 200)
    found = falling_roots(lambda x, a: a - x, POINTS, a=a)
    assert (np.isnan(found) == (a > 5)).all()


def test_shapes_follow_the_parameters():
    assert falling_roots(lambda x: 2 - x, POINTS) == pytest.approx(2)
    assert falling_roots(lambda x, a: a - x, POINTS, a=[]).shape == (0,)
    unused = falling_roots(lambda x, a: 2 - x, POINTS, a=np.arange(50))
    np.testing.assert_allclose(unused, np.full(50, 2.0))


@pytest.mark.parametrize(
    "f",
    [
        lambda x: 1 / (2.001 - x),
        lambda x: np.where(x < 2.001, 1.0, -1.0),
        lambda x: np.where(abs(x - 2) < 1e-3, np.nan, 2 - x),
    ],
    ids=["pole", "jump", "gap"],
)
def test_a_fall_that_is_no_root_is_an_error(f):
    with pytest.raises(SolverError, match="without passing through zero"):
        falling_roots(f, POINTS)


@pytest.mark.parametrize("points", [[1.0], [2.0, 1.0], [0.0, np.nan], [[0.0, 1.0]]])
def test_refuses_bad_scan_points(points):
    with pytest.raises(ValueError, match="points must be"):
        falling_roots(lambda x: -x, points)
