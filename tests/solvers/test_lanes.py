"""The vector functions against SciPy, and the rules by which lanes part ways."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from bailouts.solvers.lanes import machine
from bailouts.solvers.lanes.functions import traceable
from bailouts.solvers.lanes.tracing import Variable, leave, loop, when

SPECIAL = [0.0, 5e-324, 1e-310, 1e-300, 0.5, 1.0, 2.0, 3.0, 8.0, 709.7, 709.8, 745.0, 746.0, 1e308]
SPECIAL = np.r_[SPECIAL, np.inf, -np.array(SPECIAL), -np.inf, np.nan]
SIZES = np.geomspace(1e-320, 1e308, 4001)
RANDOM = np.random.default_rng(0)
EVERYWHERE = np.r_[
    SPECIAL, SIZES, -SIZES, 1 + SIZES, *(RANDOM.uniform(-top, top, 5000) for top in (2, 30, 750))
]


def formula_kernel(m, cases, formula):
    function = traceable(f"def f(w, out):\n    out[0] = {formula}")
    for case in cases:
        function(m.inputs[case], m.found[case])


def compute(formula, lanes, *columns):
    inputs = np.column_stack(np.broadcast_arrays(*columns)).astype(float)
    found = np.empty((len(inputs), 1))
    machine.run(formula_kernel, len(inputs), lanes, {"inputs": inputs, "found": found}, formula)
    return found[:, 0]


def agree(found, expected, relative, absolute=1e-307):
    # Infinities and NaN must match exactly.
    np.testing.assert_allclose(found, expected, rtol=relative, atol=absolute, equal_nan=True)


@pytest.mark.parametrize("lanes", [1, machine.LANES])
class TestFunctions:
    @pytest.fixture(autouse=True)
    def quiet(self):
        with np.errstate(all="ignore"):
            yield

    @pytest.mark.parametrize(
        ("name", "reference", "relative", "absolute"),
        [
            ("exp", np.exp, 1e-15, 1e-323),
            ("log", np.log, 1e-15, 0),
            ("sqrt", np.sqrt, 0, 0),
            ("fabs", np.abs, 0, 0),
            ("tanh", np.tanh, 1e-15, 0),
            ("erf", special.erf, 2e-15, 1e-307),
            ("erfc", special.erfc, 2e-13, 1e-307),
        ],
    )
    def test_on_the_whole_line(self, lanes, name, reference, relative, absolute):
        found = compute(f"math.{name}(w[0])", lanes, EVERYWHERE)
        agree(found, reference(EVERYWHERE), relative, absolute)

    def test_log_gamma(self, lanes):
        # SciPy differs from C next to zero, where it overflows, and at minus infinity.
        x = EVERYWHERE[~((np.abs(EVERYWHERE) < 1e-308) & (EVERYWHERE != 0) | (EVERYWHERE < -1e308))]
        agree(compute("math.lgamma(w[0])", lanes, x), special.gammaln(x), 1e-14, 1e-14)

    def test_powers_of_any_base(self, lanes):
        edges = np.array(list(product(SPECIAL, SPECIAL))).T
        powers = RANDOM.choice([-3, -2, -0.7, 0.29, 1.5, 4, 5, 40.5], len(EVERYWHERE))
        base, power = np.r_[edges[0], EVERYWHERE], np.r_[edges[1], powers]
        agree(compute("w[0] ** w[1]", lanes, base, power), base**power, 2e-13)

    def test_the_slope_of_a_power(self, lanes):
        base, power = np.array(list(product([0.0, 0.3, 2.0, -2.0], [-1, 0.5, 1, 2, 4]))).T
        found = compute("_power_slope(w[0], w[1], w[0] ** w[1])", lanes, base, power)
        agree(found, power * base ** (power - 1), 1e-14)
        assert compute("_power_slope(w[0], w[1], w[0] ** w[1])", lanes, [0.0], [0.0]) == 0

    def test_a_choice_ignores_the_other_branch_but_not_its_own_test(self, lanes):
        found = compute("_select(w[0], math.log(w[0]), 7.0)", lanes, [np.e, 0, -1, np.nan])
        agree(found, [1, 7, 7, np.nan], 1e-15)

    def test_the_gamma_distribution(self, lanes):
        shape = np.geomspace(0.01, 3000, 60).repeat(100)
        x = shape * np.tile(np.r_[np.geomspace(1e-9, 1e4, 50), np.linspace(0.5, 2, 50)], 60)
        density = "math.exp((w[0] - 1.0) * math.log(w[1]) - w[1] - math.lgamma(w[0]))"
        formula = f"_gamma_ratio(w[0], w[1], {density})"
        agree(compute(formula, lanes, shape, x), special.gammainc(shape, x), 2e-11, 1e-190)
        edges = [2.0, 2.0, 2.0, np.nan], [0.0, -1.0, np.nan, 1.0]
        agree(compute(formula, lanes, *edges), special.gammainc(*edges), 0)

    def test_terms_in_plain_numbers(self, lanes):
        found = compute("w[0] * math.exp((1.0)) + (2.0) ** (0.3)", lanes, [0.0, 1.0])
        agree(found, [2**0.3, np.e + 2**0.3], 1e-15)


@pytest.mark.skipif("avx2" not in machine.processor()["features"], reason="needs an x86 processor")
def test_vectors_work_on_a_processor_without_wide_ones():
    program = (
        "from test_lanes import *; from recursive_toys import *\n"
        "assert machine.processor() == {'cpu': 'x86-64', 'features': ''}\n"
        "agree(compute('w[0] ** 0.3 * math.erfc(w[0])', 8, [-1, 0.5]), [np.nan, 0.38947], 1e-4)\n"
        "found = solve_sale(0.5, ('highest', 'worth')).transitions[..., 0]\n"
        "assert abs(found - (0.2 + 0.1 * CHAIN['z'])).max() < 1e-8"
    )
    oldest = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": ""}
    folders = {"PYTHONPATH": os.pathsep.join([os.path.dirname(__file__), *sys.path])}
    subprocess.run([sys.executable, "-c", program], env=os.environ | oldest | folders, check=True)


def collatz_kernel(m, cases):
    for case in cases:
        number, steps = Variable(m.numbers[case]), Variable(0)
        for _ in loop(50):
            leave(number == 1)
            with when(odd := (number & 1) == 1):
                number.set(3 * number + 1)
            with when(~odd):
                number.set(number >> 1)
            steps.set(steps + 1)
        with when(number == 1):
            m.steps[case] = steps


def collatz(number):
    for steps in range(51):
        if number == 1:
            return steps
        number = 3 * number + 1 if number % 2 else number // 2
    return -1


@given(st.lists(st.integers(1, 200), max_size=30), st.sampled_from([1, machine.LANES]))
def test_each_lane_follows_its_own_branches_and_writes_nothing_else(numbers, lanes):
    steps = np.full(len(numbers) + 8, -1)
    arrays = {"numbers": np.array(numbers, dtype=np.int64), "steps": steps}
    machine.run(collatz_kernel, len(numbers), lanes, arrays)
    assert steps.tolist() == [*map(collatz, numbers), *[-1] * 8]


def test_python_s_own_if_is_refused():
    with pytest.raises(TypeError, match="no value yet"):
        compute("1.0 if w[0] > 0.0 else 0.0", 1, [1.0])
