import json
from dataclasses import FrozenInstanceError, fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import fsolve
from scipy.stats import norm

from bailouts import chapter
from bailouts.solvers import SolverError

model = chapter("deposit-insurance/model")
REFERENCE = json.loads((Path(__file__).parents[1] / "reference/deposit-insurance.json").read_text())
ECONOMY = model.calibrate(model.Parameters())


def unreduced(values, e):
    """The paper's steady-state equations, with the constraint binding and nothing eliminated."""
    omega, R_d, R_k, k, h, c, d, n, eta, psi_b, psi_d = values
    F = norm.cdf((np.log(omega) + e.sigma**2 / 2) / e.sigma)
    G = norm.cdf((np.log(omega) - e.sigma**2 / 2) / e.sigma)
    y, mc = k**e.alpha * h ** (1 - e.alpha), (e.epsilon - 1) / e.epsilon
    equity = n - eta - e.kappa_eta / 2 * (eta - e.eta_hat) ** 2
    marginal_utility = (1 - e.beta * e.habit) / (c - e.habit * c)
    return [
        e.beta * (1 - e.gamma * F) * R_d - 1,
        e.chi * h**e.varphi - marginal_utility * (1 - e.alpha) * mc * y / h,
        R_k - e.alpha * mc * y / k - 1 + e.delta,
        omega * R_k * k - R_d * d,
        k - equity - d,
        equity - e.kappa * d,
        psi_b - e.beta * (1 - G) * R_k,
        (psi_b + psi_d) * (1 + e.kappa_eta * (eta - e.eta_hat)) - 1,
        e.epsilon_d * (psi_b - e.kappa * psi_d) + (1 - e.epsilon_d) * e.beta * (1 - F) * R_d,
        n - e.theta_b * (1 - G - omega * (1 - F)) * R_k * k - e.chi_b * n,
        y - c - e.delta * k - e.spending_share * y - e.mu * G * R_k * k,
    ]


def unknowns(s):
    return [getattr(s, name) for name in "omega R_d R_k k h c d n eta psi_b psi_d".split()]


targets = st.builds(
    model.Parameters,
    beta=st.floats(0.98, 0.995),
    habit=st.floats(0, 0.9),
    varphi=st.floats(0, 2),
    alpha=st.floats(0.25, 0.4),
    epsilon=st.floats(3, 11),
    mu=st.floats(0, 0.3),
    kappa_eta=st.floats(0.02, 1),
    chi_b=st.floats(0, 0.8),
    target_default_rate=st.floats(0.001, 0.02),
    target_leverage=st.floats(0.85, 0.915),
    target_spread=st.floats(0.005, 0.025),
    target_payout=st.floats(0.25, 0.5),
    target_hours=st.floats(0.25, 0.5),
)


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: str(case["parameters"]))
def test_matches_the_reference(case):
    s = model.solve(model.Parameters(**case["parameters"]))
    found = {name: getattr(s, name) for name in case["results"]}
    assert found == pytest.approx(case["results"], rel=1e-8, abs=1e-8)


def test_defaults_are_those_of_the_reference():
    defaults = {name: getattr(model.Parameters(), name) for name in REFERENCE["defaults"]}
    assert defaults == pytest.approx(REFERENCE["defaults"])


@given(targets)
def test_recalibration_meets_other_targets(p):
    s = model.solve(p, constraint="slack")
    moments = [s.default_rate, s.d / s.k, s.R_k - s.R_d, s.eta / s.profits, s.h]
    wanted = [getattr(p, f.name) for f in fields(p) if f.name.startswith("target_")]
    assert moments == pytest.approx(wanted, rel=1e-7)


@given(targets, st.floats(0, 1), st.floats(0.01, 0.07))
def test_the_reduced_equation_solves_the_unreduced_system(p, gamma, sigma):
    e = model.calibrate(replace(p, gamma=gamma, sigma=sigma))
    try:
        s = model.steady_state(e)
    except model.NoSteadyState:
        assert np.nanmin(model.gap(np.linspace(0.5, 1.2, 100_001), e)) > 0
    else:
        assert np.abs(unreduced(unknowns(s), e)).max() < 1e-9


def test_newton_on_the_unreduced_system_finds_the_same_point():
    s = model.solve(model.Parameters(gamma=0.5, sigma=0.06))
    start = unknowns(model.solve(model.Parameters(gamma=0.5, sigma=0.055)))
    assert fsolve(unreduced, start, args=(s.economy,)) == pytest.approx(unknowns(s), rel=1e-6)


@pytest.mark.parametrize(
    ("sigma", "count"), [(0.06, 1), (0.07, 2), (0.1, 2), (0.1185, 2), (0.12, 0)]
)
def test_finds_every_root_from_the_edge_to_the_fold(sigma, count):
    e = replace(ECONOMY, gamma=0.0, sigma=sigma)
    found = model.steady_states(e)
    assert len(found) == count
    for s in found:
        assert np.abs(unreduced(unknowns(s), e)).max() < 1e-6 and s.c > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "changes",
    [
        {"gamma": 0, "sigma": 0.13},
        {"gamma": 0, "sigma": 0.11, "mu": 0.5},
        {"gamma": 0, "sigma": 5},
        {"spending_share": 0.95},
        {"target_spread": 2.0},
    ],
)
def test_says_when_there_is_no_steady_state(changes):
    with pytest.raises(SolverError, match="no steady state"):
        model.solve(model.Parameters(**changes))


@pytest.mark.parametrize("name", [f.name for f in fields(model.Parameters)])
@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1.0, "0.5"])
def test_refuses_a_bad_parameter_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        model.Parameters(**{name: value})


def test_parameters_are_immutable_and_options_are_checked():
    with pytest.raises(FrozenInstanceError):
        model.Parameters().gamma = 0.5
    with pytest.raises(ValueError, match="constraint must be"):
        model.solve(model.Parameters(), constraint="interior")


@pytest.mark.parametrize(
    ("gamma", "sigma", "binding"),
    [(0, 0.03, True), (0, 0.04, False), (0, 0.045, True), (1, 0.036, False), (1, None, True)],
)
def test_the_rule_picks_the_interior_only_in_its_band(gamma, sigma, binding):
    s = model.solve(model.Parameters(gamma=gamma, sigma=sigma), constraint="choose")
    assert s.binding == binding
    assert s.equity >= s.economy.kappa * s.d - 1e-12


@pytest.mark.parametrize("changes", [{"gamma": 0}, {"gamma": 1}, {"unlimited_liability": True}])
def test_curvature_on_the_constraint_is_the_objectives(changes):
    s = model.solve(model.Parameters(sigma=0.07, **changes))
    step = 1e-3 * s.equity
    eta = s.eta + step * np.array([-1, 0, 1])
    equity = s.n - eta - model.dividend_cost(eta, s.economy)
    values = model.objective(eta, equity / s.economy.kappa, s)
    assert np.diff(values, 2)[0] / step**2 == pytest.approx(model.curvature(s), rel=1e-4)


@pytest.mark.filterwarnings("error")
@settings(max_examples=8)
@given(st.floats(0, 1).map(lambda u: u**3), st.integers(0, 100))
def test_a_sweep_agrees_with_the_scan_for_every_root(gamma, seed):
    sigmas, mus = np.linspace(0.005, 0.16, 60), np.linspace(0, 0.4, 40)
    grid = model.sweep(ECONOMY, missing=True, gamma=gamma, sigma=sigmas[:, None], mu=mus)
    gains, rng = grid.welfare_gain, np.random.default_rng(seed)
    for i, j in zip(rng.integers(60, size=10), rng.integers(40, size=10), strict=True):
        found = model.steady_states(replace(ECONOMY, gamma=gamma, sigma=sigmas[i], mu=mus[j]))
        expected = found[0].welfare_gain if found else np.nan
        assert gains[i, j] == pytest.approx(expected, abs=1e-5, nan_ok=True)


def test_a_sweep_moves_the_benchmark_with_the_parameters():
    gains = model.sweep(ECONOMY, kappa=[0.08, 0.12]).welfare_gain
    one_by_one = [model.solve(model.Parameters(kappa=k)).welfare_gain for k in (0.08, 0.12)]
    assert gains == pytest.approx(one_by_one)


def test_a_sweep_refuses_bad_values_and_reports_missing_points():
    with pytest.raises(ValueError, match="gamma"):
        model.sweep(ECONOMY, gamma=[0.5, 1.5])
    with pytest.raises(ValueError, match="sigma"):
        model.sweep(ECONOMY, sigma=[0.05, np.nan])
    with pytest.raises(ValueError, match="target_spread"):
        model.sweep(ECONOMY, target_spread=[0.01])
    with pytest.raises(SolverError, match=r"no steady state at 1 of 2 .* sigma=0\.2"):
        model.sweep(ECONOMY, gamma=0, sigma=[0.1, 0.2])
