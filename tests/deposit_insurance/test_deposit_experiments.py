from dataclasses import replace

import numpy as np
import pytest

from bailouts import chapter
from bailouts.solvers.dsge import ExplosiveError, steady_state

model = chapter("deposit-insurance/model")
long_run = chapter("deposit-insurance/long-run")
equilibria = chapter("deposit-insurance/equilibria")
dynamics = chapter("deposit-insurance/dynamics")
ECONOMY = model.calibrate(model.Parameters())


@pytest.mark.parametrize(("sigma", "mu"), [(0.05, 0.12), (0.1, 0.3), (0.14, 0.12)])
def test_no_insured_share_beats_the_best_one(sigma, mu):
    cover, gain = long_run.best_cover(ECONOMY, sigma, mu)
    gammas = np.linspace(0, 1, 2001)
    gains = model.sweep(ECONOMY, missing=True, gamma=gammas, sigma=sigma, mu=mu).welfare_gain
    assert gain >= np.nanmax(gains) - 1e-4
    assert cover == pytest.approx(1 - gammas[np.nanargmax(gains)], abs=5e-4)


@pytest.mark.parametrize(
    ("gamma", "sigma", "stays"),
    [(0, 0.1, True), (0.5, 0.057, True), (0.5, 0.06, False), (1, 0.041, True), (1, 0.044, False)],
)
def test_best_response_agrees_with_a_grid(gamma, sigma, stays):
    s = model.solve(model.Parameters(gamma=gamma, sigma=sigma))
    assert equilibria.is_best_response(s) == stays
    eta, leverage = np.linspace(-1, 0.9 * s.n, 400)[:, None], np.linspace(0.01, 0.92, 400)
    best_on_grid = equilibria.bank_value(eta, leverage, s).max()
    assert 0 <= equilibria.best_response(s).value - best_on_grid + 1e-12 < 1e-4


@pytest.mark.parametrize("constraint", ["binding", "slack"])
@pytest.mark.parametrize(
    "changes", [{"unlimited_liability": True}, {"gamma": 0, "sigma": 0.1}, {"habit": 0.5}]
)
def test_the_closed_form_solves_the_dynamic_equations(changes, constraint):
    s = model.solve(model.Parameters(**changes), constraint)
    equations, values, steady = dynamics.system(dynamics.Parameters(indexation=0.3), s)
    assert steady_state(equations, values, steady * 1.001).values == pytest.approx(steady.values)


def test_a_small_shock_gives_the_same_path_by_both_methods():
    shocks = {"productivity": 1e-6, "risk": 1e-6, "monetary": 1e-7}
    linear, exact = (
        dynamics.solve(dynamics.Parameters(), shocks, method)
        for method in ("first_order", "perfect_foresight")
    )
    size = (linear.path - linear.steady).abs().max()
    assert ((linear.path - exact.path).abs().max() <= 1e-3 * size + 1e-10).all()


def test_the_calibration_point_has_no_stable_solution():
    with pytest.raises(ExplosiveError, match="no stable solution"):
        dynamics.solve(dynamics.Parameters(), constraint="slack")


def test_transition_welfare_is_discounted_utility():
    e = replace(ECONOMY, gamma=0.0)
    before, after = model.steady_state(e), model.steady_state(replace(e, gamma=0.05))
    path, gain = dynamics.transition(dynamics.Parameters(), before, after, periods=1500)

    def utility(c, last_c, h):
        flow = np.log(c - e.habit * last_c) - e.chi * h ** (1 + e.varphi) / (1 + e.varphi)
        return (e.beta ** np.arange(1500) * flow).sum()

    equivalent = before.c * (1 + gain / 100)
    along_the_path = utility(path.c, path.c.shift(fill_value=before.c), path.h)
    assert along_the_path == pytest.approx(utility(equivalent, equivalent, before.h), abs=1e-5)


def test_dynamic_options_are_checked():
    with pytest.raises(ValueError, match="rho_z"):
        dynamics.Parameters(rho_z=1.0)
    with pytest.raises(ValueError, match="long_run"):
        dynamics.Parameters(long_run=0.5)
    with pytest.raises(ValueError, match="method"):
        dynamics.solve(dynamics.Parameters(), method="global")


@pytest.mark.parametrize(("gamma", "sigma"), [(0.0, 0.1), (0.3, 0.06), (1.0, 0.1)])
def test_fixed_purchases_are_met_and_leave_a_steady_state(gamma, sigma):
    purchases = 0.2 * model.unlimited_benchmark(ECONOMY).y
    s = long_run.fixed_purchases(ECONOMY, purchases, gamma=gamma, sigma=sigma)
    lost = ECONOMY.mu * s.G * s.R_k * s.k
    assert s.y - s.c - s.i - lost == pytest.approx(purchases, rel=1e-7)
    assert model.gap(s.omega, s.economy) == pytest.approx(0, abs=1e-8)


def test_unvalued_purchases_are_most_of_the_loss_under_full_insurance():
    base = model.unlimited_benchmark(ECONOMY)
    s = long_run.fixed_purchases(ECONOMY, 0.2 * base.y, gamma=0.0, sigma=0.1)
    fixed = model.welfare_gain(s.c, s.h, base.c, base.h, ECONOMY)
    assert model.sweep(ECONOMY, gamma=0.0, sigma=0.1).welfare_gain / 3 < fixed < 0


def test_a_transition_with_fixed_purchases_buys_the_same_in_every_quarter():
    e = replace(ECONOMY, gamma=0.0)
    before, after = model.steady_state(e), model.steady_state(replace(e, gamma=0.05))
    path, _ = dynamics.transition(dynamics.Parameters(), before, after, fixed_purchases=True)
    lost = e.mu * path.G * path.R_k * (path.q * path.k).shift(fill_value=before.k)
    left = path.y * (1 - e.kappa_p / 2 * (path.pi - 1) ** 2) - path.c - path.i - lost
    assert left.to_numpy() == pytest.approx(0.2 * after.y, rel=1e-7)


def test_the_upper_root_is_not_a_best_response():
    lower, upper = model.steady_states(replace(ECONOMY, gamma=0.0, sigma=0.1))
    assert equilibria.is_best_response(lower) and not equilibria.is_best_response(upper)
