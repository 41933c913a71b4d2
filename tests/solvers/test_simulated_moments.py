import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.estimation import match_moments, moment_distance

DRAWS = np.random.default_rng(0).standard_normal(500)
START, BOUNDS = {"m": 0.0, "s": 0.5}, {"m": (-1, 1), "s": (0.1, 1)}


def lognormal(parameters):
    sample = np.exp(parameters["m"] + parameters["s"] * DRAWS)
    return {"mean": sample.mean(), "sd": sample.std(), "median": np.median(sample)}


@settings(max_examples=10)
@given(st.floats(-0.8, 0.8), st.floats(0.2, 0.9))
def test_the_search_recovers_the_parameters_behind_its_targets(m, s):
    match = match_moments(lognormal, lognormal({"m": m, "s": s}), START, BOUNDS)
    assert np.allclose(match.parameters, [m, s], atol=1e-3) and not match.at_bound


def test_weights_settle_a_conflict_as_least_squares_says():
    targets, weights = {"a": 1.0, "b": 2.0}, {"b": 12.0}
    match = match_moments(
        lambda p: {"a": p["x"], "b": p["x"]}, targets, {"x": 0.5}, {"x": (0, 3)}, weights=weights
    )
    assert match.parameters.x == pytest.approx((1 + 3 * 2) / 4, abs=1e-3)
    assert match.distance == pytest.approx(moment_distance(match.moments, targets, weights))
    assert np.allclose(match.sensitivity.x, [3, 1.5])


def test_a_target_out_of_reach_ends_at_a_reported_bound():
    match = match_moments(lambda p: {"a": p["x"]}, {"a": 5}, {"x": 0.5}, {"x": (0, 1)})
    assert match.at_bound == ["x"]


def test_failed_trials_are_counted_and_avoided():
    def fragile(p):
        if p["x"] > 0.7:
            raise SolverError("Model", "no solution")
        return {"a": p["x"] ** 4}

    match = match_moments(fragile, {"a": 0.6**4}, {"x": 0.2}, {"x": (0, 1)})
    assert match.failures > 0 and match.parameters.x == pytest.approx(0.6, abs=1e-3)
    with pytest.raises(SolverError, match="no solution"):
        match_moments(fragile, {"a": 0.1}, {"x": 0.9}, {"x": (0, 1)})


def test_an_unfinished_search_is_an_error():
    with pytest.raises(SolverError, match="still falling"):
        match_moments(lognormal, {"mean": 2.5, "sd": 2}, START, BOUNDS, max_steps=2)


@pytest.mark.parametrize(
    ("targets", "start", "weights", "message"),
    [
        ({"mode": 1}, START, None, "no moment named"),
        ({"mean": np.nan}, START, None, "finite"),
        ({"mean": 1}, {"m": 2, "s": 0.5}, None, "m starts at 2"),
        ({"mean": 1}, {"m": 0}, None, "bounds has"),
        ({"mean": 1}, START, {"sd": 1}, "not targets"),
    ],
)
def test_bad_input_to_the_search_is_named(targets, start, weights, message):
    with pytest.raises(ValueError, match=message):
        match_moments(lognormal, targets, start, BOUNDS, weights=weights)
