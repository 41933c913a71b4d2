"""The regression and the search for the earlier bailout probability."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from bailouts import chapter
from bailouts.data import DataError, read_firm_panel

model = chapter("market-implied/bailout-probability")
assets = model.assets
SMALL = {"firms": (4, 4, 6), "frequency": "4W-WED"}


@pytest.fixture(scope="module")
def panel():
    return model.synthetic_panel(noise=0.1, **SMALL)


@pytest.mark.parametrize("seed", range(12))
def test_any_truth_is_recovered_without_noise(seed):
    gsib, dsib, post = np.random.default_rng(seed).uniform([0.4, 0.2, 0], [0.7, 0.5, 0.3])
    rules = [{}, {}, {"bailout_spread": 0.01}, {"recovery": 0.4}][seed % 4]
    p = model.Parameters(pi_post=post, **rules)
    truth = assets.Beliefs(gsib, dsib, post)
    panel = model.synthetic_panel(seed, 0.0, beliefs=truth, rules=p, **SMALL)
    if len(panel) < panel.firm.nunique() * panel.date.nunique():
        # With a date missing, a sample volatility is not exactly the true one.
        p = replace(p, iteration="given")
    regression = model.Regression(p, panel)
    found = model.search(regression, post)
    for root in (found, [gsib, dsib]):
        np.testing.assert_allclose(regression.delta(root, post), 0, atol=1e-5)
    if p.recovery:  # the shifts are nearly flat, and the truth may be the higher of two roots
        assert (found < np.array([gsib, dsib]) + 1e-4).all()
    else:
        np.testing.assert_allclose(found, [gsib, dsib], atol=1e-4)


def test_errors_are_the_size_that_the_standard_errors_say():
    runs = [
        model.solve(model.Parameters(), model.synthetic_panel(seed, 0.1, **SMALL)).probabilities
        for seed in range(100, 125)
    ]
    scores = np.array([(run.pi_pre - [0.63, 0.46]) / run.driscoll_kraay for run in runs])
    assert (abs(scores.mean(axis=0)) < 3 / len(runs) ** 0.5).all()
    assert 0.7 < scores.std() < 1.4


def test_regression_agrees_with_statsmodels_on_the_calibrated_panel(panel):
    p = model.Parameters(lags=3)
    result = model.solve(p, panel)
    rows = assets.solve(p, panel, assets.Beliefs(*result.probabilities.pi_pre, 0.2))
    rows = rows.assign(
        y=np.log(rows.cds / (1 - rows.pi)),
        month=rows.date.dt.strftime("%Y%m"),
        G=1.0 * (rows.group == "G-SIB"),
        D=1.0 * (rows.group == "D-SIB"),
        late=1.0 * rows.post,
    )
    formula = "y ~ distance + l1 + l2 + G + D + G:late + D:late + C(sector) + C(month)"
    options = {"time": pd.factorize(rows.date, sort=True)[0], "maxlags": 3, "use_correction": False}
    peer = smf.ols(formula, rows).fit(cov_type="hac-groupsum", cov_kwds=options)
    ours = result.coefficients.loc[[*model.RISK, "G-SIB", "G-SIB, post", "D-SIB, post"]]
    theirs = [*model.RISK, "G", "G:late", "D:late"]
    np.testing.assert_allclose(ours.estimate, peer.params[theirs], atol=1e-5)
    np.testing.assert_allclose(ours.driscoll_kraay, peer.bse[theirs], rtol=1e-4)
    np.testing.assert_allclose(peer.params[theirs[-2:]], 0, atol=1e-5)


def test_a_shuffled_file_gives_the_same_estimate(panel, tmp_path):
    panel.sample(frac=1, random_state=0).to_csv(tmp_path / "firms.csv", index=False)
    direct, read = (
        model.solve(model.Parameters(), data).probabilities
        for data in (panel, read_firm_panel(tmp_path / "firms.csv"))
    )
    pd.testing.assert_frame_equal(direct, read, atol=1e-6)


def test_one_group_of_banks_and_no_sectors_are_enough(panel):
    few = panel[panel.group != "G-SIB"].drop(columns="sector")
    assert list(model.solve(model.Parameters(), few).probabilities.index) == ["D-SIB"]


def test_a_group_of_one_bank_has_an_estimate_but_no_band(panel):
    few = panel[(panel.group != "G-SIB") | (panel.firm == "SYN0000")]
    row = model.solve(model.Parameters(), few).probabilities.loc["G-SIB"]
    assert abs(row.pi_pre - 0.63) < 4 * row.driscoll_kraay
    assert row[["jackknife", "low", "high"]].isna().all()


def test_more_lags_than_dates_are_refused(panel):
    with pytest.raises(ValueError, match="lags must be below"):
        model.solve(model.Parameters(lags=panel.date.nunique()), panel)


def test_no_crossing_is_an_error_and_a_gap_in_the_schedule(panel):
    cheaper = (panel.group == "G-SIB") & (panel.date > "2008-09-15")
    panel = panel.assign(cds=panel.cds * np.where(cheaper, 0.1, 1.0))
    with pytest.raises(model.NoCrossing, match=r"G-SIB.*never falls.*higher pi_post"):
        model.solve(model.Parameters(), panel)
    pairs = model.schedule(model.Regression(model.Parameters(), panel), (0.2,))
    assert pairs.pi_pre.isna().all() and pairs.failure.str.contains("G-SIB").all()


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        ("group == 'other'", "No firm has G-SIB"),
        ("group != 'other'", "no 'other' firms"),
        ("group == 'other' or firm == 'SYN0000'", "needs more banks"),
        ("date < '2007-01-01'", "no 'G-SIB' firms after 2008-09-15"),
    ],
)
def test_a_panel_that_cannot_identify_anything_says_why(panel, keep, message):
    with pytest.raises(DataError, match=message):
        model.solve(model.Parameters(), panel.query(keep))


def spoil_controls(panel, share, late):
    """Give that share of the controls' dates in one period a spread that cannot be calibrated."""
    period = (panel.date > "2008-09-15") == late
    chosen = pd.factorize(panel.date)[0] % 10 < 10 * share
    return panel.assign(spread=panel.spread.mask((panel.group == "other") & period & chosen, -1e-4))


@pytest.mark.parametrize(("share", "late"), [(0.6, False), (0.6, True), (1.0, False)])
def test_losing_most_of_the_controls_is_refused_and_blamed_on_them(panel, share, late):
    spoilt = spoil_controls(panel, share, late)
    when = "after" if late else "up to"
    with pytest.raises(model.NoCrossing, match=f"control firms.*{when} 2008.*spread not positive"):
        model.solve(model.Parameters(), spoilt)
    pairs = model.schedule(model.Regression(model.Parameters(), spoilt), (0.2,))
    assert pairs.pi_pre.isna().all() and pairs.failure.str.contains("control firms").all()


def test_rows_that_the_regression_loses_are_counted(panel):
    spoilt = spoil_controls(panel, 0.6, False)
    found = model.solve(model.Parameters(min_kept=0.3), spoilt)
    early = found.rows_used.loc["other", "before"]
    assert early["rate or spread not positive"] == (spoilt.spread < 0).sum()
    assert early.share_kept == pytest.approx(0.4, abs=0.03)
    assert found.rows_used.kept.sum() == found.fit.rows
