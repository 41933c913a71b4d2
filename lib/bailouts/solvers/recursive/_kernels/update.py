"""A pass over grid points that updates their policies and, with damping, their transitions."""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from bailouts.solvers.lanes.tracing import (
    Array,
    Variable,
    clip,
    lane_count,
    loop,
    scratch,
    when,
    where,
)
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


def _damping(p: Point, point: Any, stored: Array) -> Any:
    """The share of the step from its stored transitions to ``ahead`` that a point is to take.

    It halves when the step turns back, and otherwise grows, so only a cycling point is slowed.
    """
    m, axes, turn = p.m, range(len(p.w.state)), Variable(0.0)
    units = [where(m.sizes[axis] > 1, 1.0 / (p.span(axis) * p.span(axis)), 0.0) for axis in axes]
    for following in loop(p.shocks):
        steps = m.steps[point, following]
        for axis in axes:
            step = p.ahead[following, axis] - stored[following, axis]
            turn.set(turn + step * steps[axis] * units[axis])
            steps[axis] = step
    gain = clip(m.gains[point] * where(turn < 0.0, 0.5, m.recovery), _LEAST_GAIN, 1.0)
    m.gains[point] = gain
    return gain


def _advance(p: Point, point: Any, stored: Array) -> Any:
    """Update a point's transitions, with damping if there are ``gains``. Return the mean move."""
    gain, total = _damping(p, point, stored) if hasattr(p.m, "gains") else 1.0, Variable(0.0)
    for following in loop(p.shocks):
        transition = p.m.transitions[point, following]
        for axis, old in enumerate(stored[following]):
            move = gain * (p.ahead[following, axis] - old)
            total.set(total + _relative(move, old))
            transition[axis] = old + move
    return total / (p.shocks * len(p.w.state))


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
            # The processor cannot foresee reads that go round eight rows.
            m.transitions[point + lane_count(), following].prefetch()
            if hasattr(m, "steps"):
                m.steps[point, following].prefetch()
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


def revalue(m: SimpleNamespace, cases: Iterator[Any], at: Layout) -> None:
    """Apply the values' recursions once, with the unknowns and transitions as they stand.

    ``digest`` is a sum of the residuals and next states, which moves if the values matter to them.
    """
    p = Point(m, at)
    for case in cases:
        point = m.points[case]
        for following in loop(p.shocks):
            p.ahead[following] = m.transitions[point, following]
        p.expect(p.load(point))
        p.compute("system")
        _close(p)
        m.found[case][: len(p.w.updated)] = p.w.updated
        terms = enumerate([*p.w.residual, *p.w.moved, *p.ahead[0]])
        m.digest[case] = sum(math.sqrt(k + 1) * term for k, term in terms)
