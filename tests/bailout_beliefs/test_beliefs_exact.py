from dataclasses import replace

import numpy as np
import pytest

from bailouts import chapter

exact = chapter("bailout-beliefs/exact")
accuracy = chapter("bailout-beliefs/accuracy")
BASE = exact.Parameters()


@pytest.mark.parametrize("change", [{}, {"xi": 0.86}, {"buyer_cost": 0.2}], ids=str)
def test_no_deviation_gains_half_a_basis_point_at_any_node(change):
    solution = exact.solve(replace(BASE, **change))
    nodes, tables, par = solution.nodes, solution.tables, solution.par
    others = np.linspace(par.D_bar, par.xi * nodes.p, 100).T
    value = accuracy.from_the_story(solution, nodes, np.hstack([tables["debts"], others]))
    chosen = (tables["shares"] * value[:, :2]).sum(axis=1)
    assert (value.max(axis=1) - chosen).max() < 5e-5
    assert np.abs(chosen - 1).max() < 5e-5
    assert np.median(chosen - value.min(axis=1)) > 1e-3  # a wrong choice would have shown


def test_the_budget_holds_at_every_node():
    x = exact.solve().nodes
    q_d = 1 / (1 + BASE.r_bar - BASE.alpha_d + BASE.beta_d * (x.risk_free_rate - BASE.r_bar))
    raised = x.bonds / (1 + x.risk_free_rate + x.cds_spread) + (q_d - BASE.kappa) * BASE.D_bar
    equity = (1 - BASE.phi_0 + x.issuance) * x.N
    assert np.allclose(x.A_next * (x.p - raised), equity, atol=5e-5)


def test_the_spread_falls_as_the_belief_rises():
    solution = exact.solve()
    means = solution.series.groupby(["d", "log_Z", "pi"]).cds_spread.mean().unstack()
    assert (np.diff(means) < 0).all()


def test_the_means_are_those_of_an_independent_solver_on_another_grid():
    other = {"default_probability": 0.0350, "cds_spread": 0.0065, "market_to_book": 1.48}
    assert dict(exact.solve().moments[list(other)]) == pytest.approx(other, rel=0.015)


@pytest.mark.parametrize(
    ("name", "value"), [("deadweight", True), ("psi", 2), ("tau", 1), ("buyer_cost", 0)]
)
def test_what_this_economy_lacks_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        exact.Parameters(**{name: value})
