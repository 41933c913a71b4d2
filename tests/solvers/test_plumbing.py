from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from bailouts.solvers.estimation import (
    blend,
    jackknife_deviations,
    jackknife_error,
    jackknife_means,
    locate,
)
from bailouts.solvers.recursive import cached_solution
from recursive_toys import GROWTH, Growth, solve_growth


def test_a_solution_is_served_from_the_cache_with_its_model(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path))

    @cached_solution(GROWTH)
    def solve(par, nodes=20):
        print("solved", nodes)
        return solve_growth(nodes, par)

    first, again = solve(Growth(beta=0.85)), solve(par=Growth(beta=0.85), nodes=20)
    assert capsys.readouterr().out == "solved 20\n"
    assert again.model is GROWTH and again.parameters.beta == 0.85
    np.testing.assert_array_equal(first.policy, again.policy)
    assert not np.array_equal(solve(Growth()).policy, first.policy)
    with pytest.raises(ValueError, match="parameters of its own first argument"):
        cached_solution(GROWTH)(lambda old: solve(replace(old.parameters, beta=0.9)))(first)


@given(st.integers(0, 2**32), st.integers(2, 12))
def test_the_jackknife_of_a_mean_is_the_error_of_its_block_means(seed, blocks):
    x = 1e6 + np.random.default_rng(seed).standard_normal((blocks, 7))
    means = jackknife_means({"x": x.ravel()}, blocks)
    assert means.x[0] == pytest.approx(x.mean(), rel=1e-14)
    expected = x.mean(axis=1).std(ddof=1) / blocks**0.5
    assert jackknife_error(means).x == pytest.approx(expected, abs=1e-7)
    deviations = jackknife_deviations(pd.DataFrame({"x": x.ravel()}), blocks).x
    assert [deviations[0], deviations[1]] == pytest.approx([x.std(), x[1:].std()])


def test_more_blocks_than_periods_are_refused():
    with pytest.raises(ValueError, match="between 2 and the 3 periods"):
        jackknife_means({"x": [1, 2, 3]})


def look_up(table, x, y):
    return blend(table, 1, locate(x, -1.0, 1.0, 4), locate(y, 0.0, 3.0, 2), 2)


COMPILED = numba.njit(look_up)
TABLE = np.random.default_rng(0).random((2, 4, 2, 3))


@given(st.floats(-2, 2), st.floats(-1, 4))
def test_blend_is_scipys_interpolation_and_stops_at_the_edges(x, y):
    scipy = RegularGridInterpolator((np.linspace(-1, 1, 4), [0, 3]), TABLE[1, ..., 2])
    expected = scipy([np.clip(x, -1, 1), np.clip(y, 0, 3)])[0]
    assert [look_up(TABLE, x, y), COMPILED(TABLE, x, y)] == pytest.approx([expected] * 2)


def test_blend_gives_nan_for_nan():
    assert np.isnan(COMPILED(TABLE, np.nan, 1.0))
