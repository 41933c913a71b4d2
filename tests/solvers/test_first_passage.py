import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest, norm

from bailouts.solvers import SolverError
from bailouts.solvers.diffusion import first_passage, simulate_passages


def passage_probability(t, start, growth, volatility):
    """The reflection-principle distribution of the time to fall to one."""
    a, mu = np.log(start) / volatility, growth / volatility - volatility / 2
    below = norm.cdf((-a - mu * t) / np.sqrt(t))
    return below + np.exp(-2 * mu * a) * norm.cdf((-a + mu * t) / np.sqrt(t))


def close(sample, target):
    return abs(sample.mean() - target) < 4 * sample.std() / np.sqrt(sample.size)


@pytest.mark.parametrize("growth", [-0.1, 0.045, 0.1])
@pytest.mark.parametrize("intervals", [1, 25])
def test_passage_times_are_exact_however_long_the_steps(growth, intervals):
    dates = np.linspace(0, 20, intervals + 1)
    paths = simulate_passages(1.5, 1.0, growth, 0.3, dates, paths=20_000, seed=1)
    total = passage_probability(20, 1.5, growth, 0.3)
    assert close(paths.passage_value(1.0, rate=0.0), total)
    fit = kstest(paths.passage_time, lambda t: passage_probability(t, 1.5, growth, 0.3) / total)
    assert fit.pvalue > 1e-3


def test_restarts_match_the_renewal_equation():
    growth, volatility, rate, again = 0.01, 0.2, 0.15, 0.7
    power = np.roots([volatility**2 / 2, growth - volatility**2 / 2, -rate]).min()
    dates = np.append(0, np.geomspace(0.5, 120, 15))
    rules = {"restart": 1.1, "restart_probability": again}
    paths = simulate_passages(1.3, 1.0, growth, volatility, dates, paths=30_000, seed=2, **rules)
    passages = 1.3**power / (1 - again * 1.1**power)
    assert close(paths.passage_value(1.0, rate), passages)
    assert close(paths.flow_value(1.0, rate), (1 - (1 - again) * passages) / rate)
    assert close(paths.flow_value(paths.spell == 0, rate), (1 - 1.3**power) / rate)
    level = (1.3 + passages * (again * 1.1 - 1)) / (rate - growth)
    assert close(paths.flow_value(paths.level, rate), level)


@given(
    start=st.floats(0.5, 3),
    restart=st.floats(0.9, 2),
    growth=st.floats(-0.5, 0.5),
    volatility=st.floats(0.01, 1),
    again=st.floats(0, 0.95),
)
def test_observations_agree_with_the_list_of_passages(start, restart, growth, volatility, again):
    rules = {"restart": restart, "restart_probability": again}
    h = simulate_passages(start, 1.0, growth, volatility, [0, 1, 2, 9], paths=20, seed=3, **rules)
    assert not (h.level <= 1).any()
    assert ((0 <= h.passage_time) & (h.passage_time <= 9)).all()
    for path in range(20):
        own = h.passage_path == path
        assert h.restarted[own][:-1].all()
        assert h.passage_spell[own].tolist() == list(range(own.sum()))
        assert (h.spell[path] == np.searchsorted(h.passage_time[own], h.time[path], "right")).all()
        end = h.passage_time[own & ~h.restarted].min(initial=np.inf)
        assert (np.isnan(h.level[path]) == (h.time[path] >= end)).all()


def test_a_seed_fixes_the_paths_in_any_unit():
    def run(unit, seed):
        return simulate_passages(2 * unit, unit, 0, 0.4, [0, 5, 10], paths=50, seed=seed)

    np.testing.assert_allclose(run(1e9, 0).level, 1e9 * run(1, 0).level)
    assert not np.array_equal(run(1, 0).time, run(1, 1).time)


def test_no_passage_is_worth_nothing():
    paths = simulate_passages(100, 1, 0.1, 0.01, [0, 1], paths=3, seed=0)
    assert paths.passage_value(1.0, 0.1).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "change",
    [
        {"volatility": 0.0},
        {"start": np.nan},
        {"barrier": -1.0},
        {"paths": 0},
        {"paths": 10**9},
        {"restart_probability": 1.5},
        {"restart": 1.0, "restart_probability": 1.0},
        {"dates": [1, 2]},
        {"dates": [0]},
        {"dates": [0, 2, 1]},
        {"dates": [0, np.inf]},
    ],
)
def test_bad_input_is_named(change):
    good = dict(start=2.0, barrier=1.0, growth=0.0, volatility=0.2, dates=[0, 1], paths=5, seed=0)
    with pytest.raises(ValueError, match=next(iter(change))):
        simulate_passages(**good | change)


def test_too_many_passages_raise(monkeypatch):
    monkeypatch.setattr(first_passage, "_MOST_PASSAGES", 10)
    with pytest.raises(SolverError, match="more than 10 passages"):
        simulate_passages(1, 1, 0, 0.2, [0, 1], paths=11, seed=0)
