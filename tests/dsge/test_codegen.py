import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from bailouts.solvers.equations import (
    exp,
    generate,
    load,
    log,
    maximum,
    minimum,
    normal_cdf,
    normal_pdf,
    sqrt,
    where,
)

X, Y, A = sympy.symbols("x y a")


def equations(x, y, a):
    shared = x**a * exp(-y) + 1 / (x + y) ** 2
    return [
        shared * log(x) - sqrt(y) / shared + x**y,
        normal_cdf(x - 3 * y) + normal_pdf(shared) + y**3 / sqrt(x),
        maximum(x, 2 * y) * minimum(shared, a) + abs(x - 1.1),
        where(x >= y, x**2, a * y) + where(x < 1, 0.0, x),
        a,
    ]


@pytest.fixture(scope="module")
def module():
    inputs = {"v": [X, Y], "p": [A]}
    sparse = generate("sparse", inputs, equations(X, Y, A), [X, Y])
    dense = generate("dense", inputs, equations(X, Y, A), [X, Y], dense=True)
    branch = generate("branch", inputs, [where(X > 0, sqrt(X), Y), Y**A], [X, Y], dense=True)
    return load(sparse.source, dense.source, branch.source), sparse


@given(st.integers(0, 2**32))
def test_values_match_python_and_derivatives_match_differences(module, seed):
    code, sparse = module
    v, p = np.split(np.random.default_rng(seed).uniform(0.2, 2, 3), [2])
    out, jacobian = np.empty(5), np.full((5, 2), np.nan)
    code.dense(v, p, out, jacobian)
    np.testing.assert_allclose(out, equations(*v, *p), rtol=1e-12, atol=1e-13)
    for column, step in enumerate(1e-6 * np.eye(2)):
        change = np.subtract(equations(*(v + step), *p), equations(*(v - step), *p))
        np.testing.assert_allclose(jacobian[:, column], change / 2e-6, rtol=1e-6, atol=1e-7)
    entries = np.empty(len(sparse.rows))
    code.sparse(v, p, out, entries)
    np.testing.assert_array_equal(entries, jacobian[sparse.rows, sparse.columns])
    assert 4 not in sparse.rows


def test_unused_branch_and_zero_base_leave_derivatives_finite(module):
    out, jacobian = np.empty(2), np.empty((2, 2))
    module[0].branch(np.array([-1.0, 0.0]), np.array([1.5]), out, jacobian)
    np.testing.assert_array_equal(jacobian, [[0, 1], [0, 0]])


def test_outside_the_domain_gives_nan_and_no_exception(module):
    out, jacobian = np.empty(5), np.empty((5, 2))
    module[0].dense(np.array([-1.0, 1.0]), np.array([0.5]), out, jacobian)
    assert np.isnan(out[0])


def test_code_grows_with_the_graph_and_not_with_the_formula():
    def lines(depth):
        expression = X
        for _ in range(depth):
            expression = (expression + A) * (expression + Y)
        return generate("f", {"v": [X, Y, A]}, [expression], [X, Y]).source.count("\n")

    assert lines(12) < 2.2 * lines(6)


def test_functions_work_on_arrays_and_differentiate_in_sympy():
    np.testing.assert_array_equal(maximum(np.array([-1.0, 2.0]), 0), [0, 2])
    assert normal_cdf(-10.0) == pytest.approx(7.619853024e-24, rel=1e-9, abs=0)
    assert float(normal_cdf(X).subs(X, 1)) == pytest.approx(normal_cdf(1.0))
    assert float(normal_cdf(X).diff(X).subs(X, 1)) == pytest.approx(normal_pdf(1.0))
    assert maximum(X**2, 1).diff(X).subs(X, 3) == 6


@pytest.mark.parametrize(
    ("expression", "message"),
    [(X + Y, "symbol y"), (sympy.gamma(X), "cannot compile gamma"), (X / 0, "not a finite")],
)
def test_what_cannot_be_compiled_is_named(expression, message):
    with pytest.raises(ValueError, match=message):
        generate("f", {"v": [X]}, [expression])
