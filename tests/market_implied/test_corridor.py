import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bailouts import chapter
from bailouts.data import DataError, dropped, read_option_chain
from bailouts.paths import data_file

model = chapter("market-implied/corridor")
Parameters = model.Parameters


def example():
    return read_option_chain(data_file("examples/synthetic-optionmetrics.csv"))


@pytest.mark.parametrize("estimator", ["least_squares", "theil_sen"])
def test_recovers_the_probability_in_a_corridor_over_many_draws(estimator):
    intensity = np.random.default_rng(0).uniform(0.01, 0.15, 300)
    banks = model.copies(300, intensity=intensity, sigma=0.4, floor=60.0)
    chain = model.synthetic_chain(banks, [*range(10, 61, 10), 100], [270, 450])
    found = model.solve(Parameters(estimator=estimator), chain).probabilities
    error = found.default_probability / -np.expm1(-intensity) - 1
    assert error.count() > 290 and abs(error.mean()) < 0.005 and error.std() < 0.03


@given(st.floats(1e-4, 0.95), st.floats(-0.01, 0.1), st.floats(0.01, 3))
def test_discounting_is_undone(q, r, years):
    for payment in ("default", "expiry", "undiscounted"):
        slope = model.claim_price(q, r, years, payment)
        assert model.probability(slope, r, years, payment) == pytest.approx(q, rel=1e-8)


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_slopes_agree_with_scipy_and_numpy(seed, size):
    rng = np.random.default_rng(seed)
    strike, price = np.cumsum(rng.uniform(1, 5, size)), rng.uniform(0.1, 2, size)
    assert model.theil_sen(strike, price) == pytest.approx(stats.theilslopes(price, strike)[0])
    (slope,), (squares,), *_ = np.linalg.lstsq(strike[:, None], price)
    assert model.least_squares(strike, price) == pytest.approx(slope)
    assert model.r_squared(strike, price, slope) == pytest.approx(1 - squares / (price @ price))


def test_the_window_stops_at_its_first_failure():
    strike = np.array([10.0, 20, 30, 200])
    window = model.find_window(strike, np.array([0.1, 0.2, 0.6, 4.0]), Parameters())
    assert window == pytest.approx(("passed", 0.01, 20, 2))  # all four would pass
    convex = np.array([0.1, 0.8, 2.7, 800])
    found = {
        rule: model.find_window(strike, convex, Parameters(on_failure=rule))
        for rule in ("drop", "first_two", "lowest")
    }
    assert found["drop"].status == "no window" and np.isnan(found["drop"].slope)
    assert (found["first_two"].slope, found["lowest"].slope) == pytest.approx((0.034, 0.01))


def test_the_horizon_is_reached_within_limits():
    def at(years, q, **options):
        return model.at_horizon(np.array(years), np.array(q), Parameters(**options))

    assert at([0.5, 0.9, 2], [0.01, np.nan, 0.04]) == pytest.approx((0.02, "interpolated"))
    assert at([0.1, 0.5], [0.5, 0.1]) == pytest.approx((0.19, "extrapolated"))
    assert at([2.0], [0.19]) == pytest.approx((0.1, "extrapolated"))
    assert at([0.4], [0.1])[1] == at([0.9], [0.1], reach=1)[1] == "no expiry near the horizon"


def test_computed_deltas_are_black_scholes():
    share = model.copies(1, intensity=0.0, sigma=0.4, floor=0.0)
    chain = model.synthetic_chain(share, range(60, 125, 5), [365], noise=0)
    puts = model.prepare(chain, 0.03).query("kind == 'put'")
    exact = -stats.norm.cdf(-(np.log(100 / puts.strike) + 0.03 + 0.08) / 0.4)
    assert model.put_deltas(puts) == pytest.approx(exact, abs=1e-3)


def test_each_filter_counts_its_rows():
    chain = example()
    at = chain.index[chain.kind == "put"]
    for row, quote in enumerate([(0, 0.4), (0.02, 0.05), (0.05, 0.3), (0.7, 0.7)]):
        chain.loc[at[row], ["bid", "ask"]] = quote
    chain.loc[at[4], "open_interest"] = 0
    puts = model.solve(Parameters(), chain).puts
    names = ["zero bid", "ask too small", "ask too far above bid", "ask not above bid"]
    expected = dict.fromkeys([*names, "no open interest"], 1) | {"call": 20, "delta too large": 6}
    assert dropped(puts).to_dict() == expected and len(puts) == 9


def test_an_emptied_sample_names_the_filter_and_the_remedy():
    chain = example()
    closed = chain.assign(open_interest=0)
    with pytest.raises(DataError, match="'no open interest'.*min_open_interest=0"):
        model.solve(Parameters(), closed)
    found = model.solve(Parameters(min_open_interest=0), closed).probabilities
    assert found.default_probability[0] == pytest.approx(-np.expm1(-0.03), rel=0.01)
    with pytest.raises(DataError, match="'zero bid'"):
        model.solve(Parameters(), chain.assign(bid=0.0))
    with pytest.raises(DataError, match="'no delta'.*max_delta=1"):
        model.solve(Parameters(), chain[chain.kind == "put"].drop(columns="delta"))
    with pytest.raises(DataError, match="'no expiry passed'.*on_failure"):
        model.estimated(model.solve(Parameters(threshold=1.0), chain))
    with pytest.raises(DataError, match="rates have no value.*2024-01-31"):
        model.solve(Parameters(), chain, pd.Series([0.03], [pd.Timestamp("2018-01-01")]))
    with pytest.raises(ValueError, match="rate must be a decimal"):
        model.solve(Parameters(), chain, 3.7)


@pytest.mark.parametrize("bad", [{"threshold": np.nan}, {"estimator": "ols"}, {"reach": 0.5}])
def test_parameters_are_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Parameters(**bad)


def quoted(*expiries):
    """One bank's puts. Each expiry is (days, strikes, prices, open interest)."""
    day = pd.Timestamp("2024-03-15")
    rows = [
        ("ALFA", day, day + pd.Timedelta(days=days), "put", k, price - 0.02, price + 0.02, held)
        for days, strikes, prices, held in expiries
        for k, price in zip(strikes, prices, strict=True)
    ]
    columns = ["firm", "date", "expiry", "kind", "strike", "bid", "ask", "open_interest"]
    return pd.DataFrame(rows, columns=columns).assign(delta=-0.05)


LINE, CURVE = ([20.0, 30.0], [0.2, 0.3]), ([20.0, 30.0], [0.2, 0.95])
SHORT = (35, *LINE, 50)


@pytest.mark.parametrize(
    ("expiries", "status", "cause"),
    [
        ([SHORT, (371, *CURVE, 50)], "fit failed near the horizon", "2025-03-21 failed the test"),
        ([SHORT, (371, [20.0], [0.2], 50)], "fit failed near the horizon", "one usable strike"),
        ([SHORT, (900, *CURVE, 50)], "fit failed near the horizon", "failed the test of fit"),
        ([(371, *CURVE, 50)], "no expiry passed", "failed the test of fit"),
        ([SHORT, (371, *LINE, 0)], "no usable put near the horizon", "no open interest"),
        ([SHORT], "no expiry near the horizon", "35 days away"),
        ([(35, *CURVE, 50)], "no expiry near the horizon", "none passed"),
    ],
)
def test_a_failure_names_its_cause_and_a_remedy_that_works(expiries, status, cause):
    chain = quoted(*expiries)
    solution = model.solve(Parameters(), chain)
    assert list(solution.probabilities.status) == [status]
    with pytest.raises(DataError, match=cause) as refusal:
        model.estimated(solution)
    remedy = {
        name: int(value) if value.isdigit() else value
        for name, value in re.findall(r"\(-p (\w+) (\w+)\)", str(refusal.value))
    }
    assert len(model.estimated(model.solve(Parameters(**remedy), chain))) == 1


def test_a_bank_without_usable_puts_is_explained_beside_one_that_has_them():
    good = quoted((365, *LINE, 50))
    chain = pd.concat([good, good.assign(firm="B", bid=0.0), good.assign(firm="C", kind="call")])
    days = model.solve(Parameters(), chain).probabilities
    assert list(days.status) == ["interpolated", "no usable put", "no usable put"]
    assert "'zero bid'" in days.attrs["advice"]["no usable put"]


def test_real_chains_that_lack_deltas_or_strikes(external_data):
    folder = external_data / "market-data" / "options"
    apple, ford = (read_option_chain(folder / name) for name in ("AAPL_data.csv", "F.json"))
    with pytest.raises(DataError, match="one usable strike.*on_failure='lowest'"):
        model.estimated(model.solve(Parameters(), ford))
    for chain in (apple, ford):
        bound = model.solve(Parameters(on_failure="lowest"), chain)
        assert 0 < bound.probabilities.default_probability[0] < 0.1
