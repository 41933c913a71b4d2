import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts.solvers.dsge import Model, first_order, mod_file, steady_state
from bailouts.solvers.equations import exp
from dynare_runner import INSTALLED, run_dynare


def asset(x, p):
    return {
        "dividend": x.d - p.rho * x(-1).d - x.e,
        "price": x.q - p.beta * x(+1).q - x.d,
        "growth": x.g - (x.d - x(-1).d),
        "constant": x.one - 1,
    }


ASSET = Model([asset], ["d", "q", "g", "one"], ["e"])


def solve_asset(rho=0.5, beta=0.9):
    return first_order(ASSET, {"rho": rho, "beta": beta}, {"d": 0, "q": 0, "g": 0, "one": 1})


def cycle(x, p):
    """Two shocks, one of them announced two periods ahead, with a long lead and a long lag."""
    return {
        "Euler": x.c**-2 - p.beta * x(+1).c ** -2 * (0.33 * x(+1).y / x.k + 0.9),
        "output": x.y - exp(x.z) * x(-1).k ** 0.33,
        "resources": x.c + x.k - 0.9 * x(-1).k - x.y - x.u,
        "productivity": x.z - 0.7 * x(-1).z - 0.1 * x(-3).z - x.e - 0.5 * x(-2).u,
        "forecast": x.f - x(+2).y - x(+1).e,
    }


CYCLE, BETA = Model([cycle], ["c", "k", "y", "z", "f"], ["e", "u"]), {"beta": 0.96}
COVARIANCE = pd.DataFrame([[4e-4, 1e-4], [1e-4, 1e-4]], ["u", "e"], ["u", "e"])


@pytest.fixture(scope="module")
def steady():
    return steady_state(CYCLE, BETA, {"c": 1.2, "k": 3.5, "y": 1.5, "z": 0, "f": 1.5})


@settings(max_examples=25)
@given(st.floats(-0.95, 0.95), st.floats(0.1, 0.99), st.floats(1e-6, 10))
def test_moments_match_the_closed_form(rho, beta, sd):
    found = solve_asset(rho, beta).moments({"e": sd}, lags=3)
    dividend = sd / np.sqrt(1 - rho**2)
    expected = [dividend, dividend / (1 - beta * rho), dividend * np.sqrt(2 - 2 * rho), 0]
    np.testing.assert_allclose(found.sd, expected, rtol=1e-8)
    np.testing.assert_allclose(found.autocorrelation.loc["q"], rho ** np.arange(1, 4), atol=1e-8)
    assert found.correlation.loc["d", "q"] == pytest.approx(1)
    assert found.mean["one"] == 1 and found.correlation["one"].isna().all()


def test_a_unit_root_leaves_the_stationary_variables_their_moments():
    found = solve_asset(rho=1.0).moments({"e": 0.1})
    np.testing.assert_allclose(found.sd, [np.nan, np.nan, 0.1, 0])
    np.testing.assert_allclose(found.autocorrelation.loc["g"], 0, atol=1e-12)


def test_a_model_with_no_state_has_moments_and_simulations():
    linear = first_order(Model([lambda x, p: {"a": x.a - 2 * x.e}], ["a"], ["e"]), {}, {"a": 0})
    assert linear.moments({"e": 0.5}).sd["a"] == pytest.approx(1)
    assert linear.simulate({"e": 0.5}, 4000)["a"].std() == pytest.approx(1, rel=0.05)


def test_a_simulation_has_the_moments_from_its_first_period(steady):
    linear = first_order(CYCLE, BETA, steady)
    exact = linear.moments(COVARIANCE)
    history = linear.simulate(COVARIANCE, 40_000)
    np.testing.assert_allclose(history.std(), exact.sd, rtol=0.06)
    np.testing.assert_allclose(history.corr(), exact.correlation, atol=0.03)
    first = [linear.simulate(COVARIANCE, 1, seed=seed)["k"][1] for seed in range(200)]
    assert np.std(first) == pytest.approx(exact.sd["k"], rel=0.2)
    assert history[:5].equals(linear.simulate(COVARIANCE, 5))


def test_surprises_are_a_sum_of_impulse_responses(steady):
    linear, draws = first_order(CYCLE, BETA, steady), np.random.default_rng(0).normal(size=12)
    response = (linear.path({"u": 1}, periods=12) - steady).to_numpy()
    expected = linear.path(initial={"k": 3}, periods=12).to_numpy(copy=True)
    for t, draw in enumerate(draws):
        expected[t:] += draw * response[: 12 - t]
    found = linear.path({"u": draws}, periods=12, initial={"k": 3}, foreseen=False)
    np.testing.assert_allclose(found, expected, atol=1e-10)


@pytest.mark.filterwarnings("error")
def test_random_draws_in_a_path_bring_a_warning_unless_the_caller_has_chosen():
    linear, shocks = solve_asset(), {"e": np.random.default_rng(0).normal(size=40)}
    with pytest.warns(UserWarning, match="foreseen.*simulate"):
        unsaid = linear.path(shocks)
    assert unsaid.equals(linear.path(shocks, foreseen=True))


@pytest.mark.parametrize(
    ("sd", "words"),
    [
        ({"u": 1}, "no shock 'u'"),
        ({"e": -1}, "must not be negative"),
        ({"e": [1, 2]}, "standard deviation of e must be a finite number"),
        (0.01, "by name"),
        (pd.DataFrame({"e": [1.0]}), "names on both"),
        (pd.DataFrame({"e": {"e": -1.0}}), "positive semi-definite"),
    ],
)
def test_bad_volatilities_are_refused(sd, words):
    with pytest.raises(ValueError, match=words):
        solve_asset().moments(sd)


@pytest.mark.skipif(not INSTALLED, reason="Dynare is not installed")
def test_dynares_stoch_simul_gives_the_same_moments_and_simulation(steady, tmp_path):
    text = mod_file(CYCLE, BETA, steady, method="first_order").split("shocks;")[0]
    text += """shocks; var e = 1e-4; var u = 4e-4; var e, u = 1e-4; end;
        stoch_simul(order=1, irf=0, nograph, noprint);
        theory = [oo_.var; cell2mat(cellfun(@diag, oo_.autocorr, 'UniformOutput', false))'];
        stoch_simul(order=1, irf=0, periods=50, drop=0, nograph, noprint, nomoments);
    """
    result = "[theory; oo_.endo_simul(1:5, :)'; oo_.exo_simul, zeros(50, 3)]"
    covariance, lags, history, draws = np.split(run_dynare(text, tmp_path, result), [5, 10, 60])
    linear = first_order(CYCLE, BETA, steady)
    moments = linear.moments(COVARIANCE)
    np.testing.assert_allclose(moments.covariance, covariance, rtol=1e-8)
    np.testing.assert_allclose(moments.autocorrelation.T, lags, rtol=1e-8)
    ours = linear.path({"e": draws[:, 0], "u": draws[:, 1]}, periods=50, foreseen=False)
    np.testing.assert_allclose(ours, history, atol=1e-9)
