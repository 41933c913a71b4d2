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
    return crisis.solve_regimes(crisis.model.Parameters(), 0.895, 2010)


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
    for seed in range(1000, 1020):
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
    assert "Trying noise" in capsys.readouterr().out and found.effective_size.min() >= 10


@pytest.mark.parametrize(
    ("name", "value"),
    [("sigma_D", 0.0154), ("direct_share", 0.1), ("sigma_pi", 0), ("pi_bar", 0), ("pi_bar", 1)],
)
def test_an_economy_that_cannot_be_filtered_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        crisis.solve_regimes(crisis.model.Parameters(**{name: value}), 0.895, 2010)


def test_a_looser_reform_is_pointed_out_and_stays_on_the_grid(capsys):
    loosened = crisis.solve_regimes(crisis.model.Parameters(xi=0.895), 0.92, 2010)
    assert "loosens the rule" in capsys.readouterr().out
    assert loosened.grid["L"][-1] == loosened.after.grid["L"][-1] > loosened.before.grid["L"][-1]


def test_too_short_a_file_is_refused(regimes, truth, tmp_path):
    with pytest.raises(DataError, match="two or more years"):
        crisis.infer(regimes, panel_file(truth[:1], tmp_path))
    paths = truth.loc[2011:].to_numpy()[None]
    with pytest.raises(DataError, match="cover 2011 to 2015"):
        exposures.before_and_after(exposures.counterfactuals(regimes, paths))


def test_spreads_too_low_for_any_belief_are_reported(regimes, truth, tmp_path, capsys):
    prices = truth.assign(cds_spread=truth.cds_spread.mask(truth.year == 2005, 0.0027))
    crisis.infer(regimes, panel_file(prices, tmp_path), particles=30_000)
    assert "edge of the model's range in [2005" in capsys.readouterr().out
