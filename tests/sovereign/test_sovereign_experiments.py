from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from bailouts import chapter

model = chapter("sovereign/model")
maturity = chapter("sovereign/maturity")
rescue = chapter("sovereign/rescue")
default = chapter("sovereign/default")


@given(st.floats(0.3, 1.5), st.floats(-0.02, 0.02), st.floats(0.02, 0.5))
def test_the_default_curve_is_the_limit_less_a_lognormal_put(wanted, shift, width):
    mean = np.log(wanted) + shift - width**2 / 2
    top = np.clip(-mean / width, -9, 9)
    payoff, _ = quad(lambda z: (1 - np.exp(mean + width * z)) * norm.pdf(z), -9, top)
    assert model.honoured(wanted, shift, width) == pytest.approx(1 - np.exp(-shift) * payoff)


@given(st.floats(0.1, 0.995), st.floats(1e-4, 0.1), st.floats(1.001, 1.05))
def test_strategy_2_recovers_the_haircut_given_to_strategy_1(used, haircut, R):
    shift, width = model.fit_curve(used, haircut, R)
    assert model.find_haircut(used, shift, width, R) == pytest.approx(haircut, rel=1e-7)


@pytest.mark.parametrize(("lag", "term", "repayment"), [(0, 1, 1.0), (4, 8, 1.5), (7, 3, 0.5)])
def test_support_starts_after_its_lag_and_is_repaid_after_its_term(lag, term, repayment):
    parameters = model.Parameters(
        recap=0.005, recap_lag=lag, repayment=repayment, repayment_lag=term
    )
    crisis = model.solve(parameters, "first_order")
    paid, net = crisis.levels["n_g"], model.net_support(crisis.x, crisis.calibration)
    assert paid.index[paid > 1e-12][0] == 1 + lag
    assert paid[1 + lag] == pytest.approx(4 * crisis.steady["y"] * parameters.recap)
    assert paid.index[paid - net > 1e-12][0] == 1 + lag + term
    assert net.sum() == pytest.approx((1 - repayment) * paid.sum(), abs=1e-10)


def test_a_linear_rescue_has_a_benefit_and_a_cost_in_proportion_to_its_size():
    small, large = (model.Parameters(recap=size) for size in (0.004, 0.012))
    gains = [rescue.benefit(p, method="first_order") for p in (small, large)]
    assert gains[0] > 0 and gains[1] == pytest.approx(3 * gains[0])
    assert rescue.cost(model.solve(large, "first_order")) == pytest.approx(1.2 / (1 - 0.66))


def test_a_hard_limit_that_is_never_reached_changes_nothing():
    safe = model.Parameters(recap=0.0125)
    # Fitted at the limit with no haircut, the curve is the hard limit.
    hard = replace(safe, default_risk=True, option_debt=0.9 - 1e-7, option_haircut=1e-10)
    gap = model.solve(hard).responses - model.solve(safe).responses
    assert gap.abs().max().max() < 1e-4
    assert abs(default.share_lost(hard)) < 1e-3


def test_more_of_the_benefit_is_lost_nearer_the_limit():
    lost = [default.share_lost(replace(default.NEAR_LIMIT, debt=d)) for d in (0.74, 0.78, 0.82)]
    assert 0 < lost[0] < lost[1] < lost[2] < 100


def test_the_share_lost_needs_a_rescue():
    with pytest.raises(ValueError, match="recap and shock"):
        default.share_lost(replace(default.NEAR_LIMIT, recap=0.0))


@pytest.mark.parametrize("rho", [0.0, 0.7, 1.0])
def test_with_maturity_keeps_the_safe_bond_price(rho):
    before = model.Parameters()
    after = default.with_maturity(before, rho)
    assert after.rho == rho
    assert model.calibrate(after)[1]["q_b"] == pytest.approx(model.calibrate(before)[1]["q_b"])


def test_maturity_is_irrelevant_to_output_when_banks_are_unconstrained():
    free = model.economy(incentives=maturity.unconstrained)
    short, long = (model.solve(model.Parameters(rho=r), model=free).responses for r in (0.0, 1.0))
    assert (short["y"] - long["y"]).abs().max() < 1e-6
    assert long.loc[1, "n"] < short.loc[1, "n"] - 1


def test_compensation_cancels_the_loss_on_bonds_in_quarter_1_alone():
    crisis = model.solve(model.Parameters(), model=model.economy(banks=maturity.compensated))
    x, p, steady = crisis.x, crisis.calibration, crisis.steady
    gift = model.banks(x, p)["net worth"]
    assert gift[1] == pytest.approx(p.theta * p.rho * (steady.q_b - x.q_b[1]) * steady.b)
    assert gift[1] > 0 and gift.loc[2:].abs().max() < 1e-8
