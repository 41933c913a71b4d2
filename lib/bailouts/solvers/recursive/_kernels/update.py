"""A pass over grid points that updates their policies and, with damping, their transitions."""

import math

import numpy as np

from bailouts.solvers.recursive._kernels.point import (
    _call,
    _expect,
    _load,
    _newton,
    _Problem,
    _put,
    _Scratch,
    _span,
)
from bailouts.solvers.recursive.grid import _inlined, _kernel

__all__: list[str] = []

_LEAST_GAIN = 0.02


@_inlined
def _close(m: _Problem, s: _Scratch) -> bool:
    """From today's choices, find the new values and put the next states in ``s.ahead``."""
    at, w, total = m.at, s.w, 0.0
    _call(at.close, w, (at.carried,))
    for value in w[at.updated : at.link]:
        total += value
    for following in range(len(m.shocks)):
        _put(w, at.link, s.links[following])
        _call(at.move, w, (at.moved,))
        _put(s.ahead, following * len(m.sizes), w[at.moved : at.residual])
    for value in s.ahead:
        total += value
    return math.isfinite(total)


@_inlined
def _relative(move: float, old: float) -> float:
    return abs(move / old) if abs(old) > 1.0 else abs(move)


@_inlined
def _advance(
    m: _Problem, s: _Scratch, stored: np.ndarray, steps: np.ndarray, gain: float, recovery: float
) -> tuple[float, float]:
    """Move one point's transitions by the share ``gain`` of the step to ``s.ahead``.

    The share halves when the step turns back, and otherwise grows, so only a cycling point is
    slowed. Returns the new share and the mean move.
    """
    states, turn, total, u = len(m.sizes), 0.0, 0.0, np.uint64
    for axis in range(states):
        agreement = 0.0
        for row in range(len(stored)):
            step = s.ahead[u(row * states + axis)] - stored[u(row), u(axis)]
            agreement += step * steps[u(row), u(axis)]
            steps[u(row), u(axis)] = step
        if m.sizes[axis] > 1:
            turn += agreement / _span(m, axis) ** 2
    gain = min(max(gain * (0.5 if turn < 0.0 else recovery), _LEAST_GAIN), 1.0)
    for row in range(len(stored)):
        for axis in range(states):
            old, move = stored[u(row), u(axis)], gain * steps[u(row), u(axis)]
            total += _relative(move, old)
            stored[u(row), u(axis)] = old + move
    return gain, total / len(s.ahead)


@_kernel
def _sweep(
    m: _Problem,
    s: _Scratch,
    points: np.ndarray,
    starts: np.ndarray,
    policy: np.ndarray,
    transitions: np.ndarray,
    steps: np.ndarray,
    gains: np.ndarray,
    solved: np.ndarray,
    change: np.ndarray,
    watched: int,
    tolerance: float,
    recovery: float,
) -> None:
    """Solve each point from the points in its row of ``starts``, until one start succeeds.

    A point's ``change`` covers its transitions and the first ``watched`` columns of its policy.
    """
    at, w, count = m.at, s.w, len(s.system)
    for i in range(len(points)):
        point, found = points[i], False
        _expect(m, s, _load(m, s, point, policy), transitions[point])
        for start in starts[i]:
            if start >= 0 and not found:
                _put(w, at.policy, policy[start, :count])
                found = _newton(m, s, tolerance) and _close(m, s)
        solved[point], change[point] = found, 0.0
        if not found:
            continue
        gain, largest = _advance(m, s, transitions[point], steps[point], gains[point], recovery)
        for column in range(policy.shape[1]):
            old = policy[point, column]
            new = w[at.policy + column if column < count else at.updated + column - count]
            if column < watched:
                largest = max(largest, _relative(new - old, old))
            policy[point, column] = new
        gains[point], change[point] = gain, largest
