import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bailouts.solvers import SolverError
from bailouts.solvers.estimation import (
    FilterCollapse,
    beta_log_density,
    lognormal_log_density,
    normal_log_density,
    particle_filter,
)
from bailouts.solvers.estimation._normal_draws import fill_normal
from bailouts.solvers.estimation.filtering import _resample

seeds = st.integers(0, 2**32 - 1)


def move(state, e, c):
    state[0] = c[0] * state[0] + e[0]


def log_density(state, y, c):
    return normal_log_density(y[0], state[0], c[1])


def run(y, rho=0.8, sd=1.0, count=20_000, **options):
    start = np.random.default_rng(1).standard_normal(count) / np.sqrt(1 - rho**2)
    return particle_filter(move, log_density, start, y, (rho, sd), **options)


def covariances(length, rho, sd):
    state = rho ** abs(np.subtract.outer(*[np.arange(length)] * 2)) / (1 - rho**2)
    return state, state + sd**2 * np.eye(length)


@settings(max_examples=15)
@given(seeds, st.floats(-0.9, 0.9), st.floats(0.5, 2))
def test_a_linear_model_gives_the_exact_normal_posterior(seed, rho, sd):
    state, seen = covariances(8, rho, sd)
    y = np.random.default_rng(seed).multivariate_normal(np.zeros(8), seen)
    found = run(y, rho, sd, seed=seed, keep_paths=True)
    for t in range(1, 9):
        gain = np.linalg.solve(seen[:t, :t], state[t - 1, :t])
        spread = np.sqrt(state[0, 0] - gain @ state[t - 1, :t])
        error = 6 * spread / np.sqrt(found.effective_size.min())
        assert found.mean[0][t - 1] == pytest.approx(gain @ y[:t], abs=error)
        assert found.quantile(0.8413)[0][t - 1] == pytest.approx(gain @ y[:t] + spread, abs=0.25)
    exact = stats.multivariate_normal(cov=seen).logpdf(y)
    assert found.log_likelihood == pytest.approx(exact, abs=0.25)
    assert np.allclose(found.paths.mean(axis=0)[:, 0], state @ np.linalg.solve(seen, y), atol=0.25)


def test_the_seed_decides_the_result():
    first, again, other = (run([0.5, 1.0], seed=seed).mean for seed in (3, 3, 4))
    assert first.equals(again) and not first.equals(other)


NOISE = 1.0


def test_a_change_to_a_global_reaches_the_compiled_model(monkeypatch):
    def noisy(state, y, c):
        return normal_log_density(y[0], state[0], NOISE)

    for noise in 1.0, 10.0:
        monkeypatch.setitem(globals(), "NOISE", noise)
        found = particle_filter(move, noisy, np.zeros(20_000), [1.0], (0.0,)).log_likelihood
        assert found == pytest.approx(stats.norm.logpdf(1.0, 0, np.hypot(1, noise)), abs=0.02)


def test_a_missing_date_only_predicts():
    found = run([2.0, np.nan], count=100_001)
    assert found.effective_size[1] == pytest.approx(100_001)
    assert found.mean[0][1] == pytest.approx(0.8 * found.mean[0][0], abs=0.02)


def test_a_collapse_names_its_date():
    y = pd.Series([0.0, 60.0], pd.to_datetime(["2008-06-30", "2008-09-30"]))
    with pytest.raises(FilterCollapse, match="collapse at 2008-09-30: the effective") as caught:
        run(y)
    assert caught.value.date == y.index[1]


def test_a_density_that_is_not_a_number_is_an_error():
    with pytest.raises(SolverError, match="log density is nan at 0"):
        run([0.0], sd=-1.0)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([], {}, "at least one date"),
        ([np.inf], {}, "infinite"),
        ([0.0], {"count": 0}, "at least one particle"),
        ([0.0], {"count": 5}, "least_size"),
        ([0.0], {"shocks": 0}, "shocks"),
    ],
)
def test_bad_input_to_the_filter_is_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        run(y, **options)


@given(seeds, st.floats(0, 1, exclude_max=True))
def test_each_particle_has_its_expected_children_rounded(seed, offset):
    weights = np.random.default_rng(seed).dirichlet(np.full(20, 0.3))
    alive, parents = 2 * np.arange(20) + 1, np.empty(50, dtype=np.int64)
    _resample(alive, weights, offset, parents)
    children = np.bincount(parents, minlength=40)[alive]
    assert children.sum() == 50 and (abs(children - 50 * weights) < 1 + 1e-9).all()


def test_the_draws_are_independent_and_normal_into_the_tails():
    draws = np.empty(400_000)
    fill_normal(draws, np.empty(len(draws), np.int32), np.uint64(7))
    assert stats.kstest(draws, "norm").pvalue > 0.01
    assert (abs(draws) > 3).mean() == pytest.approx(2 * stats.norm.sf(3), rel=0.1)
    assert max(abs(np.corrcoef(draws[:-k], draws[k:])[0, 1]) for k in (1, 2, 256)) < 0.006


@given(st.floats(1e-4, 0.9), st.floats(1e-4, 0.9), st.floats(1e-3, 0.9))
def test_the_densities_are_scipys(y, mean, size):
    near = {"rel": 1e-8, "abs": 1e-7}
    exact = stats.norm.logpdf(y, mean, size)
    assert normal_log_density(y, mean, size) == pytest.approx(exact, **near)
    exact = stats.lognorm(size, scale=mean * np.exp(-(size**2) / 2)).logpdf(y)
    assert lognormal_log_density(y, mean, size) == pytest.approx(exact, **near)
    total = 1 / size**2 - 1
    exact = stats.beta(mean * total, (1 - mean) * total).logpdf(y)
    assert beta_log_density(y, mean, size**2 * mean * (1 - mean)) == pytest.approx(exact, **near)


def test_impossible_readings_have_no_density():
    assert lognormal_log_density(-1.0, 1.0, 1.0) == lognormal_log_density(1.0, 0.0, 1.0) == -np.inf
    assert beta_log_density(1.0, 0.5, 0.01) == beta_log_density(0.5, 0.01, 0.02) == -np.inf
