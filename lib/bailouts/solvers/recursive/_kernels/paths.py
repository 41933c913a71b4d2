"""A solution between its nodes: simulated paths, residuals and the transition's implied values.

Here ``m.transitions`` has one row for each point, which holds the next states of all next shocks.
"""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from bailouts.solvers.lanes.tracing import clip, loop, when, where
from bailouts.solvers.recursive._kernels.binding import Layout
from bailouts.solvers.recursive._kernels.cells import Cell
from bailouts.solvers.recursive._kernels.point import NEWTON_TOLERANCE, Point
from bailouts.solvers.recursive._kernels.roots import EXACT, Ranking, excess, select

__all__: list[str] = []


def _on_grid(m: SimpleNamespace, state: Any, count: int) -> list[Any]:
    """Move a stored state to the nearest point within the grid, and return it."""
    inside = [clip(state[k], m.nodes[k, 0], m.nodes[k, m.sizes[k] - 1]) for k in range(count)]
    state[:count] = inside
    return inside


def _arrive(p: Point, shock: Any, state: Any) -> None:
    """Interpolate the policy and all the next states."""
    m, w = p.m, p.w
    w.shock[:], w.state[:] = m.shocks[shock], state
    cell = Cell(m, shock, w.state)
    w.policy[:] = cell.blend(m.policy, len(w.policy))
    for following in loop(p.shocks):
        p.ahead[following] = cell.blend(m.transitions, len(w.state), following * len(w.state))
    p.compute("close")


def interpolate_paths(m: SimpleNamespace, cases: Iterator[Any], states: int, columns: int) -> None:
    """Fill in ``states`` after its first period, and ``choices``. States stay on the grid."""
    periods = m.drawn.shape[1]
    for path in cases:
        for t in loop(periods):
            cell = Cell(m, m.drawn[path, t], _on_grid(m, m.states[path, t], states))
            m.choices[path, t][:columns] = cell.blend(m.policy, columns)
            with when(t + 1 < periods):
                first = m.drawn[path, t + 1] * states
                m.states[path, t + 1][:states] = cell.blend(m.transitions, states, first)


def solve_paths(m: SimpleNamespace, cases: Iterator[Any], at: Layout, ranking: Ranking) -> None:
    """The same, solving each period. Where that fails, interpolate and set ``unsolved``."""
    p, periods = Point(m, at), m.drawn.shape[1]
    w, states = p.w, len(p.w.state)
    for path in cases:
        for t in loop(periods):
            _arrive(p, m.drawn[path, t], _on_grid(m, m.states[path, t], states))
            interpolated = list(w.policy)
            p.expect(m.drawn[path, t])
            with when(~p.newton(NEWTON_TOLERANCE)):
                m.unsolved[path, t], w.policy[:] = 1.0, interpolated
            m.choices[path, t][: len(w.policy)] = w.policy
            p.compute("close")
            with when(t + 1 < periods):
                following, state = m.drawn[path, t + 1], m.states[path, t + 1]
                for shock in loop(p.shocks):
                    with when(following == shock):
                        state[:states] = w.next_state[:] = p.ahead[shock]
                found = select(p, following, ranking, EXACT)
                m.unsolved[path, t + 1] = ~found
                with when(found):
                    state[:states] = w.next_state


def examine(m: SimpleNamespace, cases: Iterator[Any], at: Layout, ranking: Ranking) -> None:
    """At any states, find all next states and the residuals, after solving again if asked.

    ``slopes`` is the Jacobian of the first case.
    """
    p = Point(m, at)
    w = p.w
    for case in cases:
        _arrive(p, m.drawn[case], m.states[case])
        for following in loop(p.shocks):
            with when(m.exact > 0):
                w.next_state[:] = p.ahead[following]
                found = select(p, following, ranking, EXACT)
                p.ahead[following] = [where(found, x, math.nan) for x in w.next_state]
            m.ahead[case, following][: len(w.state)] = p.ahead[following]
        p.expect(m.drawn[case])
        with when(m.resolve > 0), when(~p.newton(NEWTON_TOLERANCE)):
            w.policy[0] = math.nan
        p.compute("system")
        m.choices[case][: len(w.policy)] = w.policy
        m.residuals[case][: len(w.residual)] = w.residual
        with when(case == 0):
            m.slopes[case][: len(w.jacobian)] = w.jacobian


def scan(m: SimpleNamespace, cases: Iterator[Any], at: Layout, axis: int) -> None:
    """For each state, the next value of one state that each trial value of it implies."""
    p = Point(m, at)
    for case in cases:
        _arrive(p, m.drawn[case], m.states[case])
        for k in loop(m.trials.shape[0]):
            p.w.next_state[:] = p.ahead[m.following]
            m.implied[case, k] = m.trials[k] + excess(p, m.following, axis, m.trials[k], EXACT)


def follow_one_shock(m: SimpleNamespace, cases: Iterator[Any], at: Layout) -> None:
    """At grid points, all that the model's functions give if one next shock is certain."""
    p = Point(m, at)
    w = p.w
    for case in cases:
        p.load(m.points[case])
        w.next_state[:] = m.ahead[case]
        p.look(m.drawn[case], True)
        w.expected[:] = w.integrand
        for function in "system", "close", "move":
            p.compute(function)
        for row, value in enumerate([*w.forecast, *w.updated, *w.moved, *w.residual]):
            m.found[row, case] = value
