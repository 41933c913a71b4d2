"""The block-tridiagonal linear system of one Newton step, solved a period at a time.

Each period's block is one array of rows, which are updated eight numbers at a time. A row holds
today's unknowns with the states last, and then the right-hand sides: the lagged states and a
constant. With the dense columns last, most of the elimination meets zeros and is skipped.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bailouts.solvers.dsge._system import Array, OnePeriodForm
from bailouts.solvers.lanes import machine
from bailouts.solvers.lanes.tracing import Variable, loop, when, where

_CHUNK = 8


class Sweep:
    """``rules[t]`` is minus the step in period ``t``, as a function of that in the lagged states.

    Its rows are in the block's order, and its constant follows the states. ``end`` is the effect
    of the states on the unknowns of the period after the last.
    """

    def __init__(self, form: OnePeriodForm, periods: int, end: Array) -> None:
        n, k = form.size, form.states.size
        self.form, self.order = form, np.r_[np.setdiff1d(np.arange(n), form.states), form.states]
        self.place = np.argsort(self.order)
        sides = _padded(k + 1)
        right = _padded(n - k + sides)
        self.rules = np.zeros((periods + 1, n, sides))
        self.rules[-1, :, :k] = -end[self.order]
        columns = self.place[form.column] + (form.step < 0) * (right - (n - k))
        self.given = {
            "rules": self.rules, "work": np.empty((n, right + sides)), "row": form.row,
            "column": columns, "step": form.step, "states": k, "right": right,
        }  # fmt: skip

    def solve(self, residuals: Array, entries: Array) -> tuple[Array, int]:
        """The Newton step and zero, or NaN and the last period whose block is singular."""
        change, singular = np.empty((len(residuals), self.form.size)), np.zeros(1, np.int64)
        given = {"residuals": residuals, "entries": entries, "change": change, "singular": singular}
        machine.run(_sweep, 1, 1, self.given | given)
        return change[:, self.place] * (np.nan if singular[0] else 1.0), int(singular[0])

    def block(self, entries: Array, period: int) -> Array:
        """A period's derivatives in its own unknowns, once later periods are eliminated."""
        form = self.form
        matrices = np.zeros((3, form.size, form.size))
        np.add.at(matrices, (form.step + 1, form.row, form.column), entries[period - 1])
        later = self.rules[period, self.place, : form.states.size]
        matrices[1][:, form.states] -= matrices[2] @ later
        return matrices[1]


def _padded(length: int) -> int:
    return -(-length // _CHUNK) * _CHUNK


def _chunks(start: Any, stop: Any, *rows: Any) -> Iterator[list[Any]]:
    for offset in loop(start // _CHUNK * _CHUNK, stop, step=_CHUNK):
        yield [row.shifted(offset) for row in rows]


def _subtract(target: Any, factor: Any, source: Any, start: Any, stop: Any) -> None:
    for into, taken in _chunks(start, stop, target, source):
        into.write(into.read(_CHUNK) - factor * taken.read(_CHUNK))


def _sweep(m: Any, cases: Any) -> None:
    (periods, n), k = m.change.shape, m.states
    for back in loop(periods):
        t = periods - 1 - back
        _assemble(m, t)
        _eliminate(m, t)
    for t in loop(periods):
        for i in loop(n):
            rule = m.rules[t, i]
            total = Variable(rule[k])
            for s in loop(where(t > 0, k, 0)):
                total.set(total + rule[s] * m.change[t - 1, n - k + s])
            m.change[t, i] = -total


def _assemble(m: Any, t: Any) -> None:
    (n, width), sides, k = m.work.shape, m.rules.shape[2], m.states
    for cell in loop(n * width):
        m.work[0, cell] = 0.0
    for e in loop(m.row.shape[0]):
        row, column, slope = m.work[m.row[e]], m.column[e], m.entries[t, e]
        with when(m.step[e] <= 0):
            row[column] += slope
        with when(m.step[e] > 0):
            _subtract(row.shifted(n - k), slope, m.rules[t + 1, column], 0, sides)
    # The constant of next period's rule has landed just after the states.
    for i in loop(m.residuals.shape[1]):
        m.work[i, n] += m.residuals[t, i]
    for i in loop(n):
        m.work[i, m.right + k] = m.work[i, n]


def _eliminate(m: Any, t: Any) -> None:
    """Gaussian elimination with row pivoting. It leaves the solution in ``rules[t]``."""
    work, (n, width), sides = m.work, m.work.shape, m.rules.shape[2]
    for k in loop(n):
        pivot, largest = Variable(k), Variable(0.0)
        for i in loop(k, n):
            size = abs(work[i, k])
            pivot.set(where(size > largest, i, pivot))
            largest.set(where(size > largest, size, largest))
        with when(~(largest > 1e-14) & (m.singular[0] == 0), rare=True):
            m.singular[0] = t + 1
        scale = 1.0 / work[pivot, k]
        for top, other in _chunks(k, width, work[k], work[pivot]):
            held = other.read(_CHUNK)
            other.write(top.read(_CHUNK))
            top.write(held * scale)
        for i in loop(k + 1, n):
            with when((factor := work[i, k]) != 0.0):
                _subtract(work[i], factor, work[k], k, width)
    for back in loop(n):
        k = n - 1 - back
        for rule, side in _chunks(0, sides, m.rules[t, k], work[k].shifted(m.right)):
            rule.write(side.read(_CHUNK))
        for i in loop(k + 1, n):
            with when((factor := work[k, i]) != 0.0):
                _subtract(m.rules[t, k], factor, m.rules[t, i], 0, sides)
