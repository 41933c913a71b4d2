import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bailouts import chapter
from bailouts.data import DataError, dropped, read_option_chain
from bailouts.paths import book_root, data_file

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


def test_the_recorded_results_on_real_chains(external_data):
    folder = external_data / "market-data" / "options"
    page = (book_root() / "book/market-implied/corridor.md").read_text(encoding="utf-8")
    recorded = re.findall(r"^\| ([A-Z]+) \| ([\d.]+) \| (\d+) \| (\d+) \| (\d+) \|$", page, re.M)
    assert len(recorded) == 6
    chain = read_option_chain([folder / f"{row[0]}.json" for row in recorded])
    fit, robust = (
        model.solve(Parameters(estimator=name), chain, 0.037)
        for name in ("least_squares", "theil_sen")
    )
    long, robust_long = (s.expiries[s.expiries.years > 180 / 365] for s in (fit, robust))
    estimates = fit.probabilities.set_index("firm").default_probability
    for firm, *row in recorded:
        counts = [(long.firm == firm).sum()]
        counts += [e[e.firm == firm].slope.count() for e in (long, robust_long)]
        assert row == [f"{100 * estimates[firm]:.2f}", *map(str, counts)]

    assert fit.expiries.slope.isna().mean() == pytest.approx(0.5, abs=0.05)
    inside = fit.puts.merge(long[[*model.EXPIRY, "boundary"]]).query("strike <= boundary")
    windows = inside.groupby(model.EXPIRY)
    powers = [np.polyfit(np.log(w.strike), np.log(w.mid), 1)[0] for _, w in windows]
    assert round(np.median(powers)) == 3 and (inside.strike / inside.forward).min() > 0.35

    apple = model.solve(Parameters(), read_option_chain(folder / "aapl_2019_quotedata.dat"), 0.02)
    assert f"gives {100 * apple.probabilities.default_probability[0]:.2f}%" in page
    for name in ("AAPL_data.csv", "F.json"):  # no deltas or spot; hardly any usable strikes
        bound = model.solve(Parameters(on_failure="lowest"), read_option_chain(folder / name))
        assert 0 < bound.probabilities.default_probability[0] < 0.1
