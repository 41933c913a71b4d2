import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.roots import maximise, roots


@settings(max_examples=40, deadline=None)
@given(st.sets(st.integers(-9, 9), max_size=5), st.floats(0, 0.5), st.integers(-30, 30))
def test_every_root_of_a_polynomial_is_found_in_any_units(whole, shift, exponent):
    unit = 10.0**exponent
    expected = np.array(sorted(whole)) + shift
    found = roots(lambda x: np.prod(x / unit - expected), -10 * unit, 10 * unit)
    assert np.array(found) / unit == pytest.approx(expected, abs=1e-12)


def test_poles_are_not_roots():
    assert roots(np.tan, 1, 7) == pytest.approx([np.pi, 2 * np.pi], rel=1e-14)
    assert roots(lambda x: 1 / (x - 0.5), 0, 1, points=2) == []


def test_jumps_and_gaps_are_not_roots():
    assert roots(lambda x: 1.0 if x > 0.3 else -1.0, 0, 1) == []
    for points in (2, 201):
        assert roots(lambda x: np.nan if abs(x) < 0.1 else x, -1, 1.5, points) == []


def test_a_root_with_infinite_slope_is_kept():
    assert roots(lambda x: np.cbrt(x - 1 / 3), 0, 1) == pytest.approx([1 / 3])


@pytest.mark.parametrize("centre", [0.01, 0.43, 0.99])
def test_two_roots_between_neighbouring_scan_points(centre):
    found = roots(lambda x: (x - centre) ** 2 - 1e-10, 0, 1, points=11)
    assert found == pytest.approx([centre - 1e-5, centre + 1e-5], abs=1e-12)


def test_roots_at_the_ends_are_reported_once():
    assert roots(lambda x: x * (x - 1), 0, 1) == [0, 1]


def test_own_scan_points_reveal_a_narrow_spike():
    def spike(x):
        return 2 * np.exp(-(((x - 0.3333) / 1e-6) ** 2)) - 1 + x / 10

    assert roots(spike, 0, 1) == []
    assert len(roots(spike, 0, 1, points=[-5, 0.3333, 5])) == 2


@settings(max_examples=40, deadline=None)
@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4))
def test_no_point_of_a_fine_grid_beats_the_maximum(weights):
    def waves(x):
        return sum(w * np.sin((3 * k + 1) * x + k) for k, w in enumerate(weights))

    best = maximise(waves, 0, 6)
    assert 0 <= best.x <= 6
    assert best.value == waves(best.x)
    assert best.value >= waves(np.linspace(0, 6, 20_001)).max() - 1e-12


def test_the_highest_peak_wins_though_the_scan_ranks_it_second():
    best = maximise(lambda x: max(1 - (x - 2) ** 2, 1.01 - (x - 6.4) ** 2), 0, 10, points=11)
    assert best == pytest.approx((6.4, 1.01))


def test_ends_ties_and_infeasible_points():
    assert maximise(lambda x: x, 0, 2) == (2, 2)
    assert maximise(lambda x: 1.0, 3, 4) == (3, 1)
    assert maximise(lambda x: x, 1, 1) == (1, 1)
    assert maximise(lambda x: np.nan if x < 0.5 else -((x - 0.7) ** 2), 0, 1).x == pytest.approx(
        0.7
    )


@pytest.mark.parametrize("solver", [roots, maximise])
def test_bad_input_is_refused(solver):
    for low, high in [(1, 0), (0, np.inf), (np.nan, 1)]:
        with pytest.raises(ValueError, match="finite interval"):
            solver(np.sin, low, high)
    with pytest.raises(ValueError, match="points"):
        solver(np.sin, 0, 1, points=1)
    with pytest.raises(SolverError, match="not finite"):
        solver(lambda x: np.nan, 0, 1)
