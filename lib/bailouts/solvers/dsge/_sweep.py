"""The block-tridiagonal linear system of one Newton step, solved a period at a time."""

import numpy as np
from numpy.typing import NDArray

from bailouts.cache import compiled
from bailouts.solvers.dsge._system import Array

_Indices = NDArray[np.int64]


@compiled(error_model="numpy")
def _eliminate(work: Array, solution: Array) -> bool:
    """Gaussian elimination with row pivoting. Skipping zeros beats LAPACK on these blocks."""
    n, width = work.shape
    for k in range(n):
        pivot, largest = k, 0.0
        for i in range(k, n):
            if abs(work[i, k]) > largest:
                pivot, largest = i, abs(work[i, k])
        if not largest > 1e-14:
            return False
        # Loops over slices that start at zero are the ones that LLVM vectorises.
        top, other, scale = work[k, k:], work[pivot, k:], 1.0 / work[pivot, k]
        for j in range(width - k):
            held = other[j]
            other[j] = top[j]
            top[j] = held * scale
        for i in range(k + 1, n):
            factor = work[i, k]
            if factor != 0.0:
                other = work[i, k:]
                for j in range(width - k):
                    other[j] -= factor * top[j]
    for k in range(n - 1, -1, -1):
        top = work[k, n:]
        for j in range(width - n):
            solution[k, j] = top[j]
        for i in range(k + 1, n):
            factor = work[k, i]
            if factor != 0.0:
                for j in range(width - n):
                    solution[k, j] -= factor * solution[i, j]
    return True


@compiled(error_model="numpy")
def sweep(
    residuals: Array,
    entries: Array,
    row: _Indices,
    column: _Indices,
    step: _Indices,
    states: _Indices,
    place: _Indices,
    rules: Array,
    change: Array,
) -> int:
    """Fill ``change`` with the Newton step. Return a period whose block is singular, or zero.

    ``rules[t]`` is minus the step in period ``t``, as a linear function of the step in the
    lagged states, with the constant last. The caller sets the rule after the final period.
    ``place`` gives each state's position among the states.
    """
    periods, n = change.shape
    k = states.size
    work = np.empty((n, n + k + 1))
    for t in range(periods - 1, -1, -1):
        work.fill(0.0)
        for i in range(residuals.shape[1]):
            work[i, n + k] = residuals[t, i]
        for e in range(row.size):
            i, j, slope = row[e], column[e], entries[t, e]
            if step[e] == 0:
                work[i, j] += slope
            elif step[e] < 0:
                work[i, n + place[j]] += slope
            else:
                for s in range(k):
                    work[i, states[s]] -= slope * rules[t + 1, j, s]
                work[i, n + k] -= slope * rules[t + 1, j, k]
        if not _eliminate(work, rules[t]):
            return t + 1
    state = np.zeros(k)
    for t in range(periods):
        for i in range(n):
            total = rules[t, i, k]
            for s in range(k):
                total += rules[t, i, s] * state[s]
            change[t, i] = -total
        for s in range(k):
            state[s] = change[t, states[s]]
    return 0
