"""Solving an implicit transition for the next state, and choosing among its roots."""

import math

import numpy as np

from bailouts.solvers.recursive._kernels.point import (
    _call,
    _load,
    _look,
    _Problem,
    _put,
    _Scratch,
    _span,
)
from bailouts.solvers.recursive.grid import _inner, _kernel

__all__: list[str] = []

# Tolerances for a next state, as shares of its axis: enough to tell roots apart, and exact.
_ROUGH, _EXACT = 3e-5, 1e-9


@_inner
def _excess(m: _Problem, s: _Scratch, shock: int, held: int, value: float, slack: float) -> float:
    """Hold one next state at ``value``, settle the others, and return implied minus held."""
    at = m.at
    state, moved = s.w[at.next_state : at.forecast], s.w[at.moved : at.residual]
    if held >= 0:
        state[held] = value
    for attempt in range(200):
        _look(m, s, shock, False)
        _call(at.move, s.w, (at.moved,))
        settled = True
        for axis in range(len(state)):
            settled &= axis == held or abs(moved[axis] - state[axis]) <= slack * _span(m, axis)
        if settled:
            return moved[held] - value if held >= 0 else 0.0
        for axis in range(len(state)):
            gap, gain = moved[axis] - state[axis], 1.0
            if axis == held or gap == 0.0:
                continue
            # A secant step for each state. The cap falls, so that kinks cannot trap it in a cycle.
            if attempt > 0 and gap != s.before[1, axis]:
                gain = (state[axis] - s.before[0, axis]) / (s.before[1, axis] - gap)
                gain = min(gain if gain > 0.0 else 1.0, 3.0 if attempt < 20 else 0.5)
            s.before[0, axis], s.before[1, axis] = state[axis], gap
            state[axis] += gain * gap
    return math.nan


@_inner
def _select(m: _Problem, s: _Scratch, shock: int, slack: float, known: float) -> bool:
    """Move the next state in ``s.w`` to the selected root of the transition.

    The search comes in from the grid's edge. It moves to the implied value or to the next node,
    whichever is farther, until the excess changes sign. If the implied value rises with the held
    one, this passes no root. It gives up, returning False, once it has come down to ``known``.
    """
    if m.direction == 0:
        return _excess(m, s, shock, -1, 0.0, slack) == 0.0
    sign, size, nodes = m.direction, m.sizes[m.axis], m.nodes[m.axis]
    node, close = size - 1 if sign > 0 else 0, slack * _span(m, m.axis)
    near = far = nodes[node]
    near_excess = far_excess = _excess(m, s, shock, m.axis, near, slack)
    for _ in range(size + 20):
        if not (far_excess * near_excess > 0.0 and abs(far_excess) > close):
            break
        near, near_excess = far, far_excess
        while 0 <= node < size and sign * (nodes[node] - near) >= 0.0:
            node -= sign
        far = near + near_excess
        if 0 <= node < size and sign * near_excess < 0.0 and sign * (nodes[node] - far) < 0.0:
            far = nodes[node]
        if sign * (known - far) >= 0.0 and sign * (near - known) >= 0.0:
            return False
        far_excess = _excess(m, s, shock, m.axis, far, slack)
    for _ in range(60):  # The Illinois method.
        if not abs(far_excess) > 10 * close:
            break
        trial = far - far_excess * (far - near) / (far_excess - near_excess)
        excess = _excess(m, s, shock, m.axis, trial, slack)
        if excess * far_excess < 0.0:
            near, near_excess = far, far_excess
        else:
            near_excess *= 0.5
        far, far_excess = trial, excess
    return abs(far_excess) <= 10 * close


@_kernel
def _reselect(
    m: _Problem, s: _Scratch, points: np.ndarray, policy: np.ndarray, transitions: np.ndarray
) -> None:
    """Replace each stored transition that is not on the selected root."""
    at, w, apart = m.at, s.w, 100 * _ROUGH * _span(m, m.axis)
    for point in points:
        _load(m, s, point, policy)
        _call(at.close, w, (at.carried,))
        for following in range(len(m.shocks)):
            stored = transitions[point, following]
            _put(w, at.next_state, stored)
            found = _select(m, s, following, _ROUGH, stored[m.axis])
            # A rough copy of the stored root must not replace it, or the sweeps would never settle.
            if found and abs(w[at.next_state + m.axis] - stored[m.axis]) > apart:
                _put(stored, 0, w[at.next_state : at.forecast])
