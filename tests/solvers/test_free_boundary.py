import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.diffusion import Diffusion, optimal_stopping, present_value

BROWNIAN = Diffusion(lambda x: 0.0, lambda x: 1.0)


def geometric(growth, volatility):
    return Diffusion(lambda x: growth * x, lambda x: volatility * x)


@given(rate=st.floats(0.03, 0.1), volatility=st.floats(0.1, 0.4), strike=st.floats(1e-3, 1e6))
def test_perpetual_american_put(rate, volatility, strike):
    x = strike * np.geomspace(0.1, 1e6, 16001)
    value, boundary = optimal_stopping(
        geometric(rate, volatility), x, rate, 0.0, payoff=np.maximum(strike - x, 0)
    )
    power = 2 * rate / volatility**2
    exact = strike * power / (1 + power)
    assert boundary == pytest.approx(exact, rel=1e-4)
    truth = np.where(x > exact, (strike - exact) * (x / exact) ** -power, strike - x)
    assert np.abs(value - truth)[x < 10 * strike].max() < 1e-4 * strike


def test_the_boundary_is_found_between_nodes_to_second_order():
    # Quitting a flow x that is a standard Brownian motion is best at -1 / sqrt(2 rate).
    def error(size):
        grids = (np.linspace(-3 - shift, 15, size) for shift in np.linspace(0, 0.1, 7))
        return max(abs(optimal_stopping(BROWNIAN, x, 0.5, x, slope=2).boundary + 1) for x in grids)

    assert error(1600) < 2 * (18 / 1600) ** 2
    assert 12 < error(400) / error(1600) < 20


@given(drift=st.floats(-1, 1), payoff=st.floats(-5, 5))
def test_present_value_on_an_uneven_grid(drift, payoff):
    x = 30 * np.linspace(0, 1, 2001) ** 2
    value = present_value(Diffusion(lambda x: drift, lambda x: 1.0), x, 0.5, x, payoff, slope=2)
    power = drift + np.sqrt(drift**2 + 1)
    truth = 2 * x + 4 * drift + (payoff - 4 * drift) * np.exp(-power * x)
    np.testing.assert_allclose(value, truth, atol=1e-4)


def test_strong_drift_does_not_oscillate():
    x = np.linspace(0, 5, 501)
    value = present_value(Diffusion(lambda x: -1.0, lambda x: 1e-3), x, 1.0, 0.0, payoff=1.0)
    assert (np.diff(value) <= 0).all()
    np.testing.assert_allclose(value, np.exp(-x), atol=3e-3)


@pytest.mark.parametrize(
    "flow", [lambda x: 1.0, lambda x: -1.0, lambda x: -x, lambda x: 1 - x**2, lambda x: 0.0]
)
def test_a_rule_that_is_not_one_lower_boundary_raises(flow):
    x = np.linspace(-5, 5, 201)
    with pytest.raises(SolverError, match="not a single lower boundary"):
        optimal_stopping(BROWNIAN, x, 0.5, flow(x))


@pytest.mark.parametrize("solver", [present_value, optimal_stopping])
@pytest.mark.parametrize(
    "change",
    [
        {"grid": [0, 1, 2]},
        {"grid": [0, 1, 1, 2, 3]},
        {"rate": 0.0},
        {"rate": np.nan},
        {"flow": [1.0, 2.0]},
        {"payoff": np.inf},
        {"slope": np.nan},
    ],
)
def test_bad_input_is_named(solver, change):
    good = {"grid": np.arange(9), "rate": 0.1, "flow": 1.0, "payoff": 0.0}
    with pytest.raises(ValueError, match=next(iter(change))):
        solver(BROWNIAN, **good | change)
