"""One point's work: its expectations, and Newton's method on its equations."""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from bailouts.solvers.recursive.grid import _blend, _corners, _inlined, _inner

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
def _span(m: _Problem, axis: int) -> float:
    """The length of an axis, which is the unit for its state. With one node it is one."""
    return m.nodes[axis, m.sizes[axis] - 1] - m.nodes[axis, 0] if m.sizes[axis] > 1 else 1.0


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


@_inner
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


@_inner
def _look(m: _Problem, s: _Scratch, shock: int, everything: bool) -> None:
    """Evaluate next period at the state in ``s.w``: the transition's terms, or all of them."""
    at, w = m.at, s.w
    _put(w, at.next_shock, m.shocks[shock])
    count = _corners(m.nodes, m.sizes, shock, w[at.next_state :], s.rows, s.weights)
    end = at.carried if everything else at.forecast + at.link_columns
    _blend(m.forecasts, s.rows, s.weights, count, w[at.forecast : end])
    _call(at.look_ahead if everything else at.look_link, w, (at.link,))


@_inner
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


@_inner
def _load(m: _Problem, s: _Scratch, point: int, policy: np.ndarray) -> int:
    """Put a grid point's shocks, states and policy in ``s.w``, and return its shock number."""
    _put(s.w, m.at.policy, policy[point])
    for axis in range(len(m.sizes) - 1, -1, -1):
        s.w[m.at.state + axis] = m.nodes[axis, point % m.sizes[axis]]
        point //= m.sizes[axis]
    _put(s.w, m.at.shock, m.shocks[point])
    return point
