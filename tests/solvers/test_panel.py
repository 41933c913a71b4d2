import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.estimation import Block, CrossProducts, fit_panel


def unbalanced(seed, firms=7, dates=24):
    rng = np.random.default_rng(seed)
    blocks = []
    for firm in range(firms):
        seen = np.flatnonzero((rng.random(dates) < 0.8) | (firm == 0))
        x = rng.normal(size=(len(seen), 3))
        y = x @ [1.0, -2.0, 0.5] + seen // 4 + rng.normal() + rng.normal(size=len(seen))
        blocks.append(Block(np.column_stack([x, y]), seen // 4, seen, f"firm {firm}"))
    return blocks


def with_dummies(blocks):
    values, effects, dates = (np.concatenate([block[i] for block in blocks]) for i in range(3))
    design = np.column_stack([values[:, :-1], np.eye(effects.max() + 1)[effects]])
    return sm.OLS(values[:, -1], design), dates


@given(st.integers(0, 10_000), st.integers(0, 8))
def test_agrees_with_statsmodels(seed, lags):
    blocks = unbalanced(seed)
    model, dates = with_dummies(blocks)
    options = {"time": dates, "maxlags": lags, "use_correction": False}
    peer, fit = model.fit(cov_type="hac-groupsum", cov_kwds=options), fit_panel(blocks, lags)
    np.testing.assert_allclose(np.append(fit.coefficients, fit.effects), peer.params, atol=1e-9)
    np.testing.assert_allclose(fit.driscoll_kraay, peer.cov_params()[:3, :3], atol=1e-11)
    assert fit.r_squared == pytest.approx(peer.rsquared)
    assert fit.rmse == pytest.approx(peer.mse_resid**0.5)
    assert fit.rows == peer.nobs


def test_jackknife_equals_refitting_without_each_cluster():
    blocks = unbalanced(1)
    full = with_dummies(blocks)[0].fit().params[:3]
    shifts = np.array(
        [with_dummies(blocks[:i] + blocks[i + 1 :])[0].fit().params[:3] - full for i in range(7)]
    )
    halves = [
        Block(*(column[part] for column in block[:3]), block.cluster)
        for part in (slice(5), slice(5, None))
        for block in blocks
    ]
    np.testing.assert_allclose(fit_panel(halves, 0).jackknife, shifts.T @ shifts * 6 / 7)


def with_column(blocks, make):
    return [b._replace(values=np.insert(b.values, 3, make(b), axis=1)) for b in blocks]


@pytest.mark.parametrize(
    "make", [lambda b: 0.0, lambda b: 0.3 * b.effects, lambda b: b.values[:, 0] - b.values[:, 1]]
)
def test_redundant_regressor_is_nan_and_changes_nothing(make):
    blocks = unbalanced(2)
    plain, padded = fit_panel(blocks, 2), fit_panel(with_column(blocks, make), 2)
    assert np.isnan(padded.coefficients[3]) and np.isnan(padded.driscoll_kraay[3, 3])
    np.testing.assert_allclose(padded.coefficients[:3], plain.coefficients)
    np.testing.assert_allclose(padded.driscoll_kraay[:3, :3], plain.driscoll_kraay)


def test_slope_that_rests_on_one_cluster_has_no_jackknife():
    blocks = with_column(unbalanced(3), lambda b: 0.1 * b.dates * (b.cluster == "firm 2"))
    fit = fit_panel(blocks, 0)
    assert np.isfinite(fit.coefficients).all()
    assert list(np.isnan(np.diag(fit.jackknife))) == [False, False, False, True]


def test_bad_input_is_named():
    blocks = unbalanced(4)
    with pytest.raises(ValueError, match="Column 3"):
        fit_panel(with_column(blocks, lambda b: np.nan), 0)
    with pytest.raises(ValueError, match="label from 0 to 1"):
        CrossProducts.of(blocks, 2)
    with pytest.raises(ValueError, match="lags"):
        fit_panel(blocks, -1)
    with pytest.raises(SolverError, match="no rows"):
        fit_panel([], 0)
    with pytest.raises(SolverError, match="no more rows"):
        fit_panel([Block(*(column[:4] for column in blocks[0][:3]), "only")], 0)
