import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bailouts import chapter
from bailouts.data import DataError
from bailouts.solvers.estimation import FilterCollapse

crisis = chapter("bailout-beliefs/crisis")
exposures = chapter("bailout-beliefs/exposures")


@pytest.fixture(scope="module")
def regimes():
    return crisis.solve_regimes(crisis.economy.Parameters(), 0.895, 2010)


@pytest.fixture(scope="module")
def truth(regimes):
    return crisis.synthetic_crisis(regimes)


def panel_file(prices, folder):
    """Three banks on two dates a year, whose medians are the prices."""
    rows = [
        {"date": f"{year}-{month}-15", "firm": firm, **(scale * row[crisis.PRICES])}
        for year, row in prices.iterrows()
        for month in ("03", "09")
        for firm, scale in (("A", 0.8), ("B", 1), ("C", 3))
    ]
    path = folder / "losses.csv"
    pd.DataFrame(rows).assign(bailouts_format=1).to_csv(path, index=False)
    return path


def test_the_filter_recovers_the_known_beliefs_over_many_seeds(regimes, truth):
    errors, inside, gaps = crisis.error_sizes(truth, 0.1), [], []
    for seed in range(1000, 1012):
        data = crisis.measure(truth, errors, np.random.default_rng(seed))
        found = crisis.run_filter(regimes, data, errors, 50_000, seed)
        inside.append(truth.x.between(found.quantile(0.05).x, found.quantile(0.95).x))
        gaps.append(crisis.belief(regimes, found.mean.x) - crisis.belief(regimes, truth.x))
    assert 0.84 < np.mean(inside) < 0.97
    assert np.sqrt(np.mean(np.square(gaps))) < crisis.belief(regimes, truth.x).std() / 3


def test_a_replay_at_the_nodes_is_the_solved_model(regimes):
    years = regimes.before.series[:8]
    paths = years.assign(year=1990, x=regimes.before.chain["x"][years.s])[crisis.STATE]
    found = crisis.replay(regimes, paths.to_numpy(dtype=float)[None])[0]
    assert np.allclose(found, years[crisis.STATE[5:]], rtol=5e-3)


def test_a_policy_that_did_not_change_explains_nothing(regimes, truth):
    paths = crisis.with_high_beliefs(regimes, truth.to_numpy()[None])
    shares = crisis.shares(crisis.decompose(regimes, paths), truth.index)
    assert np.allclose(shares.xs("Bailout", axis=1, level=1), 0)
    unreformed = replace(regimes, after=regimes.before)
    change = exposures.before_and_after(exposures.counterfactuals(unreformed, paths))
    assert np.allclose(change, change[["Fitted"]])


def test_the_quoted_beliefs_give_roughly_the_published_shares(regimes):
    spreads = crisis.decompose(regimes, crisis.assumed_history(regimes))
    shares = crisis.shares(spreads, crisis.ASSUMED.index).iloc[0]
    assert list(shares[:, "Bailout"]) == pytest.approx([54, 50, 29], abs=1)
    assert np.allclose(shares[:, "Bailout"], shares[:, "Change of beliefs"])


@pytest.mark.parametrize("ratio", [0.08, 0.12, 0.31])
def test_a_placebo_has_no_share_against_the_old_belief(regimes, truth, tmp_path, ratio):
    """The spread is a fixed multiple of the default probability, so beliefs never move."""
    prices = truth.assign(cds_spread=ratio * truth.default_probability)
    if ratio > 0.2:  # No belief on the grid gives this ratio, and only the spread can be fitted.
        prices[crisis.PRICES] *= 0.55
    data, found = crisis.infer(regimes, panel_file(prices, tmp_path), particles=30_000)
    shares = crisis.shares(crisis.decompose(regimes, found.paths), data.index).median()
    assert shares[:, "Change of beliefs"].abs().max() < 5 < shares[:, "Bailout"].min()
    assert bool(data.attrs["warnings"]) == (ratio > 0.2)


def test_the_printed_payoff_keeps_its_own_chain():
    regimes = crisis.solve_regimes(crisis.model.Parameters(), 0.92, 2010)
    assert regimes.before.moments.equals(crisis.model.solve().moments)


def test_a_file_of_banks_with_a_missing_year_is_filtered(regimes, truth, tmp_path):
    data, found = crisis.infer(regimes, panel_file(truth.drop(2012), tmp_path), particles=30_000)
    assert np.allclose(data.drop(2012), truth.drop(2012)[crisis.PRICES])
    assert data.loc[2012].isna().all()
    assert (found.mean.x - truth.x).drop(2012).abs().max() < 0.25


def test_prices_beyond_the_model_name_their_year(regimes, truth, tmp_path, capsys):
    prices = truth.copy()
    prices.loc[2009, crisis.PRICES] = 0.03, 0.2
    path = panel_file(prices, tmp_path)
    with pytest.raises(FilterCollapse, match="collapse at 2009"):
        crisis.infer(regimes, path, widen=False, particles=20_000)
    _, found = crisis.infer(regimes, path, particles=20_000)
    said = capsys.readouterr().out
    assert "Trying noise" in said and found.effective_size.min() >= 10
    assert re.search(r"default probability is badly fitted in \[[^]]*2009", said)
    assert re.search(r"spread is badly fitted in \[[^]]*2009", said)


@pytest.mark.parametrize(
    ("name", "value"),
    [("sigma_D", 0.0154), ("direct_share", 0.1), ("sigma_pi", 0), ("pi_bar", 0), ("pi_bar", 1)],
)
def test_an_economy_that_cannot_be_filtered_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        crisis.solve_regimes(crisis.economy.Parameters(**{name: value}), 0.895, 2010)


def test_a_looser_reform_is_pointed_out_and_stays_on_the_grid(capsys):
    loosened = crisis.solve_regimes(crisis.economy.Parameters(xi=0.895), 0.92, 2010)
    assert "loosens the rule" in capsys.readouterr().out
    assert loosened.grid["L"][-1] == loosened.after.grid["L"][-1] > loosened.before.grid["L"][-1]


def test_too_short_a_file_is_refused(regimes, truth, tmp_path):
    with pytest.raises(DataError, match="two or more years"):
        crisis.infer(regimes, panel_file(truth[:1], tmp_path))
    paths = truth.loc[2011:].to_numpy()[None]
    with pytest.raises(DataError, match="cover 2011 to 2015"):
        exposures.before_and_after(exposures.counterfactuals(regimes, paths))


def test_spreads_too_low_for_any_belief_are_reported(regimes, truth, tmp_path, capsys):
    prices = truth.assign(cds_spread=truth.cds_spread.mask(truth.year == 2005, 0.0022))
    crisis.infer(regimes, panel_file(prices, tmp_path), particles=30_000)
    assert "edge of the model's range in [2005" in capsys.readouterr().out
