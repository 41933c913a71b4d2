"""Losses given default and the regressions on them: known truths, and statsmodels as a peer."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from bailouts import chapter
from bailouts.data import DataError, dropped

corridor = chapter("market-implied/corridor")
losses = chapter("market-implied/losses")
regulation = chapter("market-implied/regulation")


def clustered(formula, frame, groups):
    return smf.ols(formula, frame).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(groups)[0]}
    )


@pytest.fixture(scope="module")
def unbalanced():
    panel = regulation.synthetic_panel(regulation.Era(elasticity=0.6), banks=10)
    panel = panel.sample(frac=0.7, random_state=0)
    return panel.assign(lgd=panel.cds_spread / panel.variance, day=panel.date.astype(str))


@pytest.mark.parametrize(
    ("effects", "dummies"),
    [("none", "1"), ("bank", "firm"), ("date", "day"), ("both", "firm + day")],
)
def test_a1_agrees_with_statsmodels(unbalanced, effects, dummies):
    ours = losses.spread_regression(unbalanced, effects)
    peer = clustered(f"np.log(cds_spread) ~ np.log(lgd) + {dummies}", unbalanced, unbalanced.firm)
    expected = [peer.params["np.log(lgd)"], peer.bse["np.log(lgd)"], peer.rsquared]
    assert ours[["slope", "s.e.", "R²"]].tolist() == pytest.approx(expected, rel=1e-6)
    if effects != "none":
        alone = smf.ols(f"np.log(cds_spread) ~ {dummies}", unbalanced).fit()
        assert ours["within R²"] == pytest.approx(1 - peer.ssr / alone.ssr, rel=1e-6)


@pytest.mark.parametrize("keep_crisis", [False, True])
def test_6_and_7_agree_with_statsmodels(unbalanced, keep_crisis):
    u = regulation.residuals(unbalanced, regulation.Parameters(keep_crisis=keep_crisis))
    ours = regulation.correlation_regression(u)
    year = unbalanced.date.dt.year
    rows = unbalanced.assign(pre=1 * (year < 2008), post=1 * (year >= 2010))
    rows = rows[keep_crisis | (rows.pre + rows.post == 1)].copy()
    for name, column in (("s", "cds_spread"), ("v", "variance")):
        residual = smf.ols(f"np.log({column}) ~ firm + day", rows).fit().resid
        rows[name] = residual.groupby([rows.pre, rows.post]).transform(
            lambda x: (x - x.mean()) / x.std()
        )
    peer = clustered("s ~ 0 + v + v:post" + " + v:pre" * keep_crisis, rows, rows.firm)
    assert ours.params.tolist() == pytest.approx(peer.params.tolist(), rel=1e-6)
    assert ours.std_errors.tolist() == pytest.approx(peer.bse.tolist(), rel=1e-6)


def test_a_balanced_panel_has_the_residuals_of_a_regression_on_dummies():
    rows = regulation.synthetic_panel(regulation.Era(), banks=4)
    u = regulation.residuals(rows, regulation.Parameters(keep_crisis=True))
    peer = smf.ols("np.log(variance) ~ firm + day", rows.assign(day=rows.date.astype(str))).fit()
    np.testing.assert_allclose(u.variance, peer.resid, atol=1e-10)


def averages(seed):
    h = losses.history(seed)
    return h.assign(lgd=h.spread / h.intensity).groupby("date").mean(numeric_only=True)


def test_5_agrees_with_statsmodels():
    series = averages(0)
    ours = losses.adjust_for_liquidity(series).coefficients.rename({"constant": "Intercept"})
    names = [name for name in ours.index if name != "Intercept"]
    changes = np.log(series[["lgd", *names]]).diff().dropna()
    peer = clustered(f"lgd ~ {' + '.join(names)}", changes, np.arange(156) // 12)
    assert ours.estimate.tolist() == pytest.approx(peer.params[ours.index].tolist())
    assert ours["s.e."].tolist() == pytest.approx(peer.bse[ours.index].tolist())


def test_5_recovers_its_elasticities_over_many_seeds():
    fits = [losses.adjust_for_liquidity(averages(n)).coefficients.estimate for n in range(30)]
    for name, truth in losses.ELASTICITIES.items():
        assert np.mean([fit[name] for fit in fits]) == pytest.approx(truth, abs=0.01)


def test_5_skips_periods_without_volume_and_refuses_short_samples():
    series = averages(0)
    series.loc[series.index[5], "volume"] = 0
    assert len(losses.adjust_for_liquidity(series).adjusted) == len(series) - 1
    with pytest.raises(DataError, match="needs 26 periods"):
        losses.adjust_for_liquidity(series[:20])


def test_losses_are_recovered_from_quotes_over_many_seeds():
    states = pd.concat(
        losses.history(seed, banks=1)[::12].assign(firm=f"seed {seed}") for seed in range(40)
    )
    chain, cds, _ = losses.quotes(states.assign(spread=states.intensity * states.true_lgd))
    panel = losses.solve(losses.Parameters(formula="intensity"), chain, cds).panel
    both = panel.merge(states[["firm", "date", "true_lgd"]])
    error = both.lgd / both.true_lgd - 1
    assert len(both) == len(states) and -0.04 < error.mean() < 0 and error.std() < 0.03


def test_variances_are_recovered_from_quotes_over_many_draws():
    rng = np.random.default_rng(0)
    shares = corridor.copies(
        200, intensity=rng.uniform(0, 0.1, 200), sigma=rng.uniform(0.2, 0.5, 200), floor=20.0
    )
    chain = corridor.synthetic_chain(shares, range(20, 300, 4), [182])
    truth = regulation.true_variance(182 / 365, shares.intensity, shares.sigma, shares.floor)
    error = regulation.variances(chain, 0.03).variance / truth - 1
    assert abs(error.mean()) < 0.015 and error.abs().max() < 0.04


def test_7_recovers_the_change_over_many_seeds():
    later, p = regulation.Era(elasticity=0.6, pi=0.4), regulation.Parameters()
    panels = (regulation.synthetic_panel(later, seed, banks=100) for seed in range(20))
    fits = [regulation.correlation_regression(regulation.residuals(x, p)).params for x in panels]
    truth = [regulation.Era().correlation, later.correlation - regulation.Era().correlation]
    assert np.mean(fits, axis=0) == pytest.approx(truth, abs=0.02)


def test_options_and_swaps_that_do_not_meet():
    chain, cds, _ = losses.quotes(losses.history(banks=2)[:6])
    p = losses.Parameters()
    with pytest.raises(DataError, match="'firm has no CDS'.*SYN00.*firm_names"):
        losses.solve(p, chain, cds.assign(firm="other"))
    earlier = cds.assign(date=cds.date - pd.Timedelta(days=1))
    with pytest.raises(DataError, match="'no CDS quote that day'.*max_lag"):
        losses.solve(p, chain, earlier)
    panel = losses.solve(losses.Parameters(max_lag=1), chain, earlier[1:]).panel
    assert dropped(panel).to_dict() == {"no CDS quote that day": 1}
    with pytest.raises(DataError, match="one-year swaps"):
        losses.solve(p, chain, cds.assign(tenor=5.0))
    stand_in = losses.as_one_year(cds.assign(tenor=5.0))
    assert (
        len(losses.solve(p, chain, stand_in).panel) == 6 and "tenor" in stand_in.attrs["notes"][0]
    )
    eras = regulation.Parameters()
    with pytest.raises(DataError, match="era 'pre' needs three banks"):
        regulation.residuals(regulation.synthetic_panel(regulation.Era(), banks=2), eras)
    alone = regulation.synthetic_panel(regulation.Era(), banks=3)[::4]  # one bank a date
    with pytest.raises(DataError, match="same dates"):
        regulation.residuals(alone, eras)
    with pytest.raises(DataError, match="same dates"):
        losses.spread_regression(alone.assign(lgd=alone.variance))
