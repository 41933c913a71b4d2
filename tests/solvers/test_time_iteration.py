import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts.solvers import SolverError
from bailouts.solvers.equations import maximum, where
from bailouts.solvers.lanes import machine
from bailouts.solvers.recursive import Grid, raw_sweep, refine, rouwenhorst, split, time_iteration
from bailouts.solvers.recursive._kernels import engine
from bailouts.solvers.recursive.solve import _as_vector, _from_vector
from recursive_toys import (
    AWKWARD,
    CHAIN,
    GROWTH,
    GROWTH_AT_MARKET,
    LINEAR,
    Awkward,
    Growth,
    Linear,
    Sale,
    solve_awkward,
    solve_growth,
    solve_linear,
    solve_sale,
)

SMALL = Grid({"k": [0.5, 1.0, 2.0]})


def growth_error(solution):
    x = solution.on_grid()
    return np.abs(x.saved / solution.parameters.saved(x.z, x.k) - 1)


class TestClosedForms:
    @given(st.floats(0.1, 0.9), st.floats(-0.6, 0.6), st.floats(-0.8, 0.0))
    def test_a_linear_model_with_an_implicit_state_is_solved_exactly(self, beta, rho, feedback):
        p = Linear(beta, rho, feedback)
        solution, (A, B, D) = solve_linear(p), p.slopes()
        x, ahead = solution.on_grid(), solution.transitions
        assert solution.solved.all()
        assert x.price == pytest.approx(A * x.a + B * x.z, abs=1e-8)
        following = (rho * x.a[..., None] + feedback * B * CHAIN["z"]) / D
        assert ahead[..., 0] == pytest.approx(following, abs=1e-8)
        assert ahead[..., 0, 1] == pytest.approx(x.b / 2 + x.a, abs=1e-8)

    def test_a_value_solves_its_recursion(self):
        x = solve_linear().on_grid()
        assert x.total == pytest.approx(x.z / (1 - 0.2 * 0.6), abs=1e-10)

    @settings(max_examples=15)
    @given(st.floats(0.25, 0.45), st.floats(0.8, 0.93), st.floats(0.01, 0.1))
    def test_irreversible_investment_matches_its_formula(self, alpha, beta, delta):
        solution = solve_growth(200, Growth(alpha, beta, delta))
        x = solution.on_grid()
        assert growth_error(solution).max() < 1e-3
        assert x.q == pytest.approx(solution.parameters.price(x.z, x.k), abs=3e-3)

    def test_the_error_falls_as_fast_as_the_square_of_the_spacing(self):
        # The error jumps about with the kink's place between two nodes, so fit many grids.
        nodes = np.geomspace(30, 600, 12).astype(int)
        errors = [growth_error(solve_growth(n, tolerance=1e-10)).mean() for n in nodes]
        assert np.polyfit(np.log(nodes), np.log(errors), 1)[0] < -1.8

    def test_an_implicit_state_describes_the_same_economy(self):
        p, grid = Growth(), Grid({"v": np.geomspace(0.4, 2.0, 200)})
        solution = time_iteration(GROWTH_AT_MARKET, p, CHAIN, grid, {"h": 0.0})
        path = solution.simulate(500, exact=True)
        assert (path.q < 0.95).any()
        assert path.q.to_numpy() == pytest.approx(p.price(path.z, path.k), abs=3e-3)
        assert path.k[1:].to_numpy() == pytest.approx(path.saved[:-1], rel=5e-3)


class TestAcceleration:
    @given(st.floats(0.1, 0.9), st.floats(-0.6, 0.6), st.floats(-0.8, 0.0))
    def test_it_finds_the_closed_form(self, beta, rho, feedback):
        p = Linear(beta, rho, feedback)
        x, (A, B, _) = solve_linear(p, accelerate=5).on_grid(), p.slopes()
        assert x.price == pytest.approx(A * x.a + B * x.z, abs=1e-8)

    def test_a_slow_model_reaches_the_same_rule_in_half_the_sweeps(self):
        patient = Growth(beta=0.98, delta=0.2)
        plain, quick = (solve_growth(60, patient, tolerance=1e-10, accelerate=a) for a in (0, 5))
        assert quick.policy == pytest.approx(plain.policy, abs=1e-7)
        assert len(quick.history) < len(plain.history) / 2

    def test_an_unknown_is_not_extrapolated_past_its_bounds(self):
        tables = {"policy": np.zeros((2, 2)), "transitions": np.zeros((2, 1, 1))}
        _from_vector(tables, np.array([0.5, 7, 1.5, 8, 9, 10]), np.array([[-1.0, 1.0]]))
        assert _as_vector(tables).tolist() == [0.5, 7, 0, 8, 9, 10]

    def test_a_failure_advises_plain_sweeps(self):
        with pytest.raises(SolverError, match=r"after 3 sweeps \(residual .*Try accelerate=0"):
            solve_growth(accelerate=5, max_sweeps=3)

    def test_it_is_refused_where_a_root_must_be_selected(self):
        with pytest.raises(ValueError, match="cannot be used with select"):
            solve_sale(1.0, ("highest", "worth"), accelerate=5)


class TestComplementarity:
    @given(st.floats(-1e6, 1e6))
    def test_split_meets_the_kuhn_tucker_conditions(self, signed):
        multiplier, slack = split(signed)
        assert min(multiplier, slack) == 0 and multiplier - slack == signed

    def test_the_constraint_binds_where_the_formula_says(self):
        solution = solve_growth(200)
        x = solution.on_grid()
        binds = Growth().price(x.z, x.k) < 1
        assert 0.1 < binds.mean() < 0.9
        assert ((x.discount > 0) != binds).sum(axis=1).max() <= 1
        assert (x.discount * x.investment == 0).all() and (x.investment >= 0).all()

    def test_newton_stays_inside_the_bounds(self):
        fenced = replace(AWKWARD, bounds=lambda p: {"u": (-0.25, 0.25)})
        grid, guess = Grid({"k": np.linspace(-1, 1, 21)}), {"u": 0, "value": 0}
        solution = time_iteration(fenced, Awkward(slope=1), CHAIN, grid, guess, max_unsolved=1)
        assert (solution.solved == (np.abs(grid["k"]) < 0.25)).all()


class TestStopping:
    def test_transitions_converge_although_no_unknown_moves(self):
        solution = solve_awkward(Awkward(rho=0.3, drift=0.1))
        following = 0.3 * solution.on_grid().k[..., None] + 0.1 + CHAIN["z"]
        assert solution.transitions[..., 0] == pytest.approx(following, abs=1e-6)

    def test_a_guess_that_fits_the_guessed_values_is_not_taken_for_the_answer(self):
        still, grid = rouwenhorst("z", 1, 0, 0), Grid({"k": [0.0, 1.0]})
        p = Awkward(weight=1, shift=2, rho=1)
        x = time_iteration(AWKWARD, p, still, grid, {"u": 0, "value": 0}).on_grid()
        assert x.u == pytest.approx(np.log(x.k + 2), abs=1e-5)

    def test_running_out_of_sweeps_is_an_error_with_the_last_change(self):
        with pytest.raises(SolverError, match="still above 1e-06 after 5 sweeps") as caught:
            solve_growth(max_sweeps=5)
        assert caught.value.residual == solve_growth().history[4]

    def test_trimming_leaves_out_the_points_that_change_most(self):
        solution = solve_growth(100, trim=0.2)
        assert solution.history[-1] == pytest.approx(np.sort(solution.change, None)[:240].mean())
        assert solution.history[-1] < solution.change.mean()


def with_values(recursions, equation=lambda x, n, E, p: {"u": x.u - x.k}, **options):
    """A model whose choice settles at once, beside the values V and W."""
    model = replace(AWKWARD, equations=equation, values=("V", "W"), recursions=recursions)
    grid, guess = Grid({"k": np.linspace(-1, 1, 9)}), {"u": 0, "V": 0, "W": 0}
    return time_iteration(model, Awkward(), CHAIN, grid, guess, **options).on_grid()


class TestValues:
    @pytest.mark.parametrize("accelerate", [0, 5])
    @pytest.mark.parametrize("beta", [0.99, 0.9999])
    def test_one_that_feeds_back_on_nothing_still_reaches_its_limit(self, beta, accelerate):
        def recursions(x, n, E, p):
            return {"V": 1 + beta * E(n.V), "W": x.k + x.z + beta * E(n.W)}

        x = with_values(recursions, accelerate=accelerate)
        assert x.V == pytest.approx(np.full_like(x.k, 1 / (1 - beta)), rel=1e-5)
        # The next k is half of this one plus the next z, whose persistence is 0.6.
        slope = 1 / (1 - beta / 2)
        assert x.W == pytest.approx(
            slope * x.k + (1 + 0.6 * beta * slope) / (1 - 0.6 * beta) * x.z, abs=1e-4
        )

    def test_values_that_discount_each_other(self):
        x = with_values(lambda x, n, E, p: {"V": 1 + 0.99 * E(n.W), "W": 0.99 * E(n.V)})
        assert x.V == pytest.approx(np.full_like(x.k, 1 / (1 - 0.99**2)), rel=2e-5)

    def test_choices_follow_a_value_that_matters_only_near_its_limit(self):
        x = with_values(
            lambda x, n, E, p: {"V": 1 + 0.99 * E(n.V), "W": x.u + 0.9 * E(n.W)},
            lambda x, n, E, p: {"u": x.u - maximum(x.V - 90, 0)},
        )
        assert np.abs(x.u - 10).max() < 1e-3 and np.abs(x.W - 100).max() < 1e-2

    @pytest.mark.parametrize("beta", [1.0, 1.01, 3.0])
    def test_one_that_has_no_limit_is_an_error(self, beta):
        with pytest.raises(SolverError, match="value 'W' has not converged.*discounts the future"):
            with_values(lambda x, n, E, p: {"V": x.k, "W": 1 + beta * E(n.W)})


class TestSeveralRoots:
    high, low = (q + 0.1 * CHAIN["z"] - 0.8 for q in (1.0, 0.5))

    @pytest.mark.parametrize("guess", [0.5, 0.75, 1.0])
    @pytest.mark.parametrize("rule", ["highest", "lowest"])
    def test_a_rule_gives_one_root_from_any_guess(self, rule, guess):
        ahead = solve_sale(guess, (rule, "worth")).transitions[..., 0]
        assert np.abs(ahead - (self.high if rule == "highest" else self.low)).max() < 1e-8

    def test_without_a_rule_the_guess_decides(self):
        gloomy, hopeful = (solve_sale(q, None).transitions[1, 10, :, 0] for q in (0.5, 1.0))
        assert gloomy == pytest.approx(self.low) and hopeful == pytest.approx(self.high)

    @given(st.floats(0.2, 1.3), st.floats(0.5, 1.0), st.sampled_from([1e-3, 1e-11]))
    def test_the_highest_root_is_found_whenever_it_exists(self, debt, guess, tolerance):
        solution = solve_sale(guess, ("highest", "worth"), Sale(debt), tolerance=tolerance)
        high, low = (q + 0.1 * CHAIN["z"] - debt for q in (1.0, 0.5))
        expected, clear = np.where(high > 0.1, high, low), np.abs(high - 0.1) > 0.01
        found = solution.next_period(0, [0.0], exact=True).worth[0]
        assert found[clear] == pytest.approx(expected[clear], abs=1e-7)
        assert np.abs(solution.transitions[..., 0] - expected)[..., clear].max() < 0.02

    def test_implied_traces_the_map_whose_fixed_points_are_the_roots(self):
        trials = np.array([-0.3, 0.0, 0.075, 0.2])
        implied = solve_sale(1.0, None).implied(0, [0.0], 1, "worth", trials)
        assert implied[0] == pytest.approx([-0.3, -0.3, 0.075, 0.2])

    def test_a_rule_changes_nothing_where_the_root_is_unique(self):
        plain, ruled = solve_linear(), solve_linear(select=("highest", "a"))
        assert ruled.policy == pytest.approx(plain.policy, abs=1e-8)


class TestUnsolvedPoints:
    def test_neighbours_rescue_points_that_newton_cannot_reach(self, monkeypatch):
        nodes = np.linspace(0, 1, 41)
        solution = solve_awkward(Awkward(slope=30), nodes)
        assert solution.solved.all()
        assert solution.policy[0, :, 0] == pytest.approx(30 * nodes, abs=1e-5)
        monkeypatch.setattr(engine, "_RETRY_ROUNDS", 0)
        with pytest.raises(SolverError, match="unsolved"):
            solve_awkward(Awkward(slope=30), nodes)

    def test_they_are_marked_and_counted(self):
        solution = solve_awkward(Awkward(level=1.05), max_unsolved=0.1)
        k = solution.grid["k"]
        assert (solution.solved == (np.abs(k) < 1)).all()
        assert "63 points, 6 unsolved" in repr(solution)
        assert solution.policy[0, 1:-1, 0] == pytest.approx(np.arctanh(1.05 * k[1:-1]), abs=1e-4)

    def test_too_many_are_an_error_that_names_the_place_and_the_equation(self):
        message = r"6 points \(9.52%\).*shock 0, k=-1, .*'flat' \(residual 1.05\).*limit is 1.00%"
        with pytest.raises(SolverError, match=message):
            solve_awkward(Awkward(level=1.05))

    def test_a_singular_matrix_is_named_with_its_equation(self):
        model = replace(AWKWARD, equations=lambda x, n, E, p: {"square": x.u**2 - x.k})
        message = "Newton's matrix is singular: the equation 'square' does not.* u undetermined"
        with pytest.raises(SolverError, match=message):
            time_iteration(model, Awkward(), CHAIN, SMALL, {"u": 0, "value": 0})

    def test_a_point_that_is_too_slow_for_its_lanes_is_solved_alone(self, monkeypatch):
        together = solve_growth(tolerance=1e-10)
        monkeypatch.setattr(engine, "_STEPS_TOGETHER", 0)
        monkeypatch.setattr(engine, "_RETRY_ROUNDS", 0)
        alone = solve_growth(tolerance=1e-10)
        assert alone.solved.all() and alone.policy == pytest.approx(together.policy, abs=1e-9)

    def test_a_hopeless_model_fails_in_its_first_sweep(self):
        with pytest.raises(SolverError, match=r"sweep 1: 6 points \(100.00%\)"):
            solve_awkward(Awkward(level=1), [2.0, 3.0], max_unsolved=1)

    def test_a_value_that_is_not_finite_does_not_count_as_solved(self):
        with pytest.raises(SolverError, match="3 points.*a value or a next state is not finite"):
            solve_awkward(Awkward(shift=0.95))


class TestRawSweep:
    def test_it_applies_the_equations_once_to_the_tables_it_is_given(self):
        s, p, random = solve_linear(), Linear(), np.random.default_rng(0)
        policy, forecasts = random.normal(size=(2, *s.policy.shape))
        ahead = random.uniform(-6, 6, s.transitions.shape)
        given = policy.copy(), ahead.copy()
        raw = raw_sweep(LINEAR, p, CHAIN, s.grid, *given, forecasts=forecasts)
        later = s.grid.interpolate(forecasts, np.arange(3), ahead)
        mean, x = np.einsum("ij,ipjc->cip", CHAIN.matrix, later), raw.on_grid()
        assert x.price == pytest.approx(x.a + x.z + p.beta * mean[0])
        assert x.total == pytest.approx(x.z + 0.2 * mean[2])
        moved = p.rho * x.a[..., None] + p.feedback * later[..., 0]
        assert raw.transitions[..., 0] == pytest.approx(moved)
        assert raw.solved.all() and (given[0] == policy).all() and (given[1] == ahead).all()

    def test_a_table_of_the_wrong_shape_is_refused(self):
        s = solve_linear()
        with pytest.raises(ValueError, match=r"transitions must have the shape \(3, 20, 3, 2\)"):
            raw_sweep(LINEAR, Linear(), CHAIN, s.grid, s.policy, s.transitions[:, :5])


class TestWarmStarts:
    def test_a_solution_is_its_own_fixed_point(self):
        assert len(solve_growth(start=solve_growth(tolerance=1e-8)).history) == 1

    @pytest.mark.parametrize("change", [{"nodes": 40}, {"parameters": Growth(beta=0.901)}])
    def test_a_nearby_solution_saves_sweeps_and_gives_the_same_answer(self, change):
        near = solve_growth(**{"nodes": 150} | change)
        cold, warm = (solve_growth(150, start=s, tolerance=1e-7) for s in (None, near))
        assert len(warm.history) < 0.8 * len(cold.history)
        assert warm.policy == pytest.approx(cold.policy, abs=1e-5)

    def test_new_parameters_and_grids_compile_nothing(self, monkeypatch):
        solve_growth()
        monkeypatch.delattr(machine, "trace")
        assert solve_growth(33, Growth(0.3, 0.85, 0.05)).solved.all()


class TestRefinement:
    def test_placed_nodes_beat_as_many_spread_widely(self):
        wide = time_iteration(
            GROWTH, Growth(), CHAIN, Grid({"k": np.linspace(0.2, 5, 25)}), {"h": 0}
        )
        placed = refine(wide, [25], periods=5000)
        path = placed.simulate(2000, seed=1)
        exact = Growth().saved(path.z, path.k)
        before, after = (np.abs(s.evaluate(path.shock, path).saved - exact) for s in (wide, placed))
        assert placed.grid.shape == (25,) and after.mean() < before.mean() / 5

    def test_an_edge_that_is_pressed_moves_out(self):
        narrow = solve_awkward(Awkward(), np.linspace(-0.2, 0.2, 5))
        assert narrow.simulate(2000, max_edge=1).on_edge.mean() > 0.3
        assert refine(narrow, [9], periods=2000).simulate(2000).on_edge.mean() <= 0.002

    def test_a_state_that_drifts_for_ever_is_an_error(self):
        drifting = solve_awkward(Awkward(rho=1, drift=0.1))
        with pytest.raises(SolverError, match="k still presses on its upper edge"):
            refine(drifting, [5], periods=2000)

    def test_nodes_stop_at_the_model_s_own_bound(self):
        floored = solve_awkward(Awkward(lowest=-0.1))
        assert refine(floored, [7], periods=2000).grid["k"][0] == -0.1


class TestMemory:
    def test_a_huge_grid_is_refused_before_anything_is_allocated(self):
        grid = Grid(dict.fromkeys("ab", np.arange(1e5)))
        tracemalloc.start()
        try:
            with pytest.raises(SolverError, match="30,000,000,000 points: it needs .* GB"):
                time_iteration(LINEAR, Linear(), CHAIN, grid, {})
            assert tracemalloc.get_traced_memory()[1] < 1e5
        finally:
            tracemalloc.stop()

    def test_the_estimate_covers_what_a_solve_allocates(self):
        solve_linear()
        tracemalloc.start()
        try:
            solve_linear(sizes=(60, 60), tolerance=1e-2)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        with pytest.raises(SolverError, match="memory"):
            solve_linear(sizes=(60, 60), max_memory=peak)
        assert solve_linear(sizes=(60, 60), tolerance=1e-2, max_memory=3 * peak).solved.all()


class TestBadInput:
    def test_machine_code_that_is_wrong_in_one_corner_of_the_grid_is_caught(self):
        def transition(x, n, p):
            return {"k": where(x.k > 1.5, 1.0, x.k) if isinstance(p.rho, float) else x.k}

        model = replace(AWKWARD, transition=transition)
        with pytest.raises(ValueError, match="'k' is 1 with numbers but 2 when compiled.*k=2"):
            time_iteration(model, Awkward(), CHAIN, SMALL, {"u": 0, "value": 0})

    @pytest.mark.parametrize(
        ("change", "message"),
        [
            ({"equations": lambda x, n, E, p: {}}, "0 equations for 1 unknowns"),
            ({"equations": lambda x, n, E, p: {"early": n.c}}, r"'early' .* outside E\(\)"),
            ({"equations": lambda x, n, E, p: {"e": E((n.c + E(n.q)) ** 2)}}, "inside another"),
            ({"transition": lambda x, n, p: {"K": x.k}}, r"transition must return \['k'\]"),
            ({"values": ("z",)}, "z is given to two variables"),
            ({"define": lambda x, p: setattr(x, "shock", x.z)}, "report 'shock'"),
            ({"bounds": lambda p: {"c": (0, 1)}}, r"bounds gives \(0, 1\) for c"),
            ({"bounds": lambda p: {"h": (1, 0)}}, r"bounds gives \(1, 0\) for h"),
            ({"states": ("v",)}, "grid's axes must be"),
        ],
    )
    def test_a_faulty_model_is_refused_by_name(self, change, message):
        with pytest.raises(ValueError, match=message):
            time_iteration(replace(GROWTH, **change), Growth(), CHAIN, SMALL, {"h": 0})

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"start": {"q": 1}}, "no value for h"),
            ({"start": {"h": np.nan}}, "guess for h must be finite"),
            ({"start": {"h": 2}}, r"guess for h .* in \(-inf, 1.0\)"),
            ({"start": {"h": [0, 0]}}, r"guess for h must broadcast to \(3, 60\)"),
            ({"select": ("best", "k")}, "select must be"),
            ({"select": ("highest", "c")}, "select must be"),
            ({"trim": 0.5}, "trim"),
            ({"tolerance": np.nan}, "tolerance"),
            ({"max_sweeps": 0}, "max_sweeps"),
            ({"max_unsolved": np.nan}, "max_unsolved"),
        ],
    )
    def test_a_faulty_option_is_refused_by_name(self, options, message):
        with pytest.raises(ValueError, match=message):
            solve_growth(**options)

    def test_other_misuse(self):
        with pytest.raises(ValueError, match="warm start needs the same states"):
            solve_growth(start=solve_linear())
        with pytest.raises(ValueError, match="one number for each"):
            refine(solve_linear(), [5])
