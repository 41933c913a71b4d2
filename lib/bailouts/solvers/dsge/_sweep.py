"""The block-tridiagonal linear system of one Newton step, solved a period at a time.

Each period's block is one array of rows, which are updated eight numbers at a time. A row holds
today's unknowns with the states last, and then the right-hand sides: the lagged states and a
constant. With the dense columns last, most of the elimination meets zeros and is skipped.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bailouts.solvers.dsge._system import Array, OnePeriodForm
from bailouts.solvers.lanes import machine
from bailouts.solvers.lanes.tracing import Variable, loop, when, where

_CHUNK = 8


class _Sizes(NamedTuple):
    """Known when the loops are compiled, so that an operation on a row needs no loop."""

    n: int
    states: int
    right: int  # Where the right-hand sides start.
    sides: int


class Sweep:
    """``rules[t]`` is minus the step in period ``t``, as a function of that in the lagged states.

    Its rows are in the block's order, and its constant follows the states. ``end`` is the effect
    of the states on the unknowns of the period after the last.
    """

    def __init__(self, form: OnePeriodForm, weights: Array, periods: int, end: Array) -> None:
        n, k = form.size, form.states.size
        self.form, self.order = form, np.r_[np.setdiff1d(np.arange(n), form.states), form.states]
        self.place, self.weights = np.argsort(self.order), weights
        sides = _padded(k + 1)
        right = _padded(n - k + sides)
        self.rules = _aligned(periods + 1, n, sides)
        self.rules[-1, :, :k] = -end[self.order]
        columns = self.place[form.column] + (form.step < 0) * (right - (n - k))
        self.sizes = _Sizes(n, k, right, sides)
        self.given = {
            "rules": self.rules, "work": _aligned(n, right + sides), "row": form.row,
            "column": columns, "step": form.step, "listed": np.empty(n + 1, np.int64),
            "own": form.own, "factors": form.factors(weights),
        }  # fmt: skip

    def solve(self, residuals: Array, slopes: Array) -> tuple[Array, int]:
        """The Newton step and zero, or NaN and the last period whose block is singular."""
        change, singular = np.empty((len(residuals), self.form.size)), np.zeros(1, np.int64)
        given = {"residuals": residuals, "slopes": slopes, "change": change, "singular": singular}
        machine.run(_sweep, 1, 1, self.given | given, self.sizes)
        return change[:, self.place] * (np.nan if singular[0] else 1.0), int(singular[0])

    def block(self, slopes: Array, period: int) -> Array:
        """A period's derivatives in its own unknowns, once later periods are eliminated."""
        form, matrices = self.form, self.form.matrices(slopes[period - 1], self.weights)
        later = self.rules[period, self.place, : form.states.size]
        matrices[1][:, form.states] -= matrices[2] @ later
        return matrices[1]


def _padded(length: int) -> int:
    return -(-length // _CHUNK) * _CHUNK


def _aligned(*shape: int) -> Array:
    """Zeros whose chunks do not straddle the processor's cache lines."""
    space = np.zeros(math.prod(shape) + _CHUNK)
    start = -space.ctypes.data // 8 % _CHUNK
    return space[start : start - _CHUNK].reshape(shape)


def _nonzero(m: Any, start: Any, stop: Any, line: Any, stride: Any) -> Any:
    """List the places on a row or column that are not zero, with no branch to mispredict."""
    count = Variable(0)
    for i in loop(start, stop):
        m.listed[count] = i
        count.set(count + (line.shifted(i * stride).read(1) != 0.0))
    return +count


def _chunks(length: int, *rows: Any) -> Iterator[list[Any]]:
    for offset in range(0, length, _CHUNK):
        yield [row.shifted(offset) for row in rows]


def _subtract(target: Any, factor: Any, source: Any, length: int) -> None:
    for into, taken in _chunks(length, target, source):
        into.write(into.read(_CHUNK) - factor * taken.read(_CHUNK))


def _sweep(m: Any, cases: Any, sizes: _Sizes) -> None:
    periods, n, k = m.change.shape[0], sizes.n, sizes.states
    for back in loop(periods):
        _assemble(m, periods - 1 - back, *sizes)
        _eliminate(m, periods - 1 - back, *sizes)
    for t in loop(periods):
        lagged = m.change[where(t > 0, t - 1, 0)]
        state = [where(t > 0, lagged[n - k + s], 0.0) for s in range(k)]
        for i in loop(n):
            rule = m.rules[t, i]
            m.change[t, i] = -sum((rule[s] * state[s] for s in range(k)), rule[k])


def _assemble(m: Any, t: Any, n: int, k: int, right: int, sides: int) -> None:
    for cell in loop(n * (right + sides)):
        m.work[0, cell] = 0.0
    for e in loop(m.row.shape[0]):
        row, column, slope = m.work[m.row[e]], m.column[e], Variable(m.factors[e])
        with when(e < m.own.shape[0]):
            slope.set(slope * m.slopes[t, m.own[e]])
        with when(m.step[e] <= 0):
            row[column] += slope
        with when(m.step[e] > 0):
            _subtract(row.shifted(n - k), slope, m.rules[t + 1, column], sides)
    # The constant of next period's rule has landed just after the states.
    for i in loop(m.residuals.shape[1]):
        m.work[i, n] += m.residuals[t, i]
    for i in loop(n):
        m.work[i, right + k] = m.work[i, n]


def _eliminate(m: Any, t: Any, n: int, _: int, right: int, sides: int) -> None:
    """Gaussian elimination with row pivoting. It leaves the solution in ``rules[t]``."""
    work, width = m.work, right + sides
    for k in loop(n):
        count = _nonzero(m, k, n, work[0].shifted(k), width)
        pivot, largest = Variable(k), Variable(0.0)
        for place in loop(count):
            size = abs(work[i := m.listed[place], k])
            pivot.set(where(size > largest, i, pivot))
            largest.set(where(size > largest, size, largest))
        with when(~(largest > 1e-14) & (m.singular[0] == 0), rare=True):
            m.singular[0] = t + 1
        scale = 1.0 / work[pivot, k]
        for top, other in _chunks(width, work[k], work[pivot]):
            held = other.read(_CHUNK)
            other.write(top.read(_CHUNK))
            top.write(held * scale)
        for place in loop(count):
            with when((i := m.listed[place]) != pivot):
                row = work[where(i == k, pivot, i)]  # Those two have changed places.
                _subtract(row, row[k], work[k], width)
    for back in loop(n):
        k = n - 1 - back
        for rule, side in _chunks(sides, m.rules[t, k], work[k].shifted(right)):
            rule.write(side.read(_CHUNK))
        for place in loop(_nonzero(m, k + 1, n, work[k], 1)):
            i = m.listed[place]
            _subtract(m.rules[t, k], work[k, i], m.rules[t, i], sides)
