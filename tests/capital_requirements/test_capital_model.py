"""The capital-requirements model. Its solved economies come from the build's cache."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts import chapter
from bailouts.chapters.source import read
from bailouts.page.scoring import published_rows
from bailouts.solvers import SolverError
from bailouts.solvers.recursive import Period

model = chapter("capital-requirements/model")
Parameters = model.Parameters

VARIANTS = [
    {},
    {"xi": 0.75},
    {"xi": 0.97},
    {"xi_swing": 0.02},
    {"banks": False},
    {"banks": False, "firm_default": False, "varsigma": 0},
    {"phi_1_I": 0, "rho": 100},
    {"phi_1_P": 1, "printed_issuance": True},
    {"saver_holdings": False},
    {"bank_tax_shield": False},
    {"printed_coupon": True, "printed_fiscal": True},
    {"ell_B": 0.45, "gamma_B": 0.692},
]


@pytest.fixture(scope="module")
def economy():
    return model.solve()


@pytest.fixture(scope="module")
def severe():
    return model.solve(grid="coarse", select="lowest")


def missing_goods(x):
    return x.Y - x.C_B - x.C_S - x.purchases - x.X - x.adjustment_cost - x.DWL


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"xi": 1.0}, "xi"),
        ({"xi": float("nan")}, "xi"),
        ({"xi": "0.9"}, "xi"),
        ({"xi_swing": 0.08}, "xi_swing"),
        ({"beta_B": 0.99}, "beta_B"),
        ({"sigma_low": 0.2}, "sigma_low"),
        ({"phi_1_I": -1}, "phi_1_I"),
        ({"banks": 0}, "banks"),
        ({"banks": False, "saver_holdings": False}, "saver_holdings"),
    ],
)
def test_bad_parameters_are_refused_by_name(change, named):
    with pytest.raises(ValueError, match=named):
        Parameters(**change)


def test_bad_options_are_refused(economy):
    for grid in ("fine", (4, 8, 12), (4, 8, 1, 4)):
        with pytest.raises(ValueError, match="grid"):
            model.solve(grid=grid)
    with pytest.raises(ValueError, match="highest"):
        model.solve(grid="sketch", select="middle")
    with pytest.raises(ValueError, match="scenario"):
        economy.response("boom")


def test_a_missing_steady_state_is_an_error():
    with pytest.raises(SolverError, match="Steady state"):
        model.steady_state(Parameters(G_o=0.95))


def edited(folder, old, new):
    """The model of a copy of the chapter in which one passage is changed."""
    text = read("capital-requirements/model").path.read_text("utf-8")
    assert text.count(old) == 1
    (folder / "mine.md").write_text(text.replace(old, new), "utf-8")
    return chapter(folder / "mine.md")


LABOUR = '        "labour": labour_demand(x, par),\n'
SAFE_RATE = "    x.r_f = 1 / x.q_f - 1\n"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (LABOUR, "", "11 equations for 12 unknowns"),
        (LABOUR, '        "labour": x.K - 2,\n', "singular"),
        (LABOUR, '        "again": firm_budget(x, par),\n', "'again', 'firm budget' are not indep"),
        (SAFE_RATE, "    x.r_f = max(1 / x.q_f - 1, 0)\n", "bank_choices"),
        (SAFE_RATE, "    x.r_f = np.log(1 / x.q_f)\n", "bank_choices"),
        (SAFE_RATE, "    x.r_f = 1 / x.qf - 1\n", "qf"),
        ("E(M_I * n.R))", "M_I * n.R)", "'bank loans' uses a variable of next period"),
        ('"market_roe": 0.06, ', "", "steady_guess.*market_roe"),
    ],
)
def test_a_mistake_in_an_edited_equation_is_named(tmp_path, old, new, said):
    mine = edited(tmp_path, old, new)
    with pytest.raises((ValueError, TypeError, AttributeError, SolverError), match=said):
        mine.solve(grid="sketch")


def test_an_edited_equation_is_the_one_that_is_solved(tmp_path):
    mine = edited(tmp_path, " / labour_scale(x, par)", "")
    switched = model.solve(Parameters(printed_labour=True), "sketch").moments
    np.testing.assert_allclose(mine.solve(grid="sketch").moments, switched, rtol=1e-3, atol=1e-3)
    assert switched.bank_failures < 0.7 * model.solve(grid="sketch").moments.bank_failures


def test_detrending_has_the_gain_of_the_hodrick_prescott_filter():
    detrended = chapter("capital-requirements/model", tags=("model", "measure")).detrended
    years, frequency = np.arange(300), 0.4
    cycle = np.sin(frequency * years)
    power = 400 * (1 - np.cos(frequency)) ** 2
    found = detrended(pd.Series(3 + 0.02 * years + cycle))
    np.testing.assert_allclose(found[100:200], power / (1 + power) * cycle[100:200], atol=1e-6)


def test_steady_states_give_the_authors_targets():
    calm, troubled = (model.steady_state(Parameters(), high) for high in (False, True))
    assert pytest.approx(1, abs=1e-8) == calm.Y
    assert calm.varphi_0 == pytest.approx(0.0115352045, abs=1e-10)
    assert troubled.varphi_0 == pytest.approx(0.0066885565, abs=1e-10)


@pytest.mark.parametrize("change", VARIANTS, ids=str)
def test_walras_law_holds_in_every_variant(change):
    par = Parameters(**change)
    steady = model.steady_state(par)
    assert missing_goods(steady) == pytest.approx(0, abs=1e-9)
    generator = np.random.default_rng(1)
    names = ["Z", "log_Z", "xi", "sigma_omega", "varphi_0", *model.MODEL.states]
    noisy = {
        name: getattr(steady, name) * generator.uniform(0.8, 1.2, 200)
        for name in [*names, *model.MODEL.columns]
    }
    x = model.MODEL.period(par, **noisy)
    gap = model.equations(x, x, np.asarray, par)
    budgets = gap["borrower budget"] + gap["firm budget"] + gap["bank budget"]
    markets = gap["loan market"] - x.q_f * gap["safe debt market"]
    np.testing.assert_allclose(missing_goods(x), budgets + markets, atol=1e-12)


def test_removed_parts_are_absent():
    bankless = model.steady_state(Parameters(banks=False))
    np.testing.assert_allclose([bankless.A_I, bankless.B_I, bankless.bailout], 0, atol=1e-12)
    assert pytest.approx(0, abs=1e-12) == model.steady_state(Parameters(saver_holdings=False)).A_S
    safe = model.steady_state(Parameters(firm_default=False), uncertain=True)
    assert pytest.approx(0.71 * safe.Y) == safe.H


def test_a_countercyclical_rule_is_looser_in_high_uncertainty():
    chain = model.shock_chain(Parameters(xi_swing=0.02))
    np.testing.assert_allclose(chain["xi"], np.where(chain["sigma_omega"] > 0.1, 0.95, 0.91))
    crisis = model.shock_number(-1, 1)
    assert crisis == chain.index(log_Z=-0.023, sigma_omega=0.18)


ODDS = np.array([0.2, 0.5, 0.3])
LATER = Period(C_B=np.array([0.22, 0.26, 0.31]), log_V_B=np.log([0.24, 0.26, 0.27]))


def preferences(sigma, nu):
    par = Parameters(sigma_B=sigma, nu_B=nu)
    return model.household("B", Period(C_B=0.25), LATER, lambda v: ODDS @ v, par)


@given(sigma=st.floats(1.1, 10), nu=st.floats(0.2, 0.9) | st.floats(1.1, 3))
def test_preferences_are_the_papers_formulas(sigma, nu):
    beta, values, power = 0.94, np.exp(LATER.log_V_B), 1 - 1 / nu
    certain = (ODDS @ values ** (1 - sigma)) ** (1 / (1 - sigma))
    value = ((1 - beta) * 0.25**power + beta * certain**power) ** (1 / power)
    factor = beta * (LATER.C_B / 0.25) ** (-1 / nu) * (values / certain) ** (1 / nu - sigma)
    found, log_value = preferences(sigma, nu)
    np.testing.assert_allclose(found, factor)
    assert np.exp(log_value) == pytest.approx(value)


def test_log_utility_is_their_limit():
    factor, log_value = preferences(1.0, 1.0)
    np.testing.assert_allclose(factor, 0.94 * 0.25 / LATER.C_B)
    assert log_value == pytest.approx(preferences(1 + 1e-6, 1 - 1e-6)[1], abs=1e-7)


def test_means_match_table_three(economy):
    rows = published_rows("capital-requirements/solution")
    published = {row["id"].removesuffix(".mean"): float(row["published"]) for row in rows}
    for name in (
        "capital_to_output", "firm_leverage", "bank_leverage", "default_rate",
        "government_debt", "risk_free_rate", "saver_share",
    ):  # fmt: skip
        assert economy.moments[name] == pytest.approx(published[name], rel=0.02), name
    for name in ("credit_spread", "bank_failures"):
        assert economy.moments[name] == pytest.approx(published[name], abs=0.15), name


def test_the_solution_is_accurate_and_inside_its_grid(economy):
    x = economy.history(5000, seed=7)
    assert economy.solution.residuals(x.shock, x).abs().mean().max() < 3e-3
    assert economy.solution.solved.mean() > 0.9999
    assert economy.edges.to_numpy().max() < 1e-3
    assert economy.solution.on_grid().q_f.min() > 0.8


def test_no_goods_go_missing_on_an_exact_path(economy):
    path = economy.solution.simulate(2000, seed=7, exact=True)
    assert missing_goods(path).abs().max() < 1e-8


def test_the_selection_and_not_the_guess_decides_the_crisis(severe):
    mild = model.solve(grid="coarse")
    restarted = model.solve(grid="coarse", start=severe)
    low, again, high = (
        e.response("financial recession", years=1).bank_failures[1]
        for e in (mild, restarted, severe)
    )
    assert again == pytest.approx(low, abs=0.5)
    assert high > 2 * low


def test_a_tighter_rule_makes_banks_safer_and_credit_dearer():
    usual, tight = (
        model.solve(replace(Parameters(), xi=xi), "sketch").moments for xi in (0.93, 0.85)
    )
    assert tight.bank_leverage < 85.001
    assert tight.bank_failures < usual.bank_failures / 10
    assert tight.credit_spread > usual.credit_spread
    assert tight.firm_leverage < usual.firm_leverage


def test_an_economy_held_at_a_bound_says_so(economy):
    with pytest.warns(RuntimeWarning) as caught:
        assert model.solve(Parameters(xi=0.97), "coarse").moments.bank_failures > 5
    assert "N_I is held at its lower bound" in str(caught[0].message)
    with warnings.catch_warnings(action="error"):
        economy.history(20_000)


# The authors' names for our variables. The first group is compared in proportion.
LEVELS = {
    "output": "Y",
    "investment": "X",
    "capital chosen": "K_new",
    "price of capital": "p",
    "wage bill": "H",
    "borrower consumption": "C_B",
    "saver consumption": "C_S",
    "firm net worth": "N_P",
    "deposits": "B_I",
    "corporate bond price": "q_m",
    "government debt issued": "B_G_new",
}
RATES = {"risk-free rate": "r_f", "firm default rate": "F_omega", "bank failure rate": "F_eps"}
NET_WORTH = {"bank net worth at start of year": "N_I"}


@pytest.fixture(scope="module")
def authors(external_data):
    rows = pd.read_csv(external_data / "reference" / "elenev-irf.csv")
    paths = rows.pivot(index=["scenario", "year"], columns="variable", values="value")
    names = LEVELS | RATES | NET_WORTH
    return paths[list(names)].rename(
        columns=names, index={"pure uncertainty shock": "uncertainty shock"}
    )


@pytest.mark.parametrize("scenario", model.SCENARIOS)
def test_responses_follow_the_authors(economy, authors, scenario):
    """The bounds are those of the long-run means: 2% for a level, 0.15 points for a rate.

    Bank failures and net worth in a crisis depend on the authors' starting states and early stop.
    """
    ours, theirs = economy.response(scenario), authors.loc[scenario]
    levels = [name for name in LEVELS.values() if name != "B_G_new"]
    np.testing.assert_allclose(ours[levels], theirs[levels], rtol=0.02)
    np.testing.assert_allclose(ours.F_omega, theirs.F_omega, atol=0.0015)
    if scenario in ("no shock", "non-financial recession"):
        np.testing.assert_allclose(ours[["N_I", "B_G_new"]], theirs[["N_I", "B_G_new"]], rtol=0.02)
        np.testing.assert_allclose(ours.r_f, theirs.r_f, atol=0.0015)
