"""A solution between its nodes: simulated paths, residuals and the transition's implied values."""

import math

import numpy as np

from bailouts.solvers.recursive._kernels.point import (
    _NEWTON_TOLERANCE,
    _call,
    _expect,
    _newton,
    _Problem,
    _put,
    _residual,
    _Scratch,
)
from bailouts.solvers.recursive._kernels.roots import _EXACT, _excess, _select
from bailouts.solvers.recursive.grid import _blend, _corners, _inner, _kernel

__all__: list[str] = []


@_inner
def _arrive(
    m: _Problem,
    s: _Scratch,
    shock: int,
    state: np.ndarray,
    policy: np.ndarray,
    transitions: np.ndarray,
) -> None:
    """Interpolate the policy into ``s.w``, and the transitions into ``s.ahead``."""
    at, w = m.at, s.w
    _put(w, at.shock, m.shocks[shock])
    _put(w, at.state, state)
    count = _corners(m.nodes, m.sizes, shock, state, s.rows, s.weights)
    _blend(policy, s.rows, s.weights, count, w[at.policy : at.expected])
    _blend(transitions, s.rows, s.weights, count, s.ahead)
    _call(at.close, w, (at.carried,))


@_inner
def _follow(m: _Problem, s: _Scratch, shock: int, exact: bool, state: np.ndarray) -> None:
    """The next state after ``_arrive``: as interpolated, or solved for. NaN if there is none."""
    _put(s.w, m.at.next_state, s.ahead[shock * len(state) : (shock + 1) * len(state)])
    found = not exact or _select(m, s, shock, _EXACT, math.nan)
    for axis in range(len(state)):
        state[axis] = s.w[m.at.next_state + axis] if found else math.nan


@_kernel
def _simulate(
    m: _Problem,
    s: _Scratch,
    paths: np.ndarray,
    shocks: np.ndarray,
    policy: np.ndarray,
    transitions: np.ndarray,
    exact: bool,
    states: np.ndarray,
    choices: np.ndarray,
    unsolved: np.ndarray,
) -> None:
    """Fill in ``states`` after its first period, and ``choices``. States stay on the grid.

    Where an exact solution fails, the interpolated one stands in and ``unsolved`` is set.
    """
    for path in paths:
        for t in range(shocks.shape[1]):
            state = states[path, t]
            for axis in range(len(state)):
                low, high, value = m.nodes[axis, 0], m.nodes[axis, m.sizes[axis] - 1], state[axis]
                state[axis] = low if value < low else high if value > high else value
            _arrive(m, s, shocks[path, t], state, policy, transitions)
            if exact:
                _expect(m, s, shocks[path, t], s.ahead.reshape((len(m.shocks), len(state))))
                if _newton(m, s, _NEWTON_TOLERANCE):
                    _call(m.at.close, s.w, (m.at.carried,))
                else:
                    unsolved[path, t] = 1.0
                    _arrive(m, s, shocks[path, t], state, policy, transitions)
            _put(choices[path, t], 0, s.w[m.at.policy : m.at.expected])
            if t + 1 < shocks.shape[1]:
                _follow(m, s, shocks[path, t + 1], exact, states[path, t + 1])
                if math.isnan(states[path, t + 1, 0]):
                    unsolved[path, t + 1] = 1.0
                    _follow(m, s, shocks[path, t + 1], False, states[path, t + 1])


@_kernel
def _examine(
    m: _Problem,
    s: _Scratch,
    cases: np.ndarray,
    shocks: np.ndarray,
    states: np.ndarray,
    policy: np.ndarray,
    transitions: np.ndarray,
    exact: bool,
    resolve: bool,
    ahead: np.ndarray,
    choices: np.ndarray,
    residuals: np.ndarray,
) -> None:
    """At any states, find all next states and the residuals, after solving again if asked."""
    at, w = m.at, s.w
    for i in cases:
        _arrive(m, s, shocks[i], states[i], policy, transitions)
        for following in range(len(m.shocks)):
            _follow(m, s, following, exact, ahead[i, following])
        _expect(m, s, shocks[i], ahead[i])
        if resolve and not _newton(m, s, _NEWTON_TOLERANCE):
            w[at.policy] = math.nan
        _residual(m, s)
        _put(choices[i], 0, w[at.policy : at.expected])
        _put(residuals[i], 0, w[at.residual : at.jacobian])


@_kernel
def _scan(
    m: _Problem,
    s: _Scratch,
    cases: np.ndarray,
    shocks: np.ndarray,
    states: np.ndarray,
    policy: np.ndarray,
    transitions: np.ndarray,
    following: int,
    trials: np.ndarray,
    implied: np.ndarray,
) -> None:
    """For each state, the next value of the ranked state that each trial value implies."""
    for i in cases:
        _arrive(m, s, shocks[i], states[i], policy, transitions)
        for k in range(len(trials)):
            _follow(m, s, following, False, s.w[m.at.next_state : m.at.forecast])
            implied[i, k] = trials[k] + _excess(m, s, following, m.axis, trials[k], _EXACT)
