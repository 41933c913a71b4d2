import warnings
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from bailouts import SolverError, chapter

economy = chapter("bailout-beliefs/economy")
accuracy = chapter("bailout-beliefs/accuracy")
BASE = economy.Parameters()


def test_the_printed_parameters_give_the_published_risk():
    moments = economy.solve().moments
    assert 0.046 < moments.default_probability < 0.050
    assert 0.0050 < moments.cds_spread < 0.0055
    assert 0.47 < moments.deposit_share < 0.50


def test_both_payoffs_take_the_same_parameters():
    assert [f.name for f in fields(BASE)] == [f.name for f in fields(accuracy.model.Parameters)]


@given(st.floats(0.03, 0.4), st.floats(0.6, 1.1))
def test_the_closed_forms_agree_with_quadrature(sd, L):
    eco = economy.Economy(replace(BASE, sigma_omega=sd), states=1)
    b = economy.failures(eco, 0, L, 1.0)

    def survivors(power):
        def term(u):
            return (b.mean * np.exp(sd * u - sd * sd / 2)) ** power * economy.bell(u)

        return quad(term, np.clip(b.a, -9, 9), 9)[0]

    assert 1 - b.F == pytest.approx(survivors(0), abs=1e-8)
    assert b.W == pytest.approx(survivors(1) - L * survivors(0), abs=1e-8)
    assert eco.islands.square(0, b.a, b.X) == pytest.approx(survivors(2), abs=1e-8)


def missing_goods(solution, x):
    par, eco = solution.par, solution.eco
    failed = economy.failures(eco, x.s.to_numpy(), x.L.to_numpy(), x.p.to_numpy()).failed
    used = x.C + par.phi_1 / 2 * x.issuance**2 * x.N + par.deadweight * par.chi * failed
    return (used - eco.output[x.s]).abs()


@pytest.mark.parametrize(
    "change",
    [
        {"pi_bar": 0.0},
        {"pi_bar": 0.75},
        {"pi_bar": 0.92},
        {"chi": 0.2},
        {"chi": 0.6},
        {"deadweight": True},
        {"deadweight": True, "pi_bar": 0.5, "sigma_pi": 0.0},
    ],
    ids=str,
)
def test_other_beliefs_and_losses_solve_their_equations(change):
    solution = economy.solve(replace(BASE, psi=0, **change), nodes=81, periods=4000)
    x = solution.series[::10]
    assert accuracy.euler_errors(solution, x).abs().quantile(0.9).max() < 1e-3
    assert missing_goods(solution, x).max() < 2e-4


def test_a_binding_requirement_makes_a_cliff_and_the_equations_hold_away_from_it():
    # The price jumps where the requirement starts to bind. No grid can interpolate across
    # a jump, but a finer one leaves fewer years in its cell, and smaller errors elsewhere.
    shares, errors = [], []
    for nodes in (161, 321):
        solution = economy.solve(replace(BASE, psi=0, xi=0.85), nodes=nodes, periods=4000)
        x = solution.series
        cell = np.searchsorted(solution.grid["L"], x.L) - 1
        steps = {name: np.diff(solution.tables[name][:, 0])[x.s, cell] for name in ("p", "mu")}
        on_cliff = np.abs(steps["mu"]) > 0.1
        assert steps["p"].min() < -0.09
        assert (x.leverage[~on_cliff] > 0.85 - 1e-6).any()
        assert missing_goods(solution, x)[~on_cliff].max() < 2e-5
        shares.append(on_cliff.mean())
        errors.append(accuracy.euler_errors(solution, x).abs().quantile(0.9).max())
    assert 0 < shares[1] < shares[0] < 0.005
    assert errors[1] < 0.6 * errors[0] and errors[0] < 1e-3


def test_the_supervisor_removes_every_gain_that_the_story_shows():
    solution = economy.solve()
    x = solution.at(np.arange(18)[:, None], solution.series.L.quantile([0, 0.5, 1]).to_numpy())
    L = np.column_stack([x.L_next, *np.linspace(BASE.D_bar, BASE.xi * x.p, 80)])
    value = accuracy.from_the_story(solution, x, L)
    assert np.allclose(value, economy.one_bank(solution, x, L).unsupervised, atol=2e-5)
    gain = value - value[:, :1]
    cost = BASE.psi / 2 * ((L - L[:, :1]) / x[["p"]].to_numpy()) ** 2
    assert (gain - cost).max() < 1e-5 and gain.max() > 0.01


def test_prices_that_run_away_and_do_not_settle_are_an_error(monkeypatch):
    settled = economy.settled

    def stall_on_wider_grids(eco, nodes, scale, tolerance):
        if scale > 1:
            raise SolverError("Bailout beliefs", "stalled")
        return settled(eco, nodes, scale, tolerance)

    monkeypatch.setattr(economy, "settled", stall_on_wider_grids)
    with pytest.raises(SolverError, match="run far above.*Lower pi_bar"):
        economy.equilibrium(replace(BASE, pi_bar=0.97), 1, 40, 1e-4)


def test_too_mild_a_supervisor_is_reported():
    with pytest.warns(UserWarning, match="no equilibrium at psi = 0.1"):
        economy.solve(replace(BASE, psi=0.1), periods=4000)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        economy.solve(periods=4000)


@pytest.mark.parametrize(("name", "value"), [("psi", -1), ("chi", 1), ("D_bar", 0.95)])
def test_an_impossible_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        economy.solve(replace(BASE, **{name: value}))
