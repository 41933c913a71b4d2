"""Equations mean in both kinds of model what they mean in Python, or are refused by name."""

import math
import re
from collections import namedtuple
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from bailouts import chapter
from bailouts.paths import book_root
from bailouts.solvers import SolverError, dsge, recursive
from bailouts.solvers.equations import (
    erf,
    exp,
    explained,
    gamma_cdf,
    log,
    maximum,
    minimum,
    tanh,
    where,
)
from bailouts.solvers.equations.functions import evaluate
from bailouts.solvers.equations.guard import singularity
from bailouts.solvers.equations.terms import Term, formula
from bailouts.solvers.recursive.tracer import Tracer

POINTS = np.array([-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0])
CHAIN = recursive.rouwenhorst("z", 3, persistence=0.6, sd=0.05)


def on_a_path(rules, parameters):
    """Each rule's value at POINTS, as the DSGE solver finds it."""
    names = [f"y{i}" for i in range(len(rules))]

    def block(x, p):
        return {y: getattr(x, y) - rule(x.e, p) for y, rule in zip(names, rules, strict=True)}

    model = dsge.Model([block], names, ["e"])
    steady = dsge.steady_state(model, parameters, dict.fromkeys(names, 0.0))
    path = dsge.perfect_foresight(model, parameters, steady, {"e": POINTS}, periods=len(POINTS))
    return path.to_numpy().T


def on_a_grid(rules, parameters):
    """The same, by time iteration."""
    names = tuple(f"y{i}" for i in range(len(rules)))

    def equations(x, n, E, p):
        return {y: getattr(x, y) - rule(x.e, p) for y, rule in zip(names, rules, strict=True)}

    model = recursive.Model(("e",), names, lambda x, p: None, equations, lambda x, n, p: {"e": x.e})
    grid, guess = recursive.Grid({"e": POINTS}), dict.fromkeys(names, 0.0)
    solution = recursive.time_iteration(model, parameters, CHAIN, grid, guess, tolerance=1e-12)
    return np.array([getattr(solution.on_grid(), name)[0] for name in names])


either = pytest.mark.parametrize("solve", [on_a_path, on_a_grid])

CONDITIONS = [
    lambda e, p: where((e > -1) & (e < 1), e, 0),
    lambda e, p: where((e <= -1) | (e >= 2), e, 0.25),
    lambda e, p: where(~(e > 0.5) & (e != -1), e, 3),
    lambda e, p: where((e > 0) ^ (e > 1), 1, 0),
    lambda e, p: where(e == 1, 5, 0),
    lambda e, p: where(p.floor & (np.float64(0.7) < e), 1, e),
    lambda e, p: where(p.level, e, 4),
    lambda e, p: (e > 0.7) * e + where(e + 1, 1, 0),
    lambda e, p: maximum(e, -1) if p.floor else e,
    lambda e, p: minimum(e, 1) if p.level == -2 and not p.floor else -e,
    lambda e, p: e * max(p.level, -1) + (p.level in (0, 3)),
    lambda e, p: gamma_cdf(2.5, e + 3) + erf(e) * tanh(e) + abs(exp(e) - 2),
    lambda e, p: (np.array([0.5, 2.0]) * e).sum(),
]


@either
@pytest.mark.parametrize(("floor", "level"), [(False, -2), (True, 0), (False, -2.5)])
def test_conditions_and_functions_mean_what_they_do_in_python(solve, floor, level):
    p = SimpleNamespace(floor=floor, level=level)
    expected = [[rule(e, p) for e in POINTS] for rule in CONDITIONS]
    np.testing.assert_allclose(solve(CONDITIONS, p), expected, atol=1e-9)


conditions = st.recursive(
    st.builds("(e {} {})".format, st.sampled_from("< <= > >= == !=".split()), st.integers(-1, 1)),
    lambda inner: (
        inner.map("(~{})".format)
        | st.builds("({} {} {})".format, inner, st.sampled_from("&|^"), inner)
    ),
    max_leaves=5,
)


@settings(max_examples=60)
@given(conditions)
def test_any_condition_gives_the_formula_that_numpy_would(text):
    e = sympy.Symbol("e")
    node = formula(where(eval(text, {"e": Term(e)}), Term(e), 7))
    expected = np.where(eval(text, {"e": POINTS}), POINTS, 7)
    assert [evaluate(node, {e: point}) for point in POINTS] == expected.tolist()


def test_sympys_own_conditions_are_understood():
    e = sympy.Symbol("e")
    node = where(((e > -1) & (e < 1) & sympy.Ne(e, 0.5)) | sympy.Eq(e, 2), e, 9)
    assert [evaluate(node, {e: point}) for point in POINTS] == [9, 9, -0.5, 0, 9, 9, 2]


@dataclass(frozen=True)
class Rich:
    slope: float = 2.0
    form: str = "linear"
    weights: tuple = (1.0, 3.0)

    def scaled(self, e):
        return self.slope * e

    @cached_property
    def double(self):
        return 2 * self.slope


@either
def test_both_models_take_the_same_kinds_of_parameters(solve):
    simple = [lambda e, p: p.slope * e]
    for p in (
        {"slope": 2},
        pd.Series({"slope": 2.0}),
        SimpleNamespace(slope=2.0),
        namedtuple("Slope", "slope")(2.0),
        Rich(),
    ):
        np.testing.assert_allclose(solve(simple, p)[0], 2 * POINTS, atol=1e-9)
    rich = [lambda e, p: p.scaled(e) * p.weights[1] + p.double if p.form == "linear" else e**2]
    for p in Rich(), Rich(slope=5.0), Rich(form="square"):
        expected = rich[0](POINTS, p)
        np.testing.assert_allclose(solve(rich, p)[0], expected, atol=1e-9)
    with pytest.raises(TypeError, match=r"Rich\(\), not the class"):
        solve(rich, Rich)


@either
@pytest.mark.parametrize(
    ("rule", "error", "words"),
    [
        (lambda e, p: e if e > 0 else 0, TypeError, "`.*e if e > 0.*condition on a variable"),
        (lambda e, p: e if e == 1 else 0, TypeError, "condition on a variable.*where"),
        (lambda e, p: where(-1 < e < 1, e, 0), TypeError, r"\(a < x\) & \(x < b\)"),
        (lambda e, p: max(e, 0), TypeError, "maximum and where"),
        (lambda e, p: np.maximum(e, 0), TypeError, "in place of NumPy"),
        (lambda e, p: np.where(e == 1, 5, 0), TypeError, "in place of NumPy"),
        (lambda e, p: np.exp(e), TypeError, "in place of NumPy"),
        (lambda e, p: math.exp(e), TypeError, "`math` and `float` need a value"),
        (lambda e, p: e ^ 2, TypeError, r"power is written \*\*"),
        (lambda e, p: where(~(p.a > 0), e, 0), TypeError, "for parameters write `not`"),
        (lambda e, p: p.b * e, ValueError, "uses b, which is not a parameter"),
        (lambda e, p: sympy.sin(e), ValueError, "cannot compile sin"),
    ],
)
def test_mistakes_get_the_same_message_in_both_models(solve, rule, error, words):
    with pytest.raises(error, match=words):
        solve([rule], {"a": 1.0})


@pytest.mark.parametrize(("solve", "place"), [(on_a_path, "in period 1"), (on_a_grid, "e=-2")])
def test_the_guard_looks_at_the_whole_path_or_grid(solve, place):
    rule = [lambda e, p: maximum(e, -1) if p.floor is True else e]
    with pytest.raises(ValueError, match=f"'y0' is -1 with numbers .*{place}.*`is`"):
        solve(rule, {"floor": True})


def test_the_guard_allows_sympys_functions_and_a_sum_in_place():
    def rule(e, p):
        total = e
        total += sympy.erf(e)
        return total + e

    np.testing.assert_allclose(on_a_path([rule], {})[0], 2 * POINTS + special.erf(POINTS))


def test_a_model_follows_an_edit_to_a_function_that_it_calls():
    helpers = {"persistence": lambda: 0.5}
    model = dsge.Model([lambda x, p: {"a": x.a - helpers["persistence"]() * x(-1).a}], ["a"])
    helpers["persistence"] = lambda: 0.25
    assert dsge.first_order(model, {}, {"a": 0}).transition.iloc[0, 0] == pytest.approx(0.25)


def test_mistakes_in_a_model_of_arrays_are_explained():
    def payoff(y):
        return max(y, 0)

    with pytest.raises(TypeError, match=r"payoff at `return max\(y, 0\)`.*maximum"), explained():
        payoff(POINTS)


def define(x, p):
    x.c = exp(x.z) * x.k**p.alpha - x.saved


def growth(euler):
    def equations(x, n, E, p):
        return {"Euler": euler(x, n, E, p, p.alpha * exp(n.z) * n.k ** (p.alpha - 1))}

    return recursive.Model(("k",), ("saved",), define, equations, lambda x, n, p: {"k": x.saved})


def solve_growth(model, gamma=3.0):
    grid = recursive.Grid({"k": np.linspace(0.1, 0.3, 30)})
    p, guess = {"alpha": 0.33, "beta": 0.95, "gamma": gamma}, {"saved": 0.18}
    return recursive.time_iteration(model, p, CHAIN, grid, guess, tolerance=1e-11).policy


BY_HAND = growth(lambda x, n, E, p, R: 1 - p.beta * x.c**p.gamma * E(n.c**-p.gamma * R))


@pytest.mark.parametrize(
    "euler",
    [
        lambda x, n, E, p, R: 1 - p.beta * E((x.c / n.c) ** p.gamma * R),
        lambda x, n, E, p, R: E(p.beta * (n.c / x.c) ** -3.0 * R - 1),
        lambda x, n, E, p, R: 1 - E(p.beta * exp(-p.gamma * (log(n.c) - log(x.c))) * R),
    ],
)
def test_the_textbook_euler_equation_solves(euler):
    np.testing.assert_allclose(solve_growth(growth(euler)), solve_growth(BY_HAND), atol=1e-8)


@pytest.mark.parametrize(
    "integrand",
    [
        lambda c, r, c1, R1, g: (c / c1) ** g * (R1 - r),
        lambda c, r, c1, R1, g: ((c1 / c) ** -g * R1**2) ** 0.7,
        lambda c, r, c1, R1, g: log(c1 / c) * R1,
        lambda c, r, c1, R1, g: exp(g * log(c / c1) - r),
        lambda c, r, c1, R1, g: where(g > 1, (c / c1) ** g, c / c1) * R1,
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_what_is_known_today_leaves_the_expectation_whatever_its_sign(integrand, sign):
    symbols = sympy.symbols("c r c1 R1 g")
    tracer = Tracer(symbols[:2], symbols[2:4])
    outside = formula(tracer.expectation(integrand(*map(Term, symbols))))
    frozen = dict(zip(symbols, [0.8 * sign, 0.3, 1.1 * sign, 1.2, 2.5], strict=True))
    averages = {name: evaluate(node, frozen) for node, name in tracer.integrands.items()}
    moved = frozen | {symbols[0]: 0.9 * sign, symbols[1]: 0.4}
    assert evaluate(outside, moved | averages) == pytest.approx(integrand(*moved.values()))


def test_a_definition_that_changes_another_in_place_is_refused():
    def careless(x, p):
        define(x, p)
        x.output = x.c
        x.output += x.saved

    with pytest.raises(ValueError, match="gives c one value with numbers and another with arrays"):
        solve_growth(replace(BY_HAND, define=careless))


def test_a_singular_newton_matrix_is_named_with_its_equation():
    frozen = growth(lambda x, n, E, p, R: 1 - p.beta * E(maximum(x.c / n.c, 0.5) * R))
    with pytest.raises(SolverError, match="singular: the equation 'Euler' does not move.*saved"):
        solve_growth(frozen)
    jacobian = np.array([[1e-9, 2e-9, 0], [0, 0, 1e8], [3, 6, 0]])
    words = "the equations 'a', 'c' are not independent, which leaves x, y undetermined"
    assert singularity(jacobian, "abc", "xyz") == words
    assert singularity(jacobian + np.diag([1e-9, 0, 0]), "abc", "xyz") is None


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"unknowns": ("saved", "q")}, ValueError, r"1 equations for 2 unknowns.*\['Euler'\]"),
        ({"define": lambda x, p: None}, ValueError, "uses c, which is not a parameter, a variable"),
        ({"equations": lambda x, n, E, p: {"one": x.c == 1}}, TypeError, "must be a residual"),
        ({"equations": lambda x, n, E, p: [x.c]}, TypeError, "dict of named residuals"),
        ({"transition": lambda x, n, p: {"k": None}}, TypeError, "'k', for which a number"),
    ],
)
def test_check_names_a_mistake_before_any_solve(change, error, words):
    with pytest.raises(error, match=words):
        replace(BY_HAND, **change).check({"alpha": 0.3, "beta": 0.9, "gamma": 2}, CHAIN)


@pytest.mark.parametrize(
    ("new", "error", "words"),
    [
        ("", ValueError, "11 equations for 12 unknowns"),
        ('"debt": np.maximum(x.B_S, 0),\n', TypeError, "np.maximum.*in place of NumPy"),
        ('"debt": x.B_S if x.K > 0 else 0,\n', TypeError, "condition on a variable"),
        ('"debt": x.B_s,\n', ValueError, "uses B_s, which is not"),
    ],
)
def test_mistakes_in_a_fork_of_the_capital_model_are_named(tmp_path, new, error, words):
    text = (book_root() / "book/capital-requirements/model.md").read_text("utf-8")
    (tmp_path / "fork.md").write_text(re.sub(r'"safe debt market": .*\n', new, text), "utf-8")
    fork = chapter(str(tmp_path / "fork.md"))
    with pytest.raises(error, match=words):
        fork.solve(fork.Parameters(), "sketch")
