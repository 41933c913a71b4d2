import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.recursive import (
    Grid,
    accelerate,
    follow_policy,
    settle,
    turn_at,
    upper_envelope,
    valley_roots,
)

seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_valley_roots_are_those_of_a_parabola(seed):
    rng = np.random.default_rng(seed)
    u = np.linspace(-3, 3, 2001)
    x, level = rng.uniform(-1, 1, (2, 30)), rng.uniform(-1, 12, (2, 30))
    found = -3 + 0.003 * valley_roots([u**2, u**2], u, x, level)
    with np.errstate(invalid="ignore"):
        half = np.sqrt(x**2 / 4 + level)
    exact = np.stack([-x / 2 - half, -x / 2 + half], axis=1)
    exact[np.abs(exact) > 3] = np.nan
    clear = ~(half[:, None].repeat(2, axis=1) < 0.05)
    assert np.allclose(found[clear], exact[clear], atol=1e-4, equal_nan=True)


def test_a_valley_may_lack_a_side_and_a_case_may_be_nan():
    found = valley_roots([[3, 2, 1]], 0, [[0, np.nan]], 2.5)
    assert np.array_equal(found, [[[0.5, np.nan], [np.nan, np.nan]]], equal_nan=True)


@given(seeds)
def test_the_envelope_takes_the_highest_of_all_segments(seed):
    rng = np.random.default_rng(seed)
    x, values = rng.normal(size=(2, 12)), rng.normal(size=(2, 12, 2))
    x[0, rng.integers(12)] = np.nan
    nodes = np.linspace(-1, 1, 15)
    for node, row in zip(nodes, upper_envelope(x, values, nodes), strict=True):
        shares = (node - x[:, :-1]) / np.diff(x)
        layers = values[:, :-1] + shares[..., None] * np.diff(values, axis=1)
        layers = layers[(shares >= 0) & (shares <= 1)]
        if len(layers):
            assert np.allclose(row, layers[layers[:, 0].argmax()])


def test_the_envelope_bridges_gaps_and_is_flat_beyond_the_ends():
    x = [[[0, 1, np.nan, 3, 4], [np.nan] * 5]]
    values = np.array([0, 10, 99, 20, 0])[None, None, :, None]
    found = upper_envelope(x, values, [-1, 0.5, 2, 5])[..., 0]
    assert found[0].tolist() == [0, 5, 15, 0]
    assert np.isnan(found[1]).all()


def test_the_pieces_solve_a_growth_model_with_a_known_answer():
    alpha, beta, k = 0.36, 0.96, np.linspace(0.03, 0.5, 400)

    def update(tables):
        c = tables["c"] / (beta * alpha * k ** (alpha - 1))
        found = upper_envelope([(c + k) ** (1 / alpha)], c[None, :, None], k)
        return {"c": found[:, 0]}

    tables = {"c": k**alpha}
    settle(update, tables, ["c"], tolerance=1e-10, trim=0)
    assert np.allclose(tables["c"], (1 - alpha * beta) * k**alpha, rtol=1e-4)
    path = follow_policy(Grid({"k": k}), (k**alpha - tables["c"])[None, :, None], [0] * 40, [0.05])
    assert path[0, -1, 0] == pytest.approx((alpha * beta) ** (1 / (1 - alpha)), rel=1e-4)


def test_damping_settles_a_map_that_overshoots():
    tables = {"x": np.zeros(3)}
    settle(lambda t: {"x": 4 - 3 * t["x"]}, tables, ["x"], tolerance=1e-9)
    assert np.allclose(tables["x"], 1)


def test_damping_does_not_pass_off_a_cycle_as_convergence():
    with pytest.raises(SolverError, match=r"Flip.*after 200 sweeps.*residual 0\.[45]"):
        flip = lambda t: {"x": 1.0 * (t["x"] < 0.5)}  # noqa: E731
        settle(flip, {"x": np.zeros(3)}, ["x"], tolerance=0.01, max_sweeps=200, label="Flip")


def test_nan_is_an_error_even_at_a_node_that_would_be_trimmed():
    def spoil(tables):
        return {"x": np.r_[np.nan, np.zeros(99)]}

    with pytest.raises(SolverError, match="NaN"):
        settle(spoil, {"x": np.zeros(100)}, ["x"], tolerance=1e-6)


@given(seeds)
def test_following_a_policy_is_repeated_interpolation(seed):
    rng = np.random.default_rng(seed)
    grid = Grid({"a": [0, 0.3, 1], "b": np.linspace(0, 1, 4)})
    policy, shocks = rng.random((2, grid.size, 2)), rng.integers(2, size=(3, 6))
    start = rng.random((3, 2))
    states = follow_policy(grid, policy, shocks, start)
    assert np.array_equal(states[:, 0], start)
    assert np.allclose(states[:, 1:], grid.interpolate(policy, shocks[:, :-1], states[:, :-1]))


LINE = Grid({"k": [0, 1]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: valley_roots([1, 0, 1], 0, [[0]], 0), "shape"),
        (lambda: valley_roots([[1, 0, 1]], 0, [[0], [0]], 0), "shape"),
        (lambda: upper_envelope([[0, 1]], [[0, 1]], [0.5]), "one more axis"),
        (lambda: upper_envelope([[0, 1]], [[[0], [1]]], [1, 0]), "increasing"),
        (lambda: settle(dict, {"x": np.zeros(1)}, ["y"], tolerance=1), "watch"),
        (lambda: follow_policy(LINE, np.zeros((1, 3, 1)), [0], [0]), "shape"),
        (lambda: follow_policy(LINE, np.zeros((1, 2, 1)), [0, 1], [0]), "Shocks"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_table_is_read_up_to_its_limit_and_back():
    read = turn_at(np.array([[3.0, 1, -1, -3], [1, 1, 1, 1]]))
    assert np.array_equal(read(np.arange(4))[:, :4], [[0, 1, 1.5, 1.5], [0, 1, 2, 3]])
    assert np.array_equal(read(np.arange(4))[:, 4:], [[1.5, 1.5, 1, 0], [3, 2, 1, 0]])


def test_acceleration_finds_a_slow_fixed_point_in_a_few_sweeps():
    tables = {"a": np.zeros(3), "b": np.zeros((2, 2))}
    changes = accelerate(
        lambda t: {"a": 1 + 0.99 * t["a"], "b": 0.5 * t["b"] + t["a"][0]}, tables, tolerance=1e-9
    )
    assert len(changes) < 40 and changes.min() <= 1e-9
    assert np.allclose(tables["a"], 100) and np.allclose(tables["b"], 200)


def test_acceleration_with_no_fixed_point_shows_it_in_its_changes():
    tables = {"a": np.zeros(1)}
    changes = accelerate(lambda t: {"a": 1.0 * (t["a"] < 0.5)}, tables, tolerance=1e-6)
    assert changes.min() > 0.4 and np.isfinite(tables["a"]).all()
