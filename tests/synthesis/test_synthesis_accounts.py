"""The common accounts and the social return, away from the parameters that the pages use."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts import chapter

ledger = chapter("synthesis/guarantees")
capital = chapter("synthesis/capital")
rescues = chapter("synthesis/rescues")
two, big, deposit = ledger.two, ledger.big, ledger.deposit
seeded = settings(max_examples=25, deadline=None, derandomize=True)


def balances(books):
    return abs(books[ledger.ACCOUNTS].sum()) < 1e-10


@seeded
@given(st.floats(0, 1), st.floats(0.03, 0.3), st.floats(0.2, 0.95), st.floats(0.6, 1.1))
def test_two_period_books_balance(pi, sigma, chi, xi):
    assert balances(ledger.two_period_books(two.Parameters(pi=pi, sigma=sigma, chi=chi, xi=xi)))


@seeded
@given(st.floats(0, 0.9), st.floats(0, 0.3), st.floats(0.2, 0.9), st.floats(0, 0.002))
def test_too_big_books_balance_with_deposits_and_fees(pi, D, alpha, fee):
    p = big.Parameters(V0=2.0, pi=pi, D=D, d=0.01, alpha=alpha, i_D=fee, i_P=fee)
    assert balances(ledger.too_big_books(p))


@pytest.mark.parametrize("sigma", [0.04, 0.1])
def test_cover_runs_from_bankruptcy_to_full_insurance(sigma):
    economy = deposit.calibrate(deposit.Parameters(sigma=sigma))
    none, half, full = (ledger.covered(economy, pi) for pi in (0.0, 0.5, 1.0))
    books = [ledger.deposit_books(state) for state in (none, half, full)]
    assert all(map(balances, books))
    assert books[0].taxpayers == pytest.approx(0, abs=1e-10)
    assert full.economy.gamma == 0
    depositors_lose = 4 * economy.beta * half.economy.gamma * half.default_rate * half.R_d
    assert -books[1].taxpayers == pytest.approx(depositors_lose * half.leverage)


def test_belief_books_price_the_bonds_fairly():
    """Creditors as a whole lose only the interest that depositors forgo."""
    solution = ledger.believed(0.5)
    books, par, x = ledger.belief_books(solution), solution.par, solution.series[::20]
    deposit_rate = par.r_bar - par.alpha_d + par.beta_d * (x.risk_free_rate - par.r_bar)
    forgone = par.D_bar * (1 / (1 + x.risk_free_rate) - 1 / (1 + deposit_rate))
    assert balances(books)
    assert books.creditors == pytest.approx(forgone.mean() / books.assets, abs=1e-4)


def test_too_big_return_agrees_with_the_subsidy_chapter():
    p = big.Parameters(pi=0.3, V0=1.4, D=0.1, d=0.01)
    paid, shield, insured, spared, rents, _ = ledger.subsidy.ledger(p).values()
    expected = (spared + rents) / (paid + shield + insured)
    assert rescues.too_big_return(0.3, p) == pytest.approx(expected)


def test_two_period_return_is_welfare_over_subsidy():
    before, after = (two.solve(two.Parameters(pi=pi)) for pi in (0.0, 0.3))
    expected = (after.welfare - before.welfare) / after.subsidy
    assert rescues.two_period_return(0.3) == pytest.approx(expected)


def test_sovereign_return_agrees_with_the_marginal_value_of_goods_and_hours():
    gift = rescues.sovereign.Parameters(recap=1e-4)
    helped, alone = (rescues.sovereign.solve(p).levels for p in (gift, replace(gift, recap=0.0)))
    prices, d = gift.beta ** np.arange(len(alone)) * alone.mu, helped - alone
    expected = (prices * (d.c - alone.w * d.h)).sum() / (prices * d.n_g).sum()
    assert rescues.sovereign_return(gift) == pytest.approx(expected, rel=0.01)


def test_interpolation_is_exact_for_exponential_failures():
    added = np.array([0.0, 1.0, 4.0])
    columns = {"equity": 0.07 + added / 100, "failures": 2.0**-added}
    found = capital.with_more_equity(pd.DataFrame(columns), 2)
    assert (found.equity, found.failures) == pytest.approx((0.09, 0.25))
    with pytest.raises(ValueError, match=r"points must be in \(0, 4\]"):
        capital.with_more_equity(pd.DataFrame(columns), 5)


def test_experiments_with_no_meaning_are_refused():
    with pytest.raises(ValueError, match="pi must be in"):
        ledger.guaranteed(1.0)
    with pytest.raises(ValueError, match="no rescue"):
        rescues.verdicts(0.0)
    with pytest.raises(ValueError, match="costs taxpayers nothing"):
        ledger.incidence(pd.DataFrame({"none": 0.0}, index=ledger.ACCOUNTS))
    with pytest.raises(ValueError, match="does not bind"):
        capital.deposit_steps(sigma=0.02)


def test_the_exact_economy_prices_its_bonds_fairly_too():
    solution = capital.exact.solve()
    books, par, x = ledger.belief_books(solution), solution.par, solution.series
    deposit_rate = par.r_bar - par.alpha_d + par.beta_d * (x.risk_free_rate - par.r_bar)
    forgone = par.D_bar * (1 / (1 + x.risk_free_rate) - 1 / (1 + deposit_rate))
    assert books.creditors == pytest.approx(forgone.mean() / books.assets, abs=1e-4)


def test_insured_banks_gain_by_volume_and_their_borrowers_by_price():
    economy = deposit.calibrate(deposit.Parameters())
    old, new = (ledger.covered(economy, pi) for pi in (0.0, 0.5))
    before, after = (ledger.deposit_books(s).to_frame(ledger.DEPOSIT) for s in (old, new))
    gains = ledger.gains(before, after)
    surplus = 4 * economy.beta * (old.R_k - new.R_k) * (old.k + new.k) / 2
    assert gains.at["borrowers", ledger.DEPOSIT] == pytest.approx(surplus)
    shares = ledger.incidence(gains)[ledger.DEPOSIT]
    assert (shares.shareholders, shares.borrowers) == pytest.approx((0.48, 1.04), abs=0.005)


@pytest.mark.parametrize(("pi", "share"), [(0.5, 0.61), (0.6, 0.5), (0.63, 0.47), (0.87, 0.11)])
def test_borrowers_get_less_of_a_stronger_guarantee(pi, share):
    change = ledger.effect(*(ledger.two_period_books(two.Parameters(pi=x)) for x in (0.0, pi)))
    assert change.borrowers / -change.taxpayers == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize(("pi", "failures"), [(0.0, 0.0024), (0.5, 0.0046)])
def test_chosen_risk_agrees_with_a_search_over_listed_payoffs(pi, failures):
    par, z = two.Parameters(pi=pi), np.linspace(-8, 8, 40_001)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()

    def value(sigma):
        payoff = ledger.mean_payoff(sigma) * np.exp(sigma * z - sigma**2 / 2)
        failed = pi * 0.8 + (1 - pi) * par.chi * payoff
        return weights @ np.where(payoff < 0.8, failed, 0.8 + (1 - par.phi) * (payoff - 0.8))

    sigma = ledger.chosen_risk(0.8, par)
    assert sigma == pytest.approx(max(np.arange(0.02, 0.3, 0.001), key=value), abs=0.001)
    assert ledger.failure_rate(0.8, sigma) == pytest.approx(failures, abs=5e-5)


def test_competition_erases_the_gain_from_insurance_and_purchases_reverse_it():
    competitive = rescues.COMPETITIVE
    fixed = rescues.deposit_return(0.5, competitive, fixed_purchases=True)
    assert fixed == pytest.approx(0.08, abs=0.005)
    assert rescues.deposit_return(0.5, competitive) == pytest.approx(-0.43, abs=0.005)
    none = replace(competitive, spending_share=0.0)
    assert rescues.deposit_return(0.5, none) == pytest.approx(fixed, abs=0.02)


def test_the_default_economy_of_beliefs_has_the_printed_payoff():
    printed = chapter("bailout-beliefs/model").Parameters(pi_bar=0.5, sigma_pi=0.0)
    assert ledger.believed(0.5).par == printed
    assert ledger.believed(0.5, **ledger.COMPARED).par.deadweight


def test_a_tight_cap_leaves_most_of_a_strong_guarantee_unwasted():
    assert two.solve(two.Parameters(pi=0.0, xi=0.8)).leverage < 0.8
    old, new = (ledger.two_period_books(two.Parameters(pi=x, xi=0.8)) for x in (0.0, 0.87))
    shares = ledger.incidence(ledger.effect(old, new).to_frame())[0]
    assert shares.waste == pytest.approx(0.35, abs=0.005)


def test_freed_insured_banks_waste_none_of_their_guarantee():
    economy = deposit.calibrate(deposit.Parameters())
    old, new = (ledger.deposit_books(ledger.covered(economy, x, False)) for x in (0.0, 0.87))
    change = ledger.effect(old, new)
    assert change.failure_costs < 0 < -change.taxpayers
