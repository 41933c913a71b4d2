"""The two-period economy against reference values and against 60-digit arithmetic."""

import json
from dataclasses import FrozenInstanceError, asdict, replace
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts import chapter

model = chapter("two-period/economy")
policy = chapter("two-period/policy")
REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "two-period.json").read_text())

economies = st.builds(
    model.Parameters,
    beta=st.floats(0.01, 1),
    phi=st.floats(0, 0.99),
    chi=st.floats(0, 1),
    pi=st.floats(0, 1),
    xi=st.floats(-3, 2).map(lambda x: 10**x),
    sigma=st.floats(-6, 1).map(lambda x: 10**x),
)


@mp.workdps(60)
def exact(parameters):
    """Solve by the single-trough proposition, sharing no code with the chapter."""
    beta, phi, chi, pi, xi, sigma = map(mp.mpf, asdict(parameters).values())
    k = (1 - pi) * (1 - chi) / sigma

    def slope(z):
        return phi * mp.ncdf(-z) + pi * mp.ncdf(z) - k * mp.npdf(z)

    def outcome(z):
        ell = mp.exp(sigma * z - sigma**2 / 2)
        F, M, survival = mp.ncdf(z), mp.ncdf(z - sigma), mp.ncdf(-z)
        A = mp.ncdf(sigma - z) - ell * survival
        B = mp.exp(sigma**2) * mp.ncdf(2 * sigma - z) - 2 * ell * A - ell**2 * survival
        q = beta * (survival + pi * F + (1 - pi) * chi * M / ell)
        return {
            "leverage": ell,
            "default_probability": F,
            "q": q,
            "p": q * ell + beta * (1 - phi) * A,
            "equity_variance": B / A**2 - 1,
            "welfare": -beta * (phi * A + (1 - chi) * M),
        }

    cap = mp.log(xi) / sigma + sigma / 2
    candidates = [cap]
    if k and slope(high := min(cap, (phi - pi) / k)) < 0:
        low = mp.mpf(-100)
        for _ in range(80):
            middle = (low + high) / 2
            low, high = (middle, high) if slope(middle) > 0 else (low, middle)
        candidates.insert(0, low)
    best = max(map(outcome, candidates), key=lambda result: result["p"])
    return {name: float(value) for name, value in best.items()}


def assert_solves_to(parameters, expected):
    solved = model.solve(parameters)
    assert {name: getattr(solved, name) for name in expected} == pytest.approx(
        expected, rel=REFERENCE["relative_tolerance"], abs=REFERENCE["absolute_tolerance"]
    )


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["name"])
def test_reference_values(case):
    assert_solves_to(model.Parameters(**case["parameters"]), case["results"])


@pytest.mark.parametrize(
    "changes",
    [
        {"sigma": 1e-6},
        {"sigma": 1e-6, "xi": 1.0},
        {"sigma": 1e-5, "xi": 1.0001, "pi": 1},
        {"sigma": 0.002, "xi": 0.999},
        {"sigma": 0.01, "xi": 1.3},  # the variance is above 1e150
        {"sigma": 0.01, "xi": 2},  # the variance overflows
        {"sigma": 3},
        {"sigma": 10, "pi": 0},
        {"xi": 1e-9},
        {"xi": 1e6, "pi": 0},
        {"xi": 1e6, "pi": 1e-9},
        {"xi": 1e6, "pi": 1e-3},
        {"pi": 1},
        {"chi": 0},
        {"chi": 1, "pi": 0, "xi": 3},  # the value is flat to rounding long before the cap
        {"chi": 1, "pi": 0, "sigma": 0.001, "xi": 1.05},
        {"chi": 0.999, "pi": 0, "phi": 0.2, "sigma": 0.05, "xi": 2},
        {"phi": 1e-12},
        {"phi": 0.99, "beta": 1},
        {"xi": 0.78932458},  # a hair above the peak
    ],
    ids=str,
)
def test_extreme_economies(changes):
    parameters = model.Parameters(**changes)
    assert_solves_to(parameters, exact(parameters))


def test_random_economies():
    rng = np.random.default_rng(0)
    for _ in range(40):
        parameters = model.Parameters(
            beta=rng.uniform(0.5, 1),
            phi=10 ** rng.uniform(-4, -0.1),
            chi=rng.uniform(),
            pi=rng.uniform(),
            xi=rng.uniform(0.3, 1.5),
            sigma=10 ** rng.uniform(-2, 0.3),
        )
        assert_solves_to(parameters, exact(parameters))


def test_the_right_peak_is_chosen_on_both_sides_of_the_jump():
    low, high = model.tipping_point(model.Parameters(), steps=30)
    before, after = (exact(model.Parameters(pi=pi))["leverage"] for pi in (low, high))
    assert before < 0.9 and after == pytest.approx(0.92)


@given(economies)
def test_no_leverage_beats_the_choice(parameters):
    solved = model.solve(parameters)
    assert 0 <= solved.leverage <= parameters.xi
    assert not np.isnan(solved).any()
    grid = np.append(
        np.linspace(0, parameters.xi, 2001), parameters.omega.payoff(np.linspace(-9, 9, 2001))
    )
    rivals = model.bank_value(grid[grid <= parameters.xi], parameters)
    assert solved.p >= rivals.max() * (1 - 1e-12)
    assert solved.p == pytest.approx(parameters.beta + solved.welfare + solved.subsidy)


@given(economies, st.floats(0, 1))
def test_a_stronger_guarantee_raises_the_price_and_lowers_welfare(parameters, other):
    weak, strong = (model.solve(replace(parameters, pi=x)) for x in sorted([parameters.pi, other]))
    assert strong.p >= weak.p * (1 - 1e-12)
    assert strong.welfare <= weak.welfare + 1e-12


def test_below_the_cap_any_stronger_guarantee_widens_the_spread():
    rng = np.random.default_rng(1)
    compared = 0
    for _ in range(40):
        phi = rng.uniform(0.01, 0.6)
        weak = model.Parameters(
            phi=phi,
            chi=rng.uniform(0, 0.9),
            pi=rng.uniform(0, phi),  # where the guarantee is weaker than the cost of equity
            xi=1.5,
            sigma=10 ** rng.uniform(-2, -0.3),
        )
        before, after = model.solve(weak), model.solve(replace(weak, pi=weak.pi + 0.01))
        if not after.cap_binds:
            compared += 1
            assert after.spread > before.spread
    assert compared >= 20


def test_a_bank_with_free_equity_and_no_guarantee_has_no_debt():
    solved = model.solve(model.Parameters(phi=0, pi=0))
    assert (solved.leverage, solved.default_probability, solved.spread) == (0, 0, 0)
    assert solved.p == pytest.approx(0.98)
    assert solved.equity_variance == pytest.approx(np.expm1(0.01))


def test_an_edit_to_the_value_alone_changes_the_choice(monkeypatch):
    monkeypatch.setattr(model, "bank_value", lambda ell, par: 1 - (ell - 0.4) ** 2)
    assert model.solve(model.Parameters()).leverage == pytest.approx(0.4)


def test_the_planner_is_an_unguaranteed_bank_with_no_cap():
    unguaranteed = REFERENCE["cases"][0]["results"]["leverage"]
    assert policy.planner_leverage(model.Parameters(pi=0.9, xi=0.5)) == pytest.approx(unguaranteed)
    assert policy.planner_leverage(model.Parameters(phi=0)) == 0
    assert policy.planner_leverage(model.Parameters(chi=1)) == np.inf


@pytest.mark.parametrize(
    ("name", "outside"),
    [("beta", 0), ("beta", 1.1), ("phi", 1), ("chi", 1.1), ("pi", 1.1), ("xi", 0), ("sigma", 0)],
)
def test_parameters_outside_their_domain_are_refused_by_name(name, outside):
    for value in (outside, -0.1, np.nan, np.inf, "0.5", None):
        with pytest.raises(ValueError, match=f"^{name} must"):
            model.Parameters(**{name: value})


def test_parameters_are_immutable():
    with pytest.raises(FrozenInstanceError):
        model.Parameters().pi = 0
