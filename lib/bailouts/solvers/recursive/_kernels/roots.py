"""Solving an implicit transition for the next state, and choosing among its roots."""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from bailouts.solvers.lanes.tracing import Variable, clip, leave, loop, when, where
from bailouts.solvers.recursive._kernels.binding import Layout
from bailouts.solvers.recursive._kernels.point import Point

__all__: list[str] = []

# Tolerances for a next state, as shares of its axis: enough to tell roots apart, and exact.
ROUGH, EXACT = 3e-5, 1e-9

Ranking = tuple[int, int] | None
"""The state whose roots are ranked, and 1 for the highest or -1 for the lowest."""


def excess(p: Point, shock: Any, held: int | None, value: Any, slack: float) -> Any:
    """Hold one next state at ``value``, settle the others, and return implied minus held."""
    state, moved, result = p.w.next_state, p.w.moved, Variable(math.nan)
    free = [axis for axis in range(len(state)) if axis != held]
    earlier = {axis: (Variable(0.0), Variable(0.0)) for axis in free}
    if held is not None:
        state[held] = value
    for attempt in loop(200):
        p.look(shock, False)
        p.compute("move")
        gaps, settled = {axis: moved[axis] - state[axis] for axis in free}, attempt >= 0
        for axis, gap in gaps.items():
            settled &= abs(gap) <= slack * p.span(axis)
        result.set(where(settled, 0.0 if held is None else moved[held] - value, math.nan))
        leave(settled)
        # A secant step for each state. The cap falls, so that kinks cannot trap it in a cycle.
        for axis, gap in gaps.items():
            last_state, last_gap = earlier[axis]
            gain = (state[axis] - last_state) / (last_gap - gap)
            gain = clip(where(gain > 0.0, gain, 1.0), 0.0, where(attempt < 20, 3.0, 0.5))
            gain = where((attempt > 0) & (gap != last_gap), gain, 1.0)
            last_state.set(where(gap == 0.0, last_state, state[axis]))
            last_gap.set(where(gap == 0.0, last_gap, gap))
            state[axis] += gain * gap
    return +result


def select(p: Point, shock: Any, ranking: Ranking, slack: float, known: Any = math.nan) -> Any:
    """Move ``w.next_state`` to the selected root of the transition, or else the nearest stable one.

    The search comes in from the grid's edge. It moves to the implied value or to the next node,
    whichever is farther, until the excess changes sign. If the implied value rises with the held
    one, this passes no root. It gives up, returning false, once it has come down to ``known``.
    """
    if ranking is None:
        return excess(p, shock, None, 0.0, slack) == 0.0
    axis, sign = ranking
    size, nodes, close = p.m.sizes[axis], p.m.nodes[axis], slack * p.span(axis)
    edge = nodes[size - 1 if sign > 0 else 0]
    near, far, gave_up = Variable(edge), Variable(edge), Variable(False)
    inward, passed = Variable(edge), Variable(0)  # The next node, or NaN when none is left.
    far_excess = Variable(excess(p, shock, axis, edge, slack))
    near_excess = Variable(far_excess)
    for _ in loop(size + 20):
        leave(~((far_excess * near_excess > 0.0) & (abs(far_excess) > close)))
        near.set(far)
        near_excess.set(far_excess)
        for _ in loop(size):
            leave(~(sign * (inward - near) >= 0.0))
            passed.set(passed + 1)
            node = clip(size - 1 - passed if sign > 0 else passed, 0, size - 1)
            inward.set(where(passed < size, nodes[node], math.nan))
        implied = near + near_excess
        far.set(
            where((sign * near_excess < 0.0) & (sign * (inward - implied) < 0.0), inward, implied)
        )
        gave_up.set((sign * (known - far) >= 0.0) & (sign * (near - known) >= 0.0))
        leave(gave_up)
        far_excess.set(excess(p, shock, axis, +far, slack))
    for _ in loop(60):  # The Illinois method.
        leave(gave_up | ~(abs(far_excess) > 10 * close))
        trial = far - far_excess * (far - near) / (far_excess - near_excess)
        found = excess(p, shock, axis, trial, slack)
        crossed = found * far_excess < 0.0
        near.set(where(crossed, far, near))
        near_excess.set(where(crossed, far_excess, 0.5 * near_excess))
        far.set(trial)
        far_excess.set(found)
    return ~gave_up & (abs(far_excess) <= 10 * close)


def reselect(
    m: SimpleNamespace, cases: Iterator[Any], at: Layout, ranking: tuple[int, int]
) -> None:
    """Replace each stored transition that is not on the selected root."""
    p, axis = Point(m, at), ranking[0]
    for point in cases:
        p.load(point)
        p.compute("close")
        for following in loop(p.shocks):
            stored = m.transitions[point, following]
            p.w.next_state[:] = stored
            known = stored[axis]
            found = select(p, following, ranking, ROUGH, known)
            # A rough copy of the stored root must not replace it, or the sweeps would never settle.
            with when(found & (abs(p.w.next_state[axis] - known) > 100 * ROUGH * p.span(axis))):
                stored[: len(p.w.state)] = p.w.next_state
