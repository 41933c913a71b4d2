import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.recursive import (
    Grid,
    Solution,
    discounted_average,
    rouwenhorst,
    transition_matrix,
)


def moving(chain, grid, transitions):
    """A solution of which only the law of motion matters."""
    unused = dict.fromkeys(
        ["model", "parameters", "select", "policy", "solved", "change", "history"]
    )
    return Solution(chain=chain, grid=grid, transitions=transitions, **unused)


def wandering(sizes, seed):
    rng, chain = np.random.default_rng(seed), rouwenhorst("z", 3, 0.6, 0.1)
    grid = Grid({f"x{i}": np.cumsum(rng.uniform(0.1, 1, n)) for i, n in enumerate(sizes)})
    # Some of these next states lie off the grid.
    return moving(chain, grid, rng.uniform(-0.5, 3, (3, grid.size, 3, len(sizes))))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.integers(0, 99), st.floats(0, 0.995))
def test_the_matrix_is_the_expectation_and_the_value_is_the_dense_solution(sizes, seed, discount):
    solution = wandering(sizes, seed)
    flow = np.random.default_rng(seed).normal(size=(3, solution.grid.size))
    matrix = transition_matrix(solution)
    assert matrix @ flow.ravel() == pytest.approx(solution.expect(flow).ravel())
    dense = np.linalg.solve(np.eye(flow.size) - discount * matrix.toarray(), flow.ravel())
    value = discounted_average(matrix, flow, discount)
    assert value.ravel() == pytest.approx((1 - discount) * dense, abs=1e-7)


def test_a_decaying_state_has_its_closed_form_value():
    chain, grid = rouwenhorst("z", 5, 0.4, 0.2), Grid({"x": np.linspace(-1, 1, 7)})
    ahead = np.broadcast_to(0.97 * grid["x"][:, None, None], (5, 7, 5, 1))
    z, x = chain["z"][:, None], grid["x"]
    value = discounted_average(transition_matrix(moving(chain, grid, ahead)), 2 + z + x, 0.98)
    exact = 2 + 0.02 * (z / (1 - 0.98 * 0.4) + x / (1 - 0.98 * 0.97))
    assert value == pytest.approx(exact, abs=1e-7)


def test_bad_input_is_refused_by_name():
    matrix = transition_matrix(wandering([3], 0))
    with pytest.raises(ValueError, match="discount"):
        discounted_average(matrix, np.ones(9), 1.0)
    for flow in (np.ones(8), np.full(9, np.nan)):
        with pytest.raises(ValueError, match="9 points"):
            discounted_average(matrix, flow, 0.9)
    with pytest.raises(SolverError, match="sums to one"):
        discounted_average(0.5 * matrix, np.arange(9.0), 0.9)
