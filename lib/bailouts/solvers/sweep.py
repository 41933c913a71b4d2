"""The compiled loops of time iteration: one point's equations, its transitions, and paths.

They are compiled once and call a model's generated functions by address. ``m`` is the problem,
which threads share and never write to. ``s`` is one thread's scratch space, and ``s.w`` is the
vector that the generated functions read and write.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from bailouts.solvers.grid import _blend, _corners, _inlined, _kernel

__all__: list[str] = []

_NEWTON_TOLERANCE = 1e-9
_NEWTON_STEPS = 25
_UPHILL_STEPS = 4  # A full step across a kink often raises the residual before it falls.


class _Problem(NamedTuple):
    at: Any  # The layout of s.w.
    nodes: np.ndarray
    sizes: np.ndarray
    shocks: np.ndarray
    matrix: np.ndarray
    entries: np.ndarray
    bounds: np.ndarray
    forecasts: np.ndarray
    axis: int  # The state whose roots are ranked.
    direction: int  # 1 selects the highest root, -1 the lowest, 0 the nearest stable one.


class _Scratch(NamedTuple):
    w: np.ndarray
    rows: np.ndarray
    weights: np.ndarray
    system: np.ndarray  # Newton's matrix, with its right-hand side in the last column.
    before: np.ndarray  # Two rows of earlier iterates.
    links: np.ndarray
    ahead: np.ndarray


@intrinsic
def _call(context: Any, address: Any, w: Any, offsets: Any) -> Any:
    """Call the C function at ``address`` with pointers to ``w`` and to offsets in it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[1])(context, builder, arguments[1]).data
        shifts = [builder.extract_value(arguments[2], i) for i in range(len(offsets))]
        pointers = [data, *(builder.gep(data, [shift]) for shift in shifts)]
        kind = ir.FunctionType(ir.VoidType(), [data.type] * len(pointers))
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)

    return types.void(address, w, offsets), emit


@_inlined
def _put(target: np.ndarray, start: int, source: np.ndarray) -> None:
    for i in range(len(source)):
        target[np.uint64(start + i)] = source[np.uint64(i)]


@_inlined
def _residual(m: _Problem, s: _Scratch) -> float:
    at, total = m.at, 0.0
    _call(at.system, s.w, (at.residual, at.jacobian))
    for value in s.w[at.residual : at.jacobian]:
        total += value * value
    return math.sqrt(total)


@_inlined
def _newton_step(m: _Problem, s: _Scratch) -> None:
    """Gaussian elimination with pivoting. It leaves minus the step in the last column."""
    a, count, u = s.system, len(s.system), np.uint64
    for row in range(count):
        for column in range(count):
            a[u(row), u(column)] = 0.0
        a[u(row), u(count)] = s.w[u(m.at.residual + row)]
    for k in range(m.entries.shape[1]):
        a[m.entries[0, u(k)], m.entries[1, u(k)]] = s.w[u(m.at.jacobian + k)]
    for k in range(count):
        pivot = k
        for row in range(k + 1, count):
            if abs(a[u(row), u(k)]) > abs(a[u(pivot), u(k)]):
                pivot = row
        scale = 1.0 / a[u(pivot), u(k)]
        for column in range(k, count + 1):
            value = a[u(pivot), u(column)]
            a[u(pivot), u(column)] = a[u(k), u(column)]
            a[u(k), u(column)] = value * scale
        for row in range(k + 1, count):
            factor = a[u(row), u(k)]
            if factor != 0.0:
                for column in range(k + 1, count + 1):
                    a[u(row), u(column)] -= factor * a[u(k), u(column)]
    for k in range(count - 1, 0, -1):
        for row in range(k):
            a[u(row), u(count)] -= a[u(row), u(k)] * a[u(k), u(count)]


@_kernel
def _newton(m: _Problem, s: _Scratch, tolerance: float) -> bool:
    """Solve today's equations from the unknowns in ``s.w``, with expectations fixed."""
    count, uphill = len(s.system), 0
    x, base = s.w[m.at.policy : m.at.policy + count], s.before[0]
    size = _residual(m, s)
    for steps in range(_NEWTON_STEPS):
        if not size > (tolerance if steps else _NEWTON_TOLERANCE):
            break
        _newton_step(m, s)
        length = 1.0
        for j in range(count):
            base[j], step = x[j], -s.system[j, count]
            room = (m.bounds[j, 1] if step > 0.0 else m.bounds[j, 0]) - x[j]
            if length * abs(step) > 0.9 * abs(room):
                length = 0.9 * abs(room / step)
        trial = size
        for _ in range(10):
            for j in range(count):
                x[j] = base[j] - length * s.system[j, count]
            trial = _residual(m, s)
            if trial < size or (uphill < _UPHILL_STEPS and trial < 1.0 + 10.0 * size):
                break
            length *= 0.4
        uphill += trial >= size
        size = trial
    return size <= tolerance


@_kernel
def _look(m: _Problem, s: _Scratch, shock: int, everything: bool) -> None:
    """Evaluate next period at the state in ``s.w``: the transition's terms, or the integrands too."""
    at, w = m.at, s.w
    _put(w, at.next_shock, m.shocks[shock])
    count = _corners(m.nodes, m.sizes, shock, w[at.next_state :], s.rows, s.weights)
    end = at.carried if everything else at.forecast + at.link_columns
    _blend(m.forecasts, s.rows, s.weights, count, w[at.forecast : end])
    _call(at.look_ahead if everything else at.look_link, w, (at.link,))


@_kernel
def _expect(m: _Problem, s: _Scratch, shock: int, ahead: np.ndarray) -> None:
    """Average the integrands over the next states ``ahead``, one row for each next shock."""
    at, w = m.at, s.w
    expected, integrands = w[at.expected : at.next_shock], w[at.integrand : at.moved]
    for k in range(len(expected)):
        expected[k] = 0.0
    for following in range(len(ahead)):
        _put(w, at.next_state, ahead[following])
        _look(m, s, following, True)
        _put(s.links[following], 0, w[at.link : at.integrand])
        if m.matrix[shock, following] > 0.0:
            for k in range(len(expected)):
                expected[k] += m.matrix[shock, following] * integrands[k]


@_kernel
def _load(m: _Problem, s: _Scratch, point: int, policy: np.ndarray) -> int:
    """Put a grid point's shocks, states and policy in ``s.w``, and return its shock number."""
    _put(s.w, m.at.policy, policy[point])
    for axis in range(len(m.sizes) - 1, -1, -1):
        s.w[m.at.state + axis] = m.nodes[axis, point % m.sizes[axis]]
        point //= m.sizes[axis]
    _put(s.w, m.at.shock, m.shocks[point])
    return point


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
    tolerance: float,
    recovery: float,
) -> None:
    """Solve each point from the points in its row of ``starts``, until one start succeeds.

    Its transitions then move by the share ``gains[point]`` of the step to their new values. The
    share halves when the step turns back, and otherwise grows, so only a cycling point is slowed.
    """
    at, w, count = m.at, s.w, len(s.system)
    for i in range(len(points)):
        point = points[i]
        _expect(m, s, _load(m, s, point, policy), transitions[point])
        solved[point] = False
        for start in starts[i]:
            if start >= 0 and not solved[point]:
                _put(w, at.policy, policy[start, :count])
                solved[point] = _newton(m, s, tolerance)
        if not solved[point]:
            continue
        _call(at.close, w, (at.carried,))
        _put(policy[point], 0, w[at.policy : at.policy + count])
        _put(policy[point], count, w[at.updated : at.link])
        turn = 0.0
        for following in range(len(m.shocks)):
            _put(w, at.link, s.links[following])
            _call(at.move, w, (at.moved,))
            for axis in range(len(m.sizes)):
                step = w[at.moved + axis] - transitions[point, following, axis]
                span = m.nodes[axis, m.sizes[axis] - 1] - m.nodes[axis, 0]
                if span > 0.0:
                    turn += step * steps[point, following, axis] / (span * span)
                steps[point, following, axis] = step
        gain = gains[point] * (0.5 if turn < 0.0 else recovery)
        gains[point] = gain = min(max(gain, 0.02), 1.0)
        for following in range(len(m.shocks)):
            for axis in range(len(m.sizes)):
                transitions[point, following, axis] += gain * steps[point, following, axis]


@_kernel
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
            settled &= axis == held or abs(moved[axis] - state[axis]) <= slack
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


@_kernel
def _select(m: _Problem, s: _Scratch, shock: int, slack: float, known: float) -> bool:
    """Move the next state in ``s.w`` to the selected root of the transition.

    The search comes in from the grid's edge. It moves to the implied value or to the next node,
    whichever is farther, until the excess changes sign. If the implied value rises with the held
    one, this passes no root. It gives up, returning False, once it has come down to ``known``.
    """
    if m.direction == 0:
        return _excess(m, s, shock, -1, 0.0, slack) == 0.0
    sign, size, nodes = m.direction, m.sizes[m.axis], m.nodes[m.axis]
    node = size - 1 if sign > 0 else 0
    near = far = nodes[node]
    near_excess = far_excess = _excess(m, s, shock, m.axis, near, slack)
    for _ in range(size + 20):
        if not (far_excess * near_excess > 0.0 and abs(far_excess) > slack):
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
        if not abs(far_excess) > 10 * slack:
            break
        trial = far - far_excess * (far - near) / (far_excess - near_excess)
        excess = _excess(m, s, shock, m.axis, trial, slack)
        if excess * far_excess < 0.0:
            near, near_excess = far, far_excess
        else:
            near_excess *= 0.5
        far, far_excess = trial, excess
    return abs(far_excess) <= 10 * slack


@_kernel
def _reselect(
    m: _Problem, s: _Scratch, points: np.ndarray, policy: np.ndarray, transitions: np.ndarray
) -> None:
    """Replace each stored transition that is not on the selected root."""
    at, w = m.at, s.w
    for point in points:
        _load(m, s, point, policy)
        _call(at.close, w, (at.carried,))
        for following in range(len(m.shocks)):
            stored = transitions[point, following]
            _put(w, at.next_state, stored)
            if _select(m, s, following, 1e-5, stored[m.axis]):
                _put(stored, 0, w[at.next_state : at.forecast])


@_kernel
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


@_kernel
def _follow(m: _Problem, s: _Scratch, shock: int, exact: bool, state: np.ndarray) -> None:
    """The next state after ``_arrive``: as interpolated, or solved for. NaN if there is none."""
    _put(s.w, m.at.next_state, s.ahead[shock * len(state) : (shock + 1) * len(state)])
    found = not exact or _select(m, s, shock, 1e-9, math.nan)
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
) -> None:
    """Fill in ``states`` after its first period, and ``choices``. States stay on the grid."""
    for path in paths:
        for t in range(shocks.shape[1]):
            state = states[path, t]
            for axis in range(len(state)):
                low, high, value = m.nodes[axis, 0], m.nodes[axis, m.sizes[axis] - 1], state[axis]
                state[axis] = low if value < low else high if value > high else value
            _arrive(m, s, shocks[path, t], state, policy, transitions)
            if exact:
                _expect(m, s, shocks[path, t], s.ahead.reshape((len(m.shocks), len(state))))
                if not _newton(m, s, _NEWTON_TOLERANCE):
                    s.w[m.at.policy] = math.nan
                _call(m.at.close, s.w, (m.at.carried,))
            _put(choices[path, t], 0, s.w[m.at.policy : m.at.expected])
            if t + 1 < shocks.shape[1]:
                _follow(m, s, shocks[path, t + 1], exact, states[path, t + 1])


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
            implied[i, k] = trials[k] + _excess(m, s, following, m.axis, trials[k], 1e-9)
