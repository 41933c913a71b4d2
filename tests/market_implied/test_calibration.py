"""The inversion of prices, for one date and for histories."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from bailouts import chapter
from bailouts.data import DataError, dropped
from bailouts.solvers import SolverError

calibration = chapter("market-implied/calibration")
assets = chapter("market-implied/asset-volatility")


@given(
    equity=st.floats(0.02, 3),
    deposits=st.floats(0, 5),
    maturity=st.floats(0.5, 10),
    rate=st.floats(0.001, 0.08),
    spread=st.floats(1e-4, 0.05),
    sigma=st.floats(0.03, 0.8),
    rho=st.floats(0.1, 0.99),
    pi=st.floats(0, 0.7),
    rules=st.sampled_from([{}, {"bailout_spread": 0.01}, {"recovery": 0.4}]),
    unit=st.sampled_from([1.0, 1e12]),
)
def test_calibrated_bank_has_the_observed_prices(
    equity, deposits, maturity, rate, spread, sigma, rho, pi, rules, unit
):
    values = unit * equity, unit, unit * deposits, maturity, rate, 0.6 * rate, spread
    bank = dict(zip(calibration.OBSERVED, values, strict=True))
    p = calibration.Parameters(sigma=sigma, rho=rho, pi=pi, **rules)
    try:
        implied = calibration.solve(p, bank)
    except SolverError as error:
        assert "recovery" in rules or "no asset level" not in str(error)
        assume(False)
    priced = calibration.price_forward(p, bank, implied)
    assert priced.equity == pytest.approx(bank["equity"], rel=1e-7)
    assert priced.bond == pytest.approx(unit, rel=1e-9)
    assert (priced.l1, priced.l2) == pytest.approx((implied.l1, implied.l2), abs=1e-7)


@pytest.mark.parametrize(
    ("pi", "expected"), [(0.63, (18.6, 10.12, -2.62)), (0, (20.4, 11.09, -3.06))]
)
def test_average_bank_matches_an_independent_calculation(pi, expected):
    bank = calibration.AVERAGE_GSIB.to_dict() | {"rate": 0.033, "deposit_rate": 0.02}
    found = calibration.solve(calibration.Parameters(pi=pi, rho=0.0325 / 0.033), bank)
    assert (found.V / 119, found.V_star / 119, found.l1) == pytest.approx(expected, rel=3e-3)
    assert (found.distance, found.expected_loss) == pytest.approx((2.903, 0.0902), rel=6e-4)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: calibration.Parameters(pi=1.0), "pi"),
        (lambda: calibration.Parameters(sigma=float("nan")), "sigma"),
        (lambda: calibration.Parameters(recovery=40), "recovery"),
        (lambda: assets.Parameters(iteration="newton"), "iteration"),
        (lambda: assets.Parameters(split="15/9/2008"), "split"),
        (lambda: assets.Beliefs(gsib=63), "gsib"),
    ],
)
def test_parameters_are_refused_by_name(make, name):
    with pytest.raises(ValueError, match=name):
        make()


@pytest.fixture(scope="module")
def panel():
    return assets.simulate(firms=(1, 1, 1))


@pytest.mark.parametrize("rules", [{}, {"bailout_spread": 0.01}, {"recovery": 0.4}])
def test_stable_iteration_recovers_volatility_and_payout_over_many_seeds(rules):
    p = assets.Parameters(**rules)
    for seed in range(15):
        truth = assets.simulate(seed, (1, 1, 1), "2W-WED", rules=p)
        found = assets.solve(p, truth.drop(columns=["sigma", "rho"]))
        assert len(found) == len(truth)
        # A date without prices leaves a history's sample volatility a little off the truth.
        complete = truth.groupby("firm").date.transform("size") == 418
        assert complete.any()
        for name, true in {"sigma": "sigma", "rho": "rho", "V": "true_V"}.items():
            np.testing.assert_allclose(found[name][complete], truth[true][complete], rtol=1e-5)


def test_truth_is_a_fixed_point_of_the_printed_iteration(panel):
    known = assets.Parameters(iteration="given")
    for h in assets.histories(assets.prepare(panel, known), known):
        fit = assets.fit(
            h, assets.Beliefs().of(h.group, h.post), replace(known, iteration="printed")
        )
        assert fit.passes == 1 and np.isfinite(fit.implied).all()


def test_lost_rows_are_counted_by_reason(panel):
    spoilt = panel.copy()
    spoilt.loc[:2, "spread"] = -0.001
    spoilt.loc[10:13, "dividends"] = np.nan
    spoilt.loc[20, "cds"] = np.nan
    short = panel.iloc[:10].assign(firm="brief")
    found = assets.solve(assets.Parameters(), pd.concat([spoilt, short], ignore_index=True))
    assert dropped(found).to_dict() == {
        "missing dividends": 4,
        "cds missing or not positive": 1,
        "rate or spread not positive": 3,
        "too few dates to estimate volatility": 10,
    }
    assert np.isfinite(found[assets.IMPLIED[1:]]).all(axis=None)


def test_unusable_panels_name_the_cause(panel):
    p = assets.Parameters()
    with pytest.raises(DataError, match="dividends"):
        assets.solve(p, panel.drop(columns="dividends"))
    for lacking in (panel[:0], panel.drop(columns="cds")):
        with pytest.raises(DataError, match="needs rows, and the columns"):
            assets.solve(p, lacking)
    with pytest.raises(DataError, match="Sort"):
        assets.solve(p, panel[::-1])
    with pytest.raises(DataError, match="varies within a period"):
        assets.solve(replace(p, iteration="given"), panel.assign(sigma=panel.rate))
    with pytest.raises(DataError, match="recovery would be negative"):
        assets.solve(p, panel[panel.group == "G-SIB"], assets.Beliefs(0.99, 0.99, 0.99))


def test_six_real_banks(external_data):
    """The assumed inputs are those of the chapter's section "Six real banks"."""
    files = "banks/Example_Large.xlsx", "series/old_DGS2.csv", "series/old_DGS5.csv"
    index_members = external_data / "evidence/cds/RAW_CDX_S9.xlsx"
    banks = assets.public_panel(*(external_data / "market-data" / f for f in files), index_members)
    wells_fargo = banks[(banks.firm == "WFC") & (banks.date.dt.year == 2006)]
    assert wells_fargo.cds.mean() < 0.0012  # the workbook has twice as much
    means = banks.groupby(banks.date > "2008-09-15")[["equity", "assets"]].mean() / 1000
    np.testing.assert_allclose(means, [[119, 949], [133, 1599]], rtol=0.02)  # Table 2

    for iteration in ("stable", "printed"):
        p = assets.Parameters(iteration=iteration)
        found = assets.solve(p, banks)
        assert len(found) == len(banks) and found.firm.nunique() == 6
        assert (found.rho == calibration.RHO_MAX).all()
        values = assets.with_claims(p, found)
        np.testing.assert_allclose(values.Y - values.v1 - values.v2 - values.v3, 1, rtol=1e-7)
        np.testing.assert_allclose(values.v2, values.P)
        distances = found.groupby("post").distance.mean()
        np.testing.assert_allclose(distances, [3.10, 2.44], rtol=0.1)  # Table 4
