"""Multilinear interpolation on a tensor grid, whose ``nodes`` and ``sizes`` are in ``m``."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

from bailouts.solvers.lanes.tracing import (
    REAL,
    WHOLE,
    Array,
    Variable,
    clip,
    lane_count,
    lane_numbers,
    leave,
    loop,
    scratch,
    when,
    where,
)

__all__: list[str] = []


def _bracket(nodes: Array, size: Any, x: Any) -> tuple[Any, Any, Any]:
    """The number of the node below ``x``, that node and the next. No branch depends on ``x``."""
    step = where(size > 1, 1, 0)
    below, low, high = Variable(0), Variable(nodes[0]), Variable(nodes[step])
    # Bisection fetches a different node for each lane, which costs more than passing a few dozen.
    with when(short := size < 4 * lane_count()):
        for k in loop(1, size - 1):
            past = x >= nodes[k]
            for variable, value in (below, k), (low, nodes[k]), (high, nodes[k + 1]):
                variable.overwrite(where(past, value, variable))
    with when(~short):
        cells = Variable(size - 1, shared=True)
        for _ in loop(64):
            leave(cells <= 1)
            half = cells >> 1
            below.overwrite(below + where(x >= nodes[below + half], half, 0))
            cells.set(cells - half)
        low.overwrite(nodes[below])
        high.overwrite(nodes[below + step])
    return +below, +low, +high


class Cell:
    """The cell of the grid around a state, and the weight of each of its corners."""

    def __init__(self, m: SimpleNamespace, shock: Any, state: Sequence[Any] | Array) -> None:
        self.row, self.offsets, weights = shock, [0], [1.0]
        for axis, x in enumerate(state):
            nodes, size = m.nodes[axis], m.sizes[axis]
            below, low, high = _bracket(nodes, size, x)
            step = where(size > 1, 1, 0)
            share = where(size > 1, clip((x - low) / (high - low), 0.0, 1.0), 0.0)
            upper = [weight * share for weight in weights]
            weights = [weight - up for weight, up in zip(weights, upper, strict=True)] + upper
            lower = [offset * size for offset in self.offsets]
            self.row, self.offsets = self.row * size + below, lower + [k + step for k in lower]
        self.weights = scratch(len(weights), lane_count(), shared=True)
        for corner, weight in zip(self.weights, weights, strict=True):
            corner.write(weight)

    def blend(self, table: Array, count: int, first: Any = 0) -> list[Any]:
        """Interpolate ``count`` adjacent columns of a table with a row for each point.

        A row is contiguous, so here the lanes take turns, and a vector holds several columns.
        """
        found, starts = (
            scratch(lane_count(), count, shared=True),
            scratch(lane_count(), shared=True),
        )
        starts.write((self.row * table.shape[1] + first).bits_as(REAL))
        offsets = [offset * table.shape[1] for offset in self.offsets]
        for lane in loop(lane_count()):
            cell, column = table.shifted(starts[lane].bits_as(WHOLE)), 0
            weights = [corner[lane] for corner in self.weights]
            while column < count:
                width = next(size for size in (4, 2, 1) if size <= count - column)
                rows = [cell.shifted(offset + column).read(width) for offset in offsets]
                terms = [weight * row for weight, row in zip(weights, rows, strict=True)]
                found[lane][column:].write(sum(terms[1:], terms[0]))
                column += width
        return list(found[lane_numbers()])


def interpolate(m: SimpleNamespace, cases: Iterator[Any], axes: int, rest: int) -> None:
    """Look up a table's columns eight at a time, and then the ``rest``."""
    whole = m.table.shape[1] - rest
    for case in cases:
        cell, found = Cell(m, m.drawn[case], m.states[case][:axes]), m.found[case]
        for first in loop(whole, step=8):
            found.shifted(first, [8])[:] = cell.blend(m.table, 8, first)
        found.shifted(whole, [rest])[:] = cell.blend(m.table, rest, whole)


def follow(m: SimpleNamespace, cases: Iterator[Any], axes: int) -> None:
    """Fill in ``states`` after its first period, from a table of next states."""
    for path in cases:
        for t in loop(m.drawn.shape[1] - 1):
            cell = Cell(m, m.drawn[path, t], m.states[path, t][:axes])
            m.states[path, t + 1][:axes] = cell.blend(m.table, axes)
