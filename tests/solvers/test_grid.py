import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from bailouts.solvers.recursive import Grid, place_nodes

LINE = Grid({"k": [0.0, 1.0]})
seeds = st.integers(0, 2**32)


@given(seeds, st.lists(st.integers(2, 12), min_size=1, max_size=4), st.integers(1, 9))
def test_interpolation_agrees_with_scipy_and_is_flat_outside(seed, sizes, columns):
    random = np.random.default_rng(seed)
    axes = [np.cumsum(random.uniform(0.1, 1, size)) for size in sizes]
    grid = Grid(dict(zip("abcd", axes, strict=False)))
    table = random.normal(size=(2, grid.size, columns))
    low, high = grid.points()[[0, -1]]
    states = random.uniform(low - 0.3, high + 0.3, (30, len(sizes)))
    scipy = RegularGridInterpolator(axes, table[1].reshape(*sizes, columns))
    assert grid.interpolate(table, 1, states) == pytest.approx(scipy(states.clip(low, high)))
    assert np.array_equal(grid.interpolate(table, [[0], [1]], grid.points()), table)


def test_an_axis_with_one_node_is_ignored():
    grid = Grid({"fixed": [3.0], "k": [0.0, 1.0]})
    assert grid.interpolate([[10.0, 20.0]], 0, [[-7.0, 0.25]]).tolist() == [12.5]


def test_a_state_that_is_nan_gives_nan():
    assert np.isnan(LINE.interpolate([[1.0, 2.0]], 0, [np.nan]))


@given(seeds, st.integers(2, 30), st.floats(0.05, 1))
def test_placed_nodes_increase_and_cover_the_sample(seed, count, margin):
    sample = np.random.default_rng(seed).lognormal(size=2000)
    nodes = place_nodes(sample, count, margin, limits=(0.0, np.inf))
    assert len(nodes) == count and (np.diff(nodes) > 0).all() and nodes[0] >= 0
    assert np.mean((sample < nodes[0]) | (sample > nodes[-1])) <= 0.001


def test_placed_nodes_interpolate_a_parabola_better_than_even_ones():
    sample = np.random.default_rng(0).normal(size=20_000)
    placed = place_nodes(sample, 15)
    even = np.linspace(placed[0], placed[-1], 15)
    errors = [np.abs(np.interp(sample, x, x**2) - sample**2).mean() for x in (placed, even)]
    assert errors[0] < 0.7 * errors[1]
    assert place_nodes(sample, 1).tolist() == [sample.mean()]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: Grid({}), "at least one axis"),
        (lambda: Grid({"k": []}), "nodes of k"),
        (lambda: Grid({"k": [0, 0]}), "nodes of k"),
        (lambda: Grid({"k": [0, np.inf]}), "nodes of k"),
        (lambda: LINE.interpolate([[1, 2, 3]], 0, [0.5]), r"table of shape \(shocks, 2"),
        (lambda: LINE.interpolate([[1, 2]], 0, [0.5, 0.5]), r"states of shape \(..., 1\)"),
        (lambda: LINE.interpolate([[1, 2]], 1, [0.5]), "from 0 to 0"),
        (lambda: place_nodes([1.0, 1.0], 3), "does not vary"),
        (lambda: place_nodes([1.0, np.nan], 3), "finite sample"),
    ],
)
def test_misuse_is_refused_by_name(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()
