from dataclasses import dataclass

import numpy as np
import pytest

from bailouts.solvers import SolverError
from bailouts.solvers.recursive import (
    Grid,
    Model,
    arrival_states,
    rouwenhorst,
    time_iteration,
    widen,
)


@dataclass(frozen=True)
class Parameters:
    slope: float


# Wealth w is yesterday's holding times a price that depends on w itself. Everything is linear.
MODEL = Model(
    states=("w",),
    unknowns=("price", "holding"),
    define=lambda x, p: None,
    equations=lambda x, n, E, p: {
        "price": x.price - (1 + x.z + p.slope * x.w),
        "holding": x.holding - 0.5,
    },
    transition=lambda x, n, p: {"w": x.holding * n.price},
)
CHAIN = rouwenhorst("z", 3, 0.5, 0.1)


def solve(slope, nodes=(0.0, 1.0, 2.0), select=None):
    guess = {"price": 1.0, "holding": 0.5}
    return time_iteration(MODEL, Parameters(slope), CHAIN, Grid({"w": nodes}), guess, select=select)


@pytest.mark.parametrize("slope", [-6.0, 0.0, 1.2])
@pytest.mark.parametrize("select", [None, ("highest", "w"), ("lowest", "w")])
def test_old_holdings_are_valued_at_the_new_prices(slope, select):
    before = solve(0.5).simulate(50).assign(holding=np.linspace(0.2, 0.6, 50))
    shocks = np.arange(50) % 3
    exact = before.holding * (1 + CHAIN["z"][shocks]) / (1 - slope * before.holding)
    found = arrival_states(solve(slope, (0.0, 1.0, 3.0), select), before, shocks, 1e-10)
    assert found[:, 0] == pytest.approx(exact.to_numpy())


def test_a_search_that_does_not_finish_says_so():
    solution = solve(1.2)
    with pytest.raises(SolverError, match="5 of 5 cases"):
        arrival_states(solution, solution.simulate(5).assign(holding=0.2), 0, max_steps=2)


def test_widening_adds_only_the_outlying_nodes_and_solves_there():
    narrow = solve(0.5)
    assert widen(narrow, Grid({"w": [0.5, 2.1]})) is narrow
    wide = widen(narrow, Grid({"w": [-1.0, 0.5, 2.1, 4.0]}))
    assert wide.grid["w"].tolist() == [-1, 0, 1, 2, 4]
    assert wide.evaluate(1, [[4.0]]).price.item() == pytest.approx(3.0)
