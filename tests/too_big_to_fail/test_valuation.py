import dataclasses
import json
import math
from collections import namedtuple
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from bailouts import chapter
from bailouts.solvers import SolverError
from bailouts.solvers.diffusion import Diffusion, optimal_stopping, present_value

model = chapter("too-big-to-fail/valuation")
subsidy = chapter("too-big-to-fail/subsidy")
variants = chapter("too-big-to-fail/variants")
bail_in = chapter("too-big-to-fail/bail-in")
REFERENCE = json.loads((Path(__file__).parents[1] / "reference/too-big-to-fail.json").read_text())
RATIOS = {"case", "U", "distance_to_default", "solvency_ratio", "loss", "l1", "l2"}


@st.composite
def banks(draw, case=None, distance=(-2, 8)):
    """A valid bank, at some distance to default, in a given recovery case if one is named."""

    def between(low, high):
        return draw(st.floats(low, high))

    r, k, sigma = between(0.01, 0.08), between(0.01, 0.08), between(0.05, 0.4)
    rents = {None: (-0.9, 0.5), 1: (-0.1, 0.5), 2: (-0.5, 0.0), 3: (-0.95, -0.85)}[case]
    deposits = {None: (0, 3), 1: (2, 5), 2: (0, 0.1), 3: (0, 0.3)}[case]
    try:
        p = model.Parameters(
            sigma=sigma,
            r=r,
            k=k,
            phi=k * between(*rents),
            m=between(0.1, 2),
            c=r + between(0.001, 0.05),
            P=1.0,
            B=between(0.8, 1),
            d=r * between(0, 1),
            D=between(*deposits),
            alpha=between(0.2, 0.9),
            kappa=between(0, 0.4),
            pi=between(0, 0.95),
            i_D=between(0, 0.002),
            i_P=between(0, 0.002),
        )
    except ValueError:
        reject()
    s = model.solve(p)
    if case not in (None, s.case):
        reject()
    return replace(p, V0=s.V_star * math.exp(sigma * between(*distance)))


def process(p):
    return Diffusion(lambda x: (p.r - p.k) * x, lambda x: p.sigma * x)


def grid_around(boundary):
    return boundary * np.exp(12 * np.sinh(np.arange(-1500, 3001) / 500) / np.sinh(6))


def dividend(p, x, bonds):
    charges = (1 - p.kappa) * (p.c * p.P + p.d * p.D) + p.i_D * p.D + p.i_P * p.P
    return (p.k + p.phi) * x - charges + p.m * (bonds - p.P)


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["name"])
def test_reference_values(case):
    result = model.solve(model.Parameters(**case["parameters"]))
    assert {name: getattr(result, name) for name in case["results"]} == pytest.approx(
        case["results"], rel=REFERENCE["relative_tolerance"], abs=REFERENCE["absolute_tolerance"]
    )


@settings(max_examples=150)
@given(banks())
def test_claims_add_up_and_are_not_negative(p):
    s = model.solve(p)
    assert s.total == pytest.approx(s.equity + s.v0 + s.v1 + s.bond + s.v3, rel=1e-9)
    assert min(s.equity, s.bond, s.y1, s.y2, s.y3, s.y4, s.y6, s.v0, s.v1, s.v3) > -1e-12
    assert s.V_hat >= s.V_star > 0
    assert model.solve(replace(p, V0=s.V_hat)).bond == pytest.approx(p.B)
    assert s.solvency_ratio == pytest.approx(s.distance_to_default - s.l1, abs=1e-9)


@pytest.mark.parametrize("case", [1, 2, 3])
@settings(max_examples=15)
@given(data=st.data())
def test_finite_differences_agree_in_every_case(case, data):
    p = data.draw(banks(case, distance=(1, 6)))
    s = model.solve(p)
    x = grid_around(s.V_star)
    bonds = p.pi * p.B + (1 - p.pi) * np.clip(p.alpha * x - p.D, 0, p.B)
    bonds[1500:] = present_value(process(p), x[1500:], p.r + p.m, p.c + p.m, bonds[1500])
    flow = dividend(p, x, bonds)
    equity, boundary = optimal_stopping(process(p), x, p.r, flow, slope=1 + p.phi / p.k)
    assert boundary == pytest.approx(s.V_star, rel=1e-4)
    assert np.interp(p.V0, x, bonds) == pytest.approx(s.bond, rel=1e-4)
    assert np.interp(p.V0, x, equity) == pytest.approx(s.equity, rel=1e-3)


@given(banks(), st.sampled_from([1e-12, 1e-3, 7.0, 1e15]))
def test_values_scale_with_the_unit_of_money(p, unit):
    scaled = replace(p, **{name: unit * getattr(p, name) for name in ("V0", "P", "B", "D")})
    result = vars(model.solve(scaled))
    rescaled = {name: v if name in RATIOS else v / unit for name, v in result.items()}
    assert rescaled == pytest.approx(vars(model.solve(p)), rel=1e-8, abs=1e-10)


@given(banks(distance=(0.5, 8)))
def test_a_guarantee_delays_default_and_raises_equity(p):
    s, none = model.solve(p), model.solve(replace(p, pi=0.0))
    assert s.V_star <= none.V_star * (1 + 1e-12)
    assert -1e-9 <= subsidy.equity_subsidy(p) <= 1


@pytest.mark.parametrize(("kappa", "second"), [(0.35, False), (0.4, True)])
def test_a_large_tax_shield_adds_an_equilibrium_without_default(kappa, second):
    p = model.Parameters(kappa=kappa)
    s = model.solve(p)
    x, W = grid_around(s.V_star), model.constants(p)[2]
    assert (dividend(p, 0.0, W) > 0) == second  # cash flow is lowest with no assets
    bonds = np.array([model.solve(replace(p, V0=level)).bond for level in x])
    _, boundary = optimal_stopping(process(p), x, p.r, dividend(p, x, bonds), slope=1 + p.phi / p.k)
    assert boundary == pytest.approx(s.V_star, rel=1e-4)


def test_a_bank_below_its_boundary_defaults_at_once():
    p = model.Parameters(V0=0.5)
    s = model.solve(p)
    assert (s.equity, s.U) == (0, 1) and s.distance_to_default < 0
    assert s.bond == pytest.approx(p.pi * p.B + (1 - p.pi) * p.alpha * 0.5)
    assert s.next_bailout == pytest.approx(p.pi * (s.V_hat - 0.5))
    with pytest.raises(ValueError, match="V0"):
        subsidy.equity_subsidy(p)


@pytest.mark.parametrize("name", [field.name for field in dataclasses.fields(model.Parameters)])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1.0, "1"])
def test_out_of_domain_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        model.Parameters(**{name: value})


@pytest.mark.parametrize(
    ("change", "condition"),
    [
        ({"pi": 1.0}, "pi must"),
        ({"phi": -0.0221}, "phi must exceed -k"),
        ({"B": 0.6}, "B must be below W"),
        ({"c": 0.023}, "B must be below W"),
        ({"kappa": 0.9, "pi": 0.95}, "never default"),
    ],
)
def test_degenerate_parameters_name_the_condition(change, condition):
    with pytest.raises(ValueError, match=condition):
        model.Parameters(**change)


@pytest.mark.parametrize("boundary", [0.0, -1.0, math.nan, math.inf])
def test_an_impossible_boundary_is_refused(boundary):
    with pytest.raises(ValueError, match="boundary"):
        model.solve(model.Parameters(), boundary)


def test_the_formulas_compile():
    p = variants.LARGE_BANK
    exponent, boundary, equity = model.exponent, model.default_boundary, model.equity_value
    one_spell = model.one_spell

    @numba.njit
    def compute(p, W, A, lam, s):
        gamma, eta = exponent(p.r, p.r, p.k, p.sigma), exponent(p.r + p.m, p.r, p.k, p.sigma)
        V = boundary(gamma, eta, W, A, lam, p.alpha, p.D, p.B, p.pi)
        H = equity(p.V0, V, gamma, eta, W, A, s.R_bar, lam)
        return V, H, one_spell(p.V0, s.U, V, s.V_hat, 0.0, p)[2]

    def as_tuple(record):
        return namedtuple("Record", vars(record))(**vars(record))

    s = model.solve(p)
    found = compute(as_tuple(p), *model.constants(p)[2:], as_tuple(s))
    assert found == pytest.approx((s.V_star, s.equity, s.next_bailout))


@given(banks(distance=(0.5, 6)))
def test_a_bond_with_the_par_spread_sells_at_par(p):
    s, eta = model.solve(p), model.constants(p)[1]
    W = model.riskless_bond(p.P, p.r + subsidy.par_spread(p), p.m, p.r)
    assert model.bond_value(p.V0, s.V_star, eta, W, s.R_bar) == pytest.approx(p.P)


@given(banks(case=1), st.floats(0.001, 0.05))
def test_a_bailout_reaches_its_target_spread(p, spread):
    try:
        aimed = variants.with_target_spread(p, spread)
    except ValueError:
        reject()
    rescued = replace(aimed, V0=model.solve(aimed).V_hat)
    assert subsidy.yield_spread(rescued) == pytest.approx(spread)


@given(banks(), st.floats(0.05, 0.8))
def test_a_fixed_recovery_is_paid_and_claims_add_up(p, rate):
    s = variants.solve_fixed_recovery(p, rate)
    assert s.loss == pytest.approx(1 - rate)
    assert s.total == pytest.approx(s.equity + s.v0 + s.v1 + s.bond + s.v3)


def test_a_fair_assessment_balances_the_books():
    rate = variants.fair_assessment(variants.LARGE_BANK)
    s = model.solve(replace(variants.LARGE_BANK, i_D=rate, i_P=rate))
    assert s.y6 == pytest.approx(s.y3 - s.v3 + s.y4) and s.y6 > 0
    with pytest.raises(ValueError, match="highest"):
        variants.fair_assessment(variants.LARGE_BANK, highest=rate / 2)


def test_bail_in_example():
    s = bail_in.solve(bail_in.Parameters())
    assert (s.V_star, s.V_hat, s.equity) == pytest.approx((51.9991, 72.2538, 56.8697), abs=5e-5)


@given(banks(), st.floats(0, 1), st.floats(0.01, 3), st.floats(0.01, 0.1))
def test_bail_in_adds_up_and_shareholders_choose_its_boundary(b, share, J, j):
    p = bail_in.Parameters(b, psi=share * (1 - b.pi), J=J, j=j)
    try:
        V = bail_in.default_boundary(p)
    except (ValueError, SolverError):
        reject()
    b = replace(b, V0=V * math.exp(2 * b.sigma))
    s = bail_in.solve(replace(p, bank=b))
    assert s.total == pytest.approx(s.equity + s.senior + s.junior + s.v0 + s.v1 + s.v3)
    end, x = bail_in.at_default(p, V), grid_around(V)
    bonds = np.full(x.size, end.senior + end.junior)
    promised = (b.c + b.m) * b.P + (j + b.m) * J
    bonds[1500:] = present_value(process(b), x[1500:], b.r + b.m, promised, bonds[0])
    flow = dividend(b, x, bonds) - ((1 - b.kappa) * j + b.i_P + b.m) * J
    equity, boundary = optimal_stopping(process(b), x, b.r, flow, slope=1 + b.phi / b.k)
    assert boundary == pytest.approx(V, rel=1e-4)
    assert np.interp(b.V0, x, equity) == pytest.approx(s.equity, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "name"), [({"psi": 0.7}, "psi"), ({"J": 0.0}, "J"), ({"j": math.nan}, "j")]
)
def test_bail_in_parameters_are_checked(change, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        bail_in.Parameters(**change)


def test_bail_in_refuses_a_bank_already_in_default():
    with pytest.raises(ValueError, match="V0 must exceed"):
        bail_in.solve(bail_in.Parameters(replace(bail_in.BANK, V0=50.0)))
