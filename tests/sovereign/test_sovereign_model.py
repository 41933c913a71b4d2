import json
from dataclasses import FrozenInstanceError, asdict, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core import event

from bailouts import chapter
from bailouts.solvers import SolverError
from bailouts.solvers.dsge import ExplosiveError, IndeterminateError, mod_file
from dynare_runner import INSTALLED, run_dynare

model = chapter("sovereign/model")
REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "sovereign.json").read_text())
METHODS = ["first_order", "perfect_foresight"]
# Every term of every equation is in play.
BUSY = model.Parameters(
    default_risk=True, debt=0.7, option_debt=0.65, recap=0.01, recap_lag=2, kappa_n=0.3,
    repayment=0.5, repayment_lag=5, rho=0.9, rho_r=0.3,
)  # fmt: skip

economies = st.builds(
    model.Parameters,
    beta=st.floats(0.985, 0.995),
    habit=st.floats(0, 0.85),
    varphi=st.floats(0, 4),
    alpha=st.floats(0.3, 0.4),
    gamma=st.floats(0.5, 3),
    calvo=st.floats(0.3, 0.8),
    sticky_prices=st.booleans(),
    theta=st.floats(0.9, 0.97),
    leverage=st.floats(2, 5),
    debt=st.floats(0.5, 0.7),
    rho=st.floats(0.5, 0.97),
    kappa_pi=st.floats(1.3, 3),
    rho_r=st.floats(0, 0.8),
    recap=st.floats(0, 0.005),
    recap_lag=st.integers(0, 6),
    kappa_n=st.floats(0, 1),
    repayment=st.floats(0, 1.5),
    repayment_lag=st.integers(1, 10),
    default_risk=st.booleans(),
    shock=st.floats(-0.03, -0.01),
)


def test_the_defaults_are_those_of_the_reference():
    ours = asdict(model.Parameters())
    assert {name: ours[name] for name in REFERENCE["defaults"]} == pytest.approx(
        REFERENCE["defaults"]
    )


@pytest.mark.parametrize(
    "case", REFERENCE["cases"], ids=lambda case: f"{case['name']}-{case['options']['method']}"
)
def test_responses_match_the_reference(case):
    responses = model.solve(model.Parameters(**case["parameters"]), **case["options"]).responses
    assert set(responses) == set(case["responses"]) and responses.index[0] == 1
    for name, expected in case["responses"].items():
        np.testing.assert_allclose(
            responses.loc[REFERENCE["quarters"], name],
            expected,
            rtol=REFERENCE["relative_tolerance"],
            atol=REFERENCE["absolute_tolerance"],
            err_msg=name,
        )


@given(economies)
def test_other_economies_meet_their_targets_and_walras_law(parameters):
    crisis = model.solve(parameters)
    x, p, s = crisis.x, crisis.calibration, crisis.steady
    assert s.to_dict() == pytest.approx(model.calibrate(parameters)[1], abs=1e-9)
    assert s.i / s.y == pytest.approx(parameters.investment_share)
    assert s.q_b * s.b / (4 * s.y) == pytest.approx(parameters.debt)
    assert (s.k + s.q_b * s.b) / s.n == pytest.approx(parameters.leverage)

    deposits, old_deposits = (model.assets(at) - at.n for at in (x, x(-1)))
    firms = x.y - x.m * x.y_m + x.q_k * (x.k - (1 - p.delta) * x.xi * x(-1).k) - x.i
    banks = (1 - p.theta) * model.equity(x, p) - p.chi * model.assets(x(-1))
    income = x.w * x.h + model.deposit_return(x) * old_deposits + firms + banks
    np.testing.assert_allclose(x.c + deposits + x.tau, income, rtol=1e-8)


@settings(max_examples=15)
@given(economies)
def test_the_linear_path_is_the_derivative_of_the_nonlinear_one(parameters):
    def levels(scale, method, **options):
        scaled = replace(parameters, shock=scale * parameters.shock, recap=scale * parameters.recap)
        return model.solve(scaled, method, periods=120, **options).levels

    steady = model.solve(parameters, "first_order").steady
    small = 1e-4
    slope = (levels(small, "perfect_foresight", tolerance=1e-13) - steady) / small
    np.testing.assert_allclose(slope, levels(1, "first_order") - steady, rtol=2e-3, atol=2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_without_a_shock_nothing_moves(method):
    crisis = model.solve(replace(BUSY, shock=0.0), method)
    np.testing.assert_allclose(crisis.levels - crisis.steady, 0, atol=1e-10)


def test_the_horizon_does_not_matter():
    short, long = (model.solve(BUSY, periods=n).responses.loc[:40] for n in (300, 900))
    np.testing.assert_allclose(short, long, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("changes", "error", "word"),
    [
        ({"kappa_pi": 0.8}, IndeterminateError, "indeterminate"),
        ({"kappa_pi": 0.99}, IndeterminateError, "indeterminate"),
        ({"kappa_b": 0.005}, ExplosiveError, "explosive"),
        ({"coupon": 0.3}, ExplosiveError, "explosive"),
        ({"rho": 1.0, "kappa_b": 0.02}, ExplosiveError, "explosive"),
        ({"rho": 0.5, "kappa_b": 0.2}, ExplosiveError, "explosive"),
        ({"rho": 0.0, "coupon": 0.02}, ExplosiveError, "explosive"),
    ],
)
def test_a_model_without_one_stable_solution_says_which_way_it_fails(method, changes, error, word):
    with pytest.raises(error, match=f"the model is {word}"):
        model.solve(model.Parameters(**changes), method)


def test_a_shock_beyond_the_fold_says_how_far_the_solver_got():
    with pytest.raises(SolverError, match=r"beyond 8[23]% of the disturbance"):
        model.solve(model.Parameters(shock=-0.1), periods=100)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rho": 1.1}, "rho must lie"),
        ({"beta": 1}, "beta must lie"),
        ({"shock": np.nan}, "shock must lie"),
        ({"debt": "0.6"}, "debt must be a number"),
        ({"recap": -0.01}, "recap must lie"),
        ({"recap_lag": 1.5}, "recap_lag must be an integer"),
        ({"repayment_lag": 0}, "repayment_lag must lie"),
        ({"default_risk": "no"}, "default_risk must be True or False"),
        ({"default_risk": True, "debt": 0.9}, "debt must be below debt_limit"),
        ({"default_risk": True, "option_debt": 1.0}, "option_debt must be below debt_limit"),
        ({"default_risk": True, "debt": 0.001, "option_haircut": 1e-6}, "too far below"),
        ({"investment_share": 0.3}, "investment_share must be at most"),
        ({"spending_share": 0.85}, "spending_share must be below 1"),
        ({"leverage": 10}, "lower theta, spread or leverage"),
    ],
)
def test_bad_parameters_are_refused_by_name(changes, words):
    with pytest.raises(ValueError, match=words):
        model.solve(model.Parameters(**changes))


def test_bad_options_are_refused_and_parameters_are_immutable():
    with pytest.raises(ValueError, match="not 'second_order'"):
        model.solve(model.Parameters(), "second_order")
    with pytest.raises(ValueError, match="no block called bank"):
        model.economy(bank=model.banks)
    with pytest.raises(FrozenInstanceError):
        model.Parameters().rho = 0.5


def test_parameters_switches_and_lags_do_not_recompile():
    model.solve(model.Parameters())
    with event.install_recorder("numba:compile") as compilations:
        model.solve(BUSY)
        model.solve(model.Parameters(sticky_prices=False, rho=0))
    assert compilations.buffer == []


@pytest.mark.skipif(not INSTALLED, reason="Dynare is not installed")
def test_dynare_finds_the_same_nonlinear_path(tmp_path):
    ours = model.solve(BUSY, periods=60, terminal="steady state")
    text = mod_file(model.economy(), ours.calibration, ours.steady, ours.shocks, periods=60)
    np.testing.assert_allclose(run_dynare(text, tmp_path), ours.levels, rtol=0, atol=1e-6)


@pytest.mark.skipif(not INSTALLED, reason="Dynare is not installed")
def test_dynare_finds_the_same_linear_path(tmp_path):
    ours = model.solve(BUSY, "first_order", periods=40)
    text = mod_file(
        model.economy(), ours.calibration, ours.steady, method="first_order", periods=40
    )
    names = ["y", "n", "q_b", "spread", "haircut", "n_g"]
    result = "[" + "; ".join(f"oo_.irfs.{name}_e_xi" for name in names) + "]'"
    theirs = BUSY.shock * run_dynare(text, tmp_path, result)
    np.testing.assert_allclose(theirs, (ours.levels - ours.steady)[names], rtol=0, atol=1e-6)
