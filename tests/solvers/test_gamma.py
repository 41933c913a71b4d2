import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bailouts.solvers.equations import codegen, gamma_cdf, gamma_pdf

SHAPE, X = sympy.symbols("shape x")


@pytest.fixture(scope="module")
def generated():
    """The distribution function, the density, and the derivative of each."""
    outputs = [gamma_cdf(SHAPE, X), gamma_pdf(SHAPE, X)]
    module = codegen.load(codegen.generate("f", {"w": [SHAPE, X]}, outputs, [X])[0])

    def evaluate(shape, x):
        values, slopes = np.empty(2), np.empty(2)
        module.f(np.array([shape, x]), values, slopes)
        return [*values, *slopes]

    return evaluate


@given(st.floats(0.2, 500), st.floats(1e-12, 1 - 1e-12))
def test_numbers_and_machine_code_agree_with_scipy(generated, shape, chance):
    x = stats.gamma.ppf(chance, shape)
    cdf, pdf = stats.gamma.cdf(x, shape), stats.gamma.pdf(x, shape)
    assert [gamma_cdf(shape, x), gamma_pdf(shape, x)] == pytest.approx([cdf, pdf], rel=1e-10, abs=0)
    *values, slope = generated(shape, x)
    assert values == pytest.approx([cdf, pdf, pdf], rel=1e-10, abs=0)
    assert slope / pdf == pytest.approx((shape - 1) / x - 1, rel=1e-9, abs=1e-9)


def test_the_far_tails_are_zero_and_one_and_a_negative_point_is_nan(generated):
    assert [generated(100.0, x)[0] for x in (1e-3, 1e4)] == [0, 1]
    assert np.isnan(generated(100.0, -1.0)[0])


def test_a_shape_that_depends_on_an_unknown_is_refused():
    with pytest.raises(ValueError, match="must not depend on an unknown"):
        codegen.generate("f", {"w": [SHAPE, X]}, [gamma_cdf(SHAPE, X)], [SHAPE])
