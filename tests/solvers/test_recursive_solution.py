import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bailouts.cache import Store
from bailouts.solvers import SolverError
from bailouts.solvers.recursive import Solution, error_summary, impulse_response
from recursive_toys import (
    CHAIN,
    Awkward,
    Growth,
    Linear,
    solve_awkward,
    solve_growth,
    solve_linear,
    solve_sale,
)

A, B, D = Linear().slopes()


@pytest.fixture(scope="module")
def linear():
    return solve_linear()


@pytest.fixture(scope="module")
def growth():
    return solve_growth(40, tolerance=1e-10)


class TestBetweenTheNodes:
    @given(st.integers(0, 2), st.floats(-2, 2), st.floats(-5, 5), st.booleans())
    def test_a_linear_model_is_exact_everywhere(self, linear, shock, a, b, exact):
        x = linear.evaluate(shock, {"b": b, "a": a}, resolve=exact).iloc[0]
        assert x.price == pytest.approx(A * a + B * CHAIN["z"][shock], abs=1e-7)
        ahead = linear.next_period(shock, [a, b], exact)
        assert ahead.a[0] == pytest.approx((0.5 * a - 0.3 * B * CHAIN["z"]) / D, abs=1e-7)
        assert linear.residuals(shock, [a, b], exact).abs().max(axis=None) < 1e-7

    def test_expect_is_the_conditional_mean(self, linear):
        x = linear.on_grid()
        assert linear.expect(x.price) == pytest.approx((x.price - x.a - x.z) / 0.7, abs=1e-8)

    def test_euler_errors_agree_with_a_calculation_by_hand(self, growth):
        p, k = Growth(), np.linspace(0.5, 2.2, 50)

        def choices(shock, k):
            h = np.interp(k, growth.grid["k"], growth.policy[shock, :, 0])
            return 1 - h.clip(0), p.rent(CHAIN["z"][shock], k) + h.clip(None, 0), -h.clip(None, 0)

        error, c, investment = choices(0, k)
        saved = (1 - p.delta) * k + investment
        for shock, chance in enumerate(CHAIN.matrix[0]):
            q, later, _ = choices(shock, saved)
            payoff = p.rent(CHAIN["z"][shock], saved) / saved + (1 - p.delta) * q
            error -= p.beta * chance * c / later * payoff
        assert np.abs(error).max() > 1e-4
        assert growth.residuals(0, k[:, None]).Euler.to_numpy() == pytest.approx(error, abs=1e-8)

    def test_euler_errors_vanish_at_the_nodes(self, growth):
        assert growth.residuals(1, growth.grid.points()).abs().max(axis=None) < 1e-8

    def test_solving_again_removes_the_interpolation_error_of_a_static_equation(self):
        solution = solve_awkward(Awkward(level=0.9), [-1.0, 0.0, 1.0])
        rough, again = (solution.evaluate(0, [0.5], resolve).u[0] for resolve in (False, True))
        assert again == pytest.approx(np.arctanh(0.45), abs=1e-8) and abs(rough - again) > 0.1
        with pytest.raises(SolverError, match="failed in 1 of 2 cases"):
            solution.evaluate(0, [[0.5], [2.0]], resolve=True)

    @pytest.mark.parametrize(
        ("shock", "state"), [(3, [0, 0]), (-1, [0, 0]), (0.5, [0, 0]), (0, [0]), (0, [0, np.nan])]
    )
    def test_a_place_that_does_not_exist_is_refused(self, linear, shock, state):
        with pytest.raises(ValueError, match="Shocks must be|Each state must be"):
            linear.evaluate(shock, state)


class TestSimulation:
    @pytest.mark.parametrize("exact", [False, True])
    def test_a_path_follows_the_exact_law_of_motion(self, linear, exact):
        path = linear.simulate(300, seed=3, exact=exact)
        following = (0.5 * path.a.shift() - 0.3 * B * path.z) / D
        assert len(path) == 300 and path.z.equals(pd.Series(CHAIN["z"][path.shock]))
        assert path.a[1:].to_numpy() == pytest.approx(following[1:], abs=1e-7)

    def test_the_seed_alone_fixes_the_shocks(self, linear, growth):
        assert linear.simulate(200, 1).equals(linear.simulate(200, 1))
        assert linear.simulate(200, 1).shock.equals(growth.simulate(200, 1).shock)
        assert not linear.simulate(200, 1).shock.equals(linear.simulate(200, 2).shock)

    def test_edges_are_reported_below_the_limit_and_an_error_above_it(self):
        solution = solve_awkward(Awkward(rho=0), [-1.0, 0.3])
        path = solution.simulate(4000, max_edge=0.3)
        assert path.on_edge.equals((path.shock == 2).astype(float)) and path.k.max() == 0.3
        assert solution.edges(path).loc["k"].tolist() == [0, path.on_edge.mean()]
        with pytest.raises(SolverError, match=r"k is on the grid's upper edge in 2\d.\d\d%"):
            solution.simulate(4000)
        with pytest.raises(SolverError, match="upper edge in 50.00%"):
            solution.run([0, 2], [0.0])

    def test_an_edge_at_the_model_s_own_bound_is_reported_but_is_no_error(self):
        path = solve_awkward(Awkward(lowest=0.0), [0.0, 0.5, 1.0], tolerance=0).simulate(1000)
        assert path.on_edge.mean() == (path.k == 0).mean() > 0.1

    def test_a_limit_that_the_model_does_not_declare_is_advised_to_go_in_bounds(self):
        solution = solve_awkward(Awkward(lowest=0.0), [0.0, 0.5, 1.0], tolerance=0)
        undeclared = replace(solution, model=replace(solution.model, bounds=None))
        with pytest.raises(SolverError, match="lower edge.*borrowing limit.*`bounds`"):
            undeclared.simulate(1000)

    def test_a_period_that_cannot_be_solved_is_reported_and_too_many_are_an_error(self):
        # The best shock leads to a state with no solution.
        solution = solve_awkward(Awkward(level=3, rho=0), [-0.3, 0.0, 0.4], max_unsolved=1)
        shocks = np.where(np.arange(200) == 50, 2, 1)
        path = solution.run(shocks, [0.0], exact=True)
        assert np.flatnonzero(path["unsolved"]).tolist() == [50] and np.isfinite(path["u"]).all()
        with pytest.raises(SolverError, match="50.00% of periods are unsolved"):
            solution.run([1, 2], [0.0], exact=True)

    def test_an_axis_with_one_node_holds_its_state(self):
        path = solve_linear(sizes=(5, 1)).simulate(50)
        assert (path.b == -5).all() and not path.on_edge.any()
        assert path.price.to_numpy() == pytest.approx(A * path.a + B * path.z, abs=1e-8)

    def test_impossible_lengths_are_refused(self, linear):
        with pytest.raises(SolverError, match="GB of memory"):
            linear.simulate(10**13)
        with pytest.raises(ValueError, match="periods must be at least 1"):
            linear.simulate(0)


class TestImpulseResponses:
    def test_the_response_of_a_linear_model_is_its_formula(self, linear):
        starts = np.zeros((4000, 2))
        hit, base = (impulse_response(linear.run, CHAIN, starts, 1, s, 6) for s in (2, None))
        z, a = CHAIN["z"][2] * np.r_[0, 0.6 ** np.arange(6)], [0.0]
        for later in z[1:]:
            a.append((0.5 * a[-1] - 0.3 * B * later) / D)
        assert hit.index.tolist() == list(range(7))
        assert (hit - base).z.to_numpy() == pytest.approx(z, abs=0.01)
        assert (hit - base).a.to_numpy() == pytest.approx(a, abs=0.005)

    def test_two_scenarios_share_their_later_luck(self, linear):
        starts = np.zeros((20, 2))
        low, high = (impulse_response(linear.run, CHAIN, starts, 1, s, 40) for s in (0, 2))
        assert (high.z >= low.z).all() and high.z[40] == low.z[40]

    def test_the_response_depends_on_the_state_where_a_constraint_can_bind(self, growth):
        poor, rich = (impulse_response(growth.run, CHAIN, [k], 1, 0, 1).q[1] for k in (0.6, 1.4))
        assert poor == 1
        assert rich == pytest.approx(
            Growth().price(CHAIN["z"][0], Growth().saved(0, 1.4)), abs=5e-3
        )


class TestSummaries:
    def test_error_summary_reports_the_tails_of_absolute_values(self):
        row = error_summary(pd.DataFrame({"Euler": -np.arange(1001.0)})).loc["Euler"]
        tails = {"95%": 950, "99%": 990, "99.9%": 999, "max": 1000}
        assert row.to_dict() == pytest.approx({"mean": 500, "median": 500} | tails)

    def test_error_summary_does_not_skip_nan(self):
        with pytest.raises(SolverError, match="budget is NaN"):
            error_summary(pd.DataFrame({"Euler": [0.0, 0.0], "budget": [0.0, np.nan]}))


class TestStorage:
    def test_a_solution_survives_the_cache(self, tmp_path, monkeypatch):
        solution = solve_sale(1.0, ("lowest", "worth"))
        with monkeypatch.context() as patch:
            patch.setenv("BAILOUTS_CACHE", str(tmp_path))
            Store("solutions").save("key", solution.to_dict())
            stored = Store("solutions").load("key")
        again = Solution.from_dict(solution.model, solution.parameters, stored)
        assert again.select == solution.select and repr(again) == repr(solution)
        assert again.simulate(50, exact=True).equals(solution.simulate(50, exact=True))

    def test_machine_addresses_do_not_travel_to_another_process(self, growth):
        growth.simulate(10)
        assert b"Engine" not in pickle.dumps(growth.__getstate__() | {"model": None})
