"""One point's work: its expectations, and Newton's method on its equations."""

from types import SimpleNamespace
from typing import Any

from bailouts.solvers.lanes.tracing import (
    Variable,
    call,
    call_kernel,
    leave,
    loop,
    scratch,
    when,
    where,
)
from bailouts.solvers.recursive._kernels.binding import Layout
from bailouts.solvers.recursive._kernels.cells import Cell

__all__: list[str] = []

NEWTON_TOLERANCE = 1e-9
NEWTON_STEPS = 25
_UPHILL_STEPS = 4  # A full step across a kink often raises the residual before it falls.


class Point:
    """A point's variables, in the blocks ``w`` that the model's functions read and write."""

    def __init__(self, m: SimpleNamespace, at: Layout) -> None:
        self.m, self.at, self.whole = m, at, scratch(at.size)
        self.w, self.shocks = at.blocks(self.whole), m.shocks.shape[0]
        self.unknowns = self.w.policy[: len(self.w.residual)]
        self.ahead = scratch(self.shocks, len(self.w.state))  # A next state for each next shock.
        self.links = scratch(self.shocks, len(self.w.link))
        self.whole[:] = [m.constants[k] if k < len(self.w.constant) else 0 for k in range(at.size)]

    def compute(self, function: str) -> None:
        """Call one of the model's functions. An idle lane's inputs stand, and so its outputs do."""
        call_kernel(getattr(self.m, function), self.whole)

    def span(self, axis: int) -> Any:
        """The length of an axis, which is the unit for its state. With one node it is one."""
        nodes, size = self.m.nodes[axis], self.m.sizes[axis]
        return where(size > 1, nodes[size - 1] - nodes[0], 1.0)

    def load(self, point: Any) -> Any:
        """Take a grid point's shocks, states and policy, and return its shock number."""
        self.w.policy[:] = self.m.policy[point]
        for axis in reversed(range(len(self.w.state))):
            size = self.m.sizes[axis]
            self.w.state[axis] = self.m.nodes[axis][point - point // size * size]
            point //= size
        self.w.shock[:] = self.m.shocks[point]
        return point

    def look(self, shock: Any, everything: bool) -> None:
        """Evaluate next period at ``w.next_state``: the transition's terms, or all of them."""
        m, w = self.m, self.w
        w.next_shock[:] = m.shocks[shock]
        if count := len(w.forecast) if everything else self.at.link_columns:
            w.forecast[:count] = Cell(m, shock, w.next_state).blend(m.forecasts, padded(count))
        self.compute("look_ahead" if everything else "look_link")

    def expect(self, shock: Any) -> None:
        """Average the integrands over the next states ``ahead``."""
        w, chances = self.w, self.m.matrix[shock]
        w.expected[:] = [0.0] * len(w.expected)
        for following in loop(self.shocks):
            w.next_state[:] = self.ahead[following]
            self.look(following, True)
            self.links[following] = w.link
            with when((chance := chances[following]) > 0.0):
                for k, integrand in enumerate(w.integrand):
                    w.expected[k] += chance * integrand

    def residual(self) -> Any:
        self.compute("system")
        return call("llvm.sqrt", sum(residual * residual for residual in self.w.residual))

    def newton(self, tolerance: Any, steps: int = NEWTON_STEPS) -> Any:
        """Solve today's equations from the present unknowns, with expectations fixed."""
        size, uphill = Variable(self.residual()), Variable(0)
        for number in loop(steps):
            leave(~(size > where(number > 0, tolerance, NEWTON_TOLERANCE)))
            base, step, length = list(self.unknowns), self.newton_step(), Variable(1.0)
            for j, (x, move) in enumerate(zip(base, step, strict=True)):
                room = 0.9 * abs(where(move > 0.0, self.m.bounds[j, 1], self.m.bounds[j, 0]) - x)
                with when(length * abs(move) > room, rare=True):
                    length.set(room / abs(move))
            trial = Variable(size)
            for _ in loop(10):
                self.unknowns[:] = [x + length * move for x, move in zip(base, step, strict=True)]
                trial.set(self.residual())
                leave((trial < size) | ((uphill < _UPHILL_STEPS) & (trial < 1.0 + 10.0 * size)))
                length.set(0.4 * length)
            uphill.set(uphill + (trial >= size))
            size.set(trial)
        return size <= tolerance

    def newton_step(self) -> list[Any]:
        """Gaussian elimination, in which each lane has its own pivots."""
        count = len(self.unknowns)
        a = scratch(count, count + 1)  # The right-hand side is the last column.
        for row in loop(count):
            a[row] = [0.0] * count + [-self.w.residual[row]]
        for place, slope in zip(self.at.entries, self.w.jacobian, strict=True):
            a[place] = slope
        # Working on whole rows wastes a few products, but leaves the inner loops with no branch.
        for k in loop(count):
            pivot, largest = Variable(k), Variable(abs(a[k, k]))
            for row in loop(k + 1, count):
                size = abs(a[row, k])
                pivot.set(where(size > largest, row, pivot))
                largest.set(where(size > largest, size, largest))
            for row in loop(k + 1, count):
                with when(pivot == row):
                    a[k], a[row] = list(a[row]), list(a[k])
            scale = 1.0 / a[k, k]
            a[k] = top = [entry * scale for entry in a[k]]
            for row in loop(k + 1, count):
                with when((factor := a[row, k]) != 0.0):
                    a[row] = [x - factor * y for x, y in zip(a[row], top, strict=True)]
        for done in loop(1, count):
            known = a[count - done, count]
            for row in loop(count - done):
                a[row, count] -= a[row, count - done] * known
        return [a[row, count] for row in range(count)]


def padded(columns: int) -> int:
    """The forecasts have spare columns, so that they can be read four at a time."""
    return columns + -columns % 4
