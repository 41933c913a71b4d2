import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.dsge import (
    ExplosiveError,
    IndeterminateError,
    Model,
    first_order,
    mod_file,
    perfect_foresight,
    steady_state,
)
from bailouts.solvers.equations import exp, gamma_cdf, gamma_pdf, log, maximum, normal_cdf, where
from dynare_runner import INSTALLED, run_dynare


def growth(x, p):
    """Log utility and full depreciation: the saving rate is alpha * beta on every path."""
    return {
        "Euler": x(+1).c / x.c - p.beta * p.alpha * x(+1).y / x.k,
        "output": x.y - exp(x.z) * x(-1).k ** p.alpha,
        "resources": x.c + x.k - x.y,
        "productivity": x.z - p.rho * x(-1).z - x.e,
    }


def delays(x, p):
    return {
        "backward": x.a - p.back * x(-p.lag).a - x(-1).e,
        "forward": x.b - p.ahead * x(+p.lead).b - x.a,
    }


GROWTH = Model([growth], ["c", "k", "y", "z"], ["e"])
DELAYS = Model([delays], ["a", "b"], ["e"])
BASE = {"alpha": 0.33, "beta": 0.96, "rho": 0.8}
GUESS = {"c": 0.5, "k": 0.2, "y": 0.7, "z": 0.0}
ZERO = {"a": 0.0, "b": 0.0}

economies = st.fixed_dictionaries(
    {"alpha": st.floats(0.1, 0.7), "beta": st.floats(0.6, 0.99), "rho": st.floats(-0.5, 0.9)}
)


def exact_capital(p, k, shocks, periods):
    z, path = 0.0, []
    for e in np.pad(shocks, (0, periods - len(shocks))):
        z = p["rho"] * z + e
        k = p["alpha"] * p["beta"] * np.exp(z) * k ** p["alpha"]
        path.append(k)
    return np.array(path)


@given(economies)
def test_steady_state_and_linear_rule_match_the_closed_form(p):
    steady = steady_state(GROWTH, p, GUESS)
    k = (p["alpha"] * p["beta"]) ** (1 / (1 - p["alpha"]))
    assert steady["k"] == pytest.approx(k, rel=1e-8)
    solution = first_order(GROWTH, p, steady)
    rule = solution.transition.loc["k"]
    np.testing.assert_allclose(rule[["k(-1)", "z(-1)"]], [p["alpha"], p["rho"] * k], atol=1e-8)
    assert np.isclose(solution.roots, 1 / (p["alpha"] * p["beta"])).any()


@settings(max_examples=40)
@given(economies, st.lists(st.floats(-0.5, 0.5), min_size=1, max_size=6), st.floats(0.1, 5))
def test_nonlinear_path_matches_the_closed_form(p, shocks, start):
    steady = steady_state(GROWTH, p, GUESS)
    k = start * steady["k"]
    path = perfect_foresight(GROWTH, p, steady, {"e": shocks}, periods=150, initial={"k": k})
    np.testing.assert_allclose(path["k"], exact_capital(p, k, shocks, 150), rtol=1e-6)


@given(st.integers(1, 6), st.integers(1, 4), st.floats(-0.9, 0.9), st.floats(-0.9, 0.9))
def test_long_leads_and_lags_and_news_match_a_direct_sum(lag, lead, back, ahead):
    p = {"lag": lag, "lead": lead, "back": back, "ahead": ahead}
    a, b = np.zeros(1500), np.zeros(1500)
    for t in range(1500):
        a[t] = back * (a[t - lag] if t >= lag else 0.3) + (t == 3)
    for t in range(1499 - lead, -1, -1):
        b[t] = ahead * b[t + lead] + a[t]
    options = {"shocks": {"e": [0, 0, 1]}, "periods": 12, "initial": {"a": 0.3}}
    linear = first_order(DELAYS, p, ZERO).path(**options)
    for path in linear, perfect_foresight(DELAYS, p, ZERO, **options):
        np.testing.assert_allclose(path, np.c_[a, b][:12], atol=1e-9)


def test_homotopy_takes_over_when_newton_stalls():
    steady = steady_state(GROWTH, BASE, GUESS)
    path = perfect_foresight(GROWTH, BASE, steady, {"e": -6.0}, periods=120)
    assert len(path.attrs["stages"]) > 1
    np.testing.assert_allclose(path["k"], exact_capital(BASE, steady["k"], [-6.0], 120), rtol=1e-5)


def test_a_shock_with_no_path_reports_how_far_it_got():
    model = Model([lambda x, p: {"square": x.a**2 - 1 - x.e}], ["a"], ["e"])
    with pytest.raises(SolverError, match=r"beyond (49|50)% .* 'square' in period 2.*residual"):
        perfect_foresight(model, {}, {"a": 1.0}, {"e": [0, -2]}, periods=5)


def test_the_steady_state_ending_drops_everything_after_the_last_period():
    p = {"lag": 1, "lead": 1, "back": 0.9, "ahead": 0.8}
    options = {"periods": 6, "initial": {"a": 1 / 0.9}}
    whole = perfect_foresight(DELAYS, p, ZERO, **options)
    cut = perfect_foresight(DELAYS, p, ZERO, **options, terminal="steady state")
    assert whole.loc[1, "b"] == pytest.approx(1 / (1 - 0.72))
    assert cut.loc[1, "b"] == pytest.approx((1 - 0.72**6) / (1 - 0.72))


def test_an_equation_of_leads_alone_needs_the_stable_ending():
    def arbitrage(x, p):
        return {"return": x.a - x(-1).b - x.e, "arbitrage": x(+1).a - 0.5 * x(+1).e}

    arguments = Model([arbitrage], ["a", "b"], ["e"]), {}, ZERO, {"e": [0, 1]}
    assert perfect_foresight(*arguments, periods=4).loc[1, "b"] == pytest.approx(-0.5)
    with pytest.raises(SolverError, match="singular.*period 4 do not.*'arbitrage'.*stable path"):
        perfect_foresight(*arguments, periods=4, terminal="steady state")


@pytest.mark.parametrize("solver", [first_order, perfect_foresight])
@pytest.mark.parametrize(
    ("back", "ahead", "error", "words"),
    [
        (0.5, 2.0, IndeterminateError, "indeterminate.*roots: 2; predetermined variables: 1"),
        (1.25, 0.5, ExplosiveError, "explosive.*1.2500"),
        (1.25, 2.0, ExplosiveError, "rank condition"),
    ],
)
def test_blanchard_kahn_failures_say_which(solver, back, ahead, error, words):
    with pytest.raises(error, match=words) as caught:
        solver(DELAYS, {"lag": 1, "lead": 1, "back": back, "ahead": ahead}, ZERO)
    roots = pickle.loads(pickle.dumps(caught.value)).roots
    np.testing.assert_allclose(roots, sorted([back, 1 / ahead]))


def test_redundant_equations_are_reported():
    def twice(x, p):
        gap = x.a + x.b - 0.5 * x(-1).a
        return {"once": gap, "twice": 2 * gap}

    with pytest.raises(SolverError, match="singular.*'once', 'twice' are not independent"):
        first_order(Model([twice], ["a", "b"]), {}, ZERO)


def test_steady_state_failures_name_the_equation():
    model = Model([lambda x, p: {"impossible": log(x.a) ** 2 + 1}], ["a"])
    with pytest.raises(SolverError, match="'impossible' does not hold"):
        steady_state(model, {}, {"a": 2.0})
    with pytest.raises(SolverError, match="'impossible' is undefined"):
        steady_state(model, {}, {"a": -2.0})
    with pytest.raises(SolverError, match="does not hold at the given steady state"):
        first_order(GROWTH, BASE, GUESS)


def test_parameters_and_lags_never_recompile():
    traces = []
    for lag in 1, 5:
        model = Model([delays], ["a", "b"], ["e"])
        p = SimpleNamespace(lag=lag, lead=2, back=0.1 * lag, ahead=0)
        first_order(model, p, ZERO)
        traces.append(model.trace(p))
    assert traces[0] is traces[1]


@pytest.mark.parametrize(
    ("block", "error", "words"),
    [
        (lambda x, p: {"one": x.a}, ValueError, "1 equations for 2 variables"),
        (lambda x, p: {"one": x.a, "two": x.c}, ValueError, "uses c"),
        (lambda x, p: {"one": x.a, "two": x(-1).a}, ValueError, "no equation uses b"),
        (lambda x, p: {"one": x.a, "two": x(0.5).b}, ValueError, "must be an integer"),
        (lambda x, p: {"one": x.a, "two": x.a == x.b}, TypeError, "must be a residual"),
        (lambda x, p: {"one": x.a, "two": np.exp(x.b)}, TypeError, "solvers.equations"),
        (lambda x, p: [x.a, x.b], TypeError, "dict of named residuals"),
    ],
)
def test_malformed_models_are_refused(block, error, words):
    with pytest.raises(error, match=words):
        Model([block], ["a", "b"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"shocks": {"u": 1}}, "no shock 'u'"),
        ({"shocks": {"e": np.nan}}, "finite"),
        ({"shocks": {"e": [0, 0, 1]}, "periods": 2}, "acts until period 3"),
        ({"initial": {"q": 1}}, "no variable 'q'"),
        ({"periods": 0}, "positive integer"),
        ({"periods": 10**9}, "GB"),
        ({"terminal": "never"}, "terminal"),
        ({"parameters": {"alpha": 0.3}}, "uses beta, which is not a parameter"),
        ({"parameters": BASE | {"rho": np.nan}}, "rho must be a finite"),
        ({"steady": {"c": 1}}, "no value is given for k"),
    ],
)
def test_bad_arguments_are_refused(change, words):
    arguments = {"parameters": BASE, "steady": steady_state(GROWTH, BASE, GUESS)} | change
    with pytest.raises(ValueError, match=words):
        perfect_foresight(GROWTH, **arguments)


def awkward(x, p):
    """Reserved and shared names, a switch, a kink, a long lag and a long lead."""
    return {
        "firm's rule": x.end - p.end * x(-p.lag).end - x.e,
        "price": x.q
        - where(p.smooth, 0.5, 0.1) * x(+2).q
        - maximum(x.end, -0.2)
        - (normal_cdf(x.end) - 0.5) * 2 ** (-x.q),
    }


AWKWARD = Model([awkward], ["end", "q"], ["e"]), {"end": 0.6, "lag": 2, "smooth": True}
EXPERIMENT = {"shocks": {"e": [0.1, 0, -0.7]}, "periods": 30, "initial": {"end": 0.3}}


def test_export_fixes_switches_and_lags_and_renames():
    text = mod_file(*AWKWARD, {"end": 0, "q": 0}, **EXPERIMENT)
    for piece in "var end_ q;", "end__ = 0.6;", "end_(-2)", "0.5*q(+2)", "periods 1 3;":
        assert piece in text
    assert "smooth" not in text and "**" not in text


@pytest.mark.skipif(not INSTALLED, reason="Dynare is not installed")
def test_dynare_finds_the_same_path(tmp_path):
    steady = {"end": 0, "q": 0}
    theirs = run_dynare(mod_file(*AWKWARD, steady, **EXPERIMENT), tmp_path)
    ours = perfect_foresight(*AWKWARD, steady, **EXPERIMENT, terminal="steady state")
    np.testing.assert_allclose(theirs, ours, atol=1e-8)


NAMES = "M_ options_ oo_ yoy qoq domain constants coefficients print sigma_e zeros if".split()


def test_export_never_lands_on_a_name_that_dynare_uses(tmp_path):
    def block(x, p):
        total = sum(getattr(p, name) for name in [*NAMES, "M", "options"])
        density = gamma_pdf(p.M + 2, 1 + x.M) - gamma_pdf(p.M + 2, 1.0)
        return {"sum": x.M - total * x(-1).M - where(x.e == 1, 2, abs(exp(x.e) - 1)) - density / 9}

    given = Model([block], ["M"], ["e"]), dict.fromkeys([*NAMES, "M", "options"], 0.03), {"M": 0}
    text = mod_file(*given, {"e": [1, -0.5]}, periods=10)
    declared = text.split("parameters ")[1].split(";")[0].split()
    assert len(set(declared)) == len(NAMES) + 2 and not set(declared) & {*NAMES, "M", "options"}
    if INSTALLED:
        ours = perfect_foresight(*given, {"e": [1, -0.5]}, periods=10)
        np.testing.assert_allclose(run_dynare(text, tmp_path), ours, atol=1e-8)


def test_export_refuses_a_function_that_dynare_lacks():
    model = Model([lambda x, p: {"share": x.a - gamma_cdf(1.0, 1 + x.e)}], ["a"], ["e"])
    with pytest.raises(ValueError, match="Dynare has no gamma distribution function"):
        mod_file(model, {}, {"a": 1 - np.exp(-1)})


@pytest.mark.skipif(not INSTALLED, reason="Dynare is not installed")
def test_dynare_accepts_a_shock_that_a_switch_has_removed(tmp_path):
    def block(x, p):
        return {"law": x.a - 0.5 * x(-1).a - where(p.noisy, x.u, 0) - x.e}

    given = Model([block], ["a"], ["u", "e"]), {"noisy": False}, {"a": 0}, {"u": 1, "e": 2}
    np.testing.assert_allclose(run_dynare(mod_file(*given, periods=3), tmp_path)[:, 0], [2, 1, 0.5])
