import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts.solvers.recursive import MarkovChain, product, rouwenhorst

REGIMES = MarkovChain({"risk": [0.1, 0.2]}, [[0.9, 0.1], [0.3, 0.7]])
seeds = st.integers(0, 2**32)


def random_chain(seed, size=4):
    """Every state can be reached, but none can follow itself."""
    matrix = np.random.default_rng(seed).uniform(0.2, 1, (size, size)) * (1 - np.eye(size))
    return MarkovChain({"x": np.arange(size)}, matrix / matrix.sum(axis=1, keepdims=True))


def frequencies(before, after, size=4):
    counts = np.bincount(before * size + after, minlength=size**2).reshape(size, size)
    return counts / counts.sum(axis=1, keepdims=True)


@given(st.integers(2, 15), st.floats(-0.99, 0.99), st.floats(0.01, 5), st.floats(-5, 5))
def test_rouwenhorst_has_the_moments_of_its_autoregression(states, persistence, sd, mean):
    chain = rouwenhorst("z", states, persistence, sd, mean)
    shares, gap = chain.stationary(), chain["z"] - mean
    assert shares @ gap == pytest.approx(0, abs=1e-9)
    assert shares @ gap**2 == pytest.approx(sd**2)
    assert chain.matrix @ gap == pytest.approx(persistence * gap, abs=1e-9)


def test_one_state_is_the_mean():
    assert rouwenhorst("z", 1, 0.5, 1.0, mean=2.0)["z"].tolist() == [2.0]


@given(seeds)
def test_the_stationary_distribution_is_the_long_run(seed):
    chain = random_chain(seed)
    assert chain.stationary() == pytest.approx(np.linalg.matrix_power(chain.matrix, 4096)[0])


def test_a_product_moves_its_parts_independently():
    cycle = rouwenhorst("z", 3, 0.5, 1.0)
    both = product(cycle, REGIMES)
    start, end = both.index(z=0, risk=0.1), both.index(z=cycle["z"][2], risk=0.2)
    assert (start, end) == (2, 5)
    assert both.matrix[start, end] == cycle.matrix[1, 2] * 0.1
    assert both.stationary() == pytest.approx(np.kron([0.25, 0.5, 0.25], [0.75, 0.25]))
    assert both.assign(double=2 * both["risk"], one=1)["double"][end] == 0.4


@given(seeds, st.booleans())
def test_a_simulation_moves_with_the_chain_s_probabilities(seed, stratified):
    chain = random_chain(seed)
    path = chain.simulate(20_000, seed, start=2, stratified=stratified)
    assert path[0] == 2 and (np.diff(path) != 0).all()
    assert frequencies(path[:-1], path[1:]) == pytest.approx(chain.matrix, abs=0.04)
    assert np.array_equal(path, chain.simulate(20_000, seed, 2, stratified))


def test_stratifying_cuts_the_sampling_error_of_a_mean():
    plain, dealt = (
        np.array([REGIMES.simulate(5000, seed, 0, stratified).mean() for seed in range(40)]) - 0.25
        for stratified in (False, True)
    )
    assert np.sqrt(np.mean(dealt**2)) < np.sqrt(np.mean(plain**2)) / 3


@given(seeds)
def test_many_paths_split_in_the_right_proportions(seed):
    chain = random_chain(seed)
    paths = chain.paths(np.zeros(4000, dtype=int), 6, seed)
    assert np.bincount(paths[:, 1]) == pytest.approx(4000 * chain.matrix[0], abs=2)
    moves = frequencies(paths[:, :-1].ravel(), paths[:, 1:].ravel())
    assert moves == pytest.approx(chain.matrix, abs=0.04)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: MarkovChain({}, [[0.5, 0.5]]), "square"),
        (lambda: MarkovChain({}, [[0.5, 0.4], [0.5, 0.5]]), "sum to one"),
        (lambda: MarkovChain({}, [[1.5, -0.5], [0.5, 0.5]]), "probabilities"),
        (lambda: MarkovChain({"z": [1.0]}, np.eye(2)), "z needs a finite value in each of 2"),
        (lambda: MarkovChain({}, np.eye(2)).stationary(), "more than one stationary"),
        (lambda: rouwenhorst("z", 3, 1.0, 0.1), "persistence"),
        (lambda: rouwenhorst("z", 3, 0.5, np.nan), "sd >= 0"),
        (lambda: product(REGIMES, REGIMES), "the variable risk"),
        (lambda: REGIMES.index(risk=0.3), "0 states have"),
        (lambda: REGIMES.simulate(10, start=2), "from 0 to 1"),
        (lambda: REGIMES.paths([0], 0), "length must be at least 1"),
    ],
)
def test_misuse_is_refused_by_name(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()
