from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from bailouts import chapter
from bailouts.solvers import SolverError
from bailouts.solvers.estimation import moment_distance

model = chapter("bailout-beliefs/model")
accuracy = chapter("bailout-beliefs/accuracy")
calibration = chapter("bailout-beliefs/calibration")
BASE = model.Parameters()
SMALL = {"states": 3, "nodes": 81}


@given(st.floats(0.3, 1.0), st.floats(0.1, 1.0), st.floats(0.3, 0.97))
def test_the_tables_agree_with_quadrature(sigma_z, sigma_omega, share):
    par = replace(BASE, sigma_z=sigma_z, sigma_omega=sigma_omega)
    eco, L = model.Economy(par, states=1), share * (par.due + par.delta * 0.8)
    b = model.failures(eco, 0, L, 0.8)
    assert model.payoff(b.a, b.X, par) == pytest.approx(L, abs=1e-5)

    def surplus(u):
        a = eco.islands.mean[0] + eco.islands.sd * u
        return (model.payoff(a, b.X, par) - L) * model.bell(u)

    edge = np.clip((b.a - eco.islands.mean[0]) / eco.islands.sd, -9, 9)
    assert b.W == pytest.approx(quad(surplus, -9, edge)[0], abs=1e-5)


def test_every_bank_fails_if_debt_exceeds_the_best_payoff():
    b = model.failures(model.Economy(BASE, states=1), 0, 2.0, 0.8)
    assert (b.F, b.f, b.N) == pytest.approx((1, 0, BASE.n_0))


@given(st.floats(0.6, 0.9), st.floats(0.07, 0.21))
def test_both_inherited_debts_leave_the_net_worth(p, N):
    eco = model.Economy(BASE, states=1)
    shape = 1, len(eco.chain), 1, 1
    L = model.inherited(eco, np.full(shape, p), np.full(shape, N))
    assert (L[0] > L[1]).all()
    assert np.allclose(model.failures(eco, eco.s, L, p).N, N, atol=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"xi": 0.8},
        {"pi_bar": 0.0},
        {"pi_bar": 0.87},
        {"sigma_pi": 0.0},
        {"deadweight": True},
        {"deposit_rent": False},
        {"sigma_D": 0.0154, "zeta_D": -0.4},
        {"direct_share": 0.1},
    ],
    ids=str,
)
def test_each_variant_solves_its_equations(change):
    solution = model.solve(replace(BASE, **change), **SMALL, periods=4000)
    errors = accuracy.euler_errors(solution, solution.series[::10]).abs()
    # The debt condition depends on next year's jump in price, which a grid blurs.
    assert errors.Debt.median() < 2e-3
    assert errors.drop(columns="Debt").median().max() < 2e-4
    assert (solution.series.leverage <= solution.par.xi + 1e-9).all()


def test_households_who_hold_loans_pay_what_they_are_worth_to_them():
    par = replace(BASE, direct_share=0.1)
    solution = model.solve(par, **SMALL, periods=4000)
    x = solution.series
    E = solution.look_up(solution.claims, x.s, x.A_next, x.L_next)
    marginal_cost = par.direct_cost * ((1 - x.A_next) / par.direct_share - 1)
    assert (x.C ** (1 / par.nu) * E.loans - marginal_cost - x.p).abs().median() < 1e-4
    assert x.A.std() > 0.005


def test_destroyed_assets_come_out_of_consumption():
    solution = model.solve(replace(BASE, deadweight=True), **SMALL, periods=4000)
    x, eco = solution.series, solution.eco
    failed = model.failures(eco, x.s.to_numpy(), x.L.to_numpy(), x.p.to_numpy()).failed
    used = x.C + BASE.phi_1 / 2 * x.issuance**2 * x.N + BASE.chi * failed
    assert (used - eco.output[x.s]).abs().median() < 1e-4 < BASE.chi * failed.mean() / 10


def test_the_released_numbers_stand():
    released = {"cds_spread": 0.00717952, "default_probability": 0.0232522, "leverage": 0.778683}
    assert dict(model.solve().moments[list(released)]) == pytest.approx(released, rel=1e-4)


def test_tighter_rules_and_weaker_guarantees_make_banks_safer():
    base = model.solve().moments
    for change in ({"xi": 0.89}, {"pi_bar": 0.4}):
        other = model.solve(replace(BASE, **change)).moments
        assert other.leverage < base.leverage
        assert other.default_probability < base.default_probability


def test_a_certain_rescue_leaves_no_spread():
    solution = model.solve(replace(BASE, pi_bar=1.0), **SMALL, periods=4000)
    assert solution.series.cds_spread.abs().max() < 1e-12 < solution.moments.default_probability


def test_the_defaults_fit_better_than_the_start_of_the_search():
    def distance(par):
        gaps = calibration.fit(par), calibration.TARGETS | {"gain_bp": 0}, calibration.WEIGHTS
        return moment_distance(*gaps)

    start = replace(BASE, **{name: row[0] for name, row in calibration.SEARCH.items()})
    assert distance(BASE) < 0.6 * distance(start)


def test_an_economy_with_no_equilibrium_is_an_error():
    with pytest.raises(SolverError, match="no price clears the market.*Raise n_0"):
        model.solve(replace(BASE, n_0=0.02, phi_1=25), **SMALL)


def test_a_stalled_iteration_is_tried_once_more_on_another_grid(monkeypatch):
    settle, tried = model.economy.settle, []

    def stall_on_even_grids(update, tables, watch, **options):
        tried.append(tables["p"].shape[-1])
        return settle(update, tables, watch, max_sweeps=500 if tried[-1] % 2 else 1, **options)

    monkeypatch.setattr(model.economy, "settle", stall_on_even_grids)
    assert len(model.equilibrium(BASE, 1, 40, 1e-4)["axes"]["L"]) == 41
    with pytest.raises(SolverError, match="still above"):
        model.equilibrium(BASE, 1, 41, 0.0)
    assert tried == [40, 41, 41, 42]


@pytest.mark.parametrize(
    ("name", "value"),
    [("xi", 1.2), ("pi_bar", -0.1), ("nu", 1), ("sigma_omega", 0), ("D_bar", 0.9)],
)
def test_an_impossible_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        model.solve(replace(BASE, **{name: value}), **SMALL)
