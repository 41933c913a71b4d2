"""A pass over grid points that updates their policies and, with damping, their transitions."""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from bailouts.solvers.lanes.tracing import Variable, clip, loop, scratch, when, where
from bailouts.solvers.recursive._kernels.binding import Layout
from bailouts.solvers.recursive._kernels.point import Point

__all__: list[str] = []

_LEAST_GAIN = 0.02


def _close(p: Point) -> Any:
    """From today's choices, find the new values and next states, and say if all are finite."""
    p.compute("close")
    total = Variable(sum(p.w.updated, 0.0))
    for following in loop(p.shocks):
        p.w.link[:] = p.links[following]
        p.compute("move")
        p.ahead[following] = p.w.moved
        total.set(total + sum(p.w.moved))
    return abs(total) < math.inf


def _relative(move: Any, old: Any) -> Any:
    return abs(move) / clip(abs(old), 1.0, math.inf)


def _advance(p: Point, point: Any, stored: Any) -> Any:
    """Move a point's transitions by a share of the step to ``ahead``, and return the mean move.

    The share halves when the step turns back, and otherwise grows, so only a cycling point is
    slowed.
    """
    m, axes, turn, total = p.m, range(len(p.w.state)), Variable(0.0), Variable(0.0)
    units = [where(m.sizes[axis] > 1, 1.0 / (p.span(axis) * p.span(axis)), 0.0) for axis in axes]
    for following in loop(p.shocks):
        steps = m.steps[point, following]
        for axis in axes:
            step = p.ahead[following, axis] - stored[following, axis]
            turn.set(turn + step * steps[axis] * units[axis])
            steps[axis] = p.ahead[following, axis] = step
    gain = clip(m.gains[point] * where(turn < 0.0, 0.5, m.recovery), _LEAST_GAIN, 1.0)
    for following in loop(p.shocks):
        transition = m.transitions[point, following]
        for axis in axes:
            old, move = stored[following, axis], gain * p.ahead[following, axis]
            total.set(total + _relative(move, old))
            transition[axis] = old + move
    m.gains[point] = gain
    return total / (p.shocks * len(axes))


def sweep(m: SimpleNamespace, cases: Iterator[Any], at: Layout, steps: int) -> None:
    """Solve each point from the points in its row of ``starts``, until one start succeeds.

    A point's ``change`` covers its transitions and the first ``watched`` columns of its policy.
    A point that fails is left as it was.
    """
    p = Point(m, at)
    stored = scratch(*p.ahead.shape)
    for case in cases:
        point, found = m.points[case], Variable(False)
        for following in loop(p.shocks):
            stored[following] = m.transitions[point, following]
            p.ahead[following] = stored[following]
        p.expect(p.load(point))
        for k in loop(m.starts.shape[1]):
            with when(((start := m.starts[case, k]) >= 0) & ~found):
                p.unknowns[:] = m.policy[where(start >= 0, start, point)]
                with when(p.newton(m.tolerance, steps)):
                    found.set(_close(p))
        m.solved[point], change = found, Variable(0.0)
        with when(found):
            change.set(_advance(p, point, stored))
            policy = m.policy[point]
            for column, new in enumerate([*p.unknowns, *p.w.updated]):
                move = _relative(new - policy[column], policy[column])
                change.set(where((m.watched > column) & (move > change), move, change))
                policy[column] = new
        m.change[point] = change
