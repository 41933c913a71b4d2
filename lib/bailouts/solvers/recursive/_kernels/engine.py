"""Binding a model's machine code to a problem, and running the loops on several threads."""

import ctypes
import math
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from bailouts.solvers.equations.reading import as_attributes
from bailouts.solvers.recursive._kernels.point import _Problem, _Scratch
from bailouts.solvers.recursive._kernels.roots import _reselect
from bailouts.solvers.recursive._kernels.update import _sweep
from bailouts.solvers.recursive.checks import confirm
from bailouts.solvers.recursive.grid import Grid
from bailouts.solvers.recursive.markov import MarkovChain
from bailouts.solvers.recursive.model import Model, _translate

__all__: list[str] = []

Selection = tuple[str, str] | None

_DIRECTIONS = {"highest": 1, "lowest": -1}
_RETRY_ROUNDS = 6


class _Engine:
    """A model's machine code, bound to its parameters, shocks and grid."""

    def __init__(
        self, model: Model, parameters: Any, chain: MarkovChain, grid: Grid, select: Selection
    ) -> None:
        if tuple(grid.axes) != tuple(model.states):
            raise ValueError(f"The grid's axes must be {model.states}, not {tuple(grid.axes)}.")
        if select and (select[0] not in _DIRECTIONS or select[-1] not in model.states):
            raise ValueError(f"select must be ('highest' or 'lowest', a state), not {select}.")
        self.grid, self.code = grid, _translate(model, parameters, list(chain.values))
        self.own = threading.local()
        self.constants = [getattr(as_attributes(parameters), name) for name in self.code.parameters]
        bounds = np.tile([-np.inf, np.inf], (len(model.unknowns), 1))
        for name, interval in model.limits(parameters).items():
            if name not in (*model.states, *model.unknowns) or not interval[0] < interval[1]:
                raise ValueError(
                    f"bounds gives {interval} for {name}; it takes (low, high) for a state or "
                    "an unknown."
                )
            if name in model.unknowns:
                bounds[model.unknowns.index(name)] = interval
        shocks = np.array([*chain.values.values()]).reshape(-1, len(chain)).T.copy()
        ranked = (model.states.index(select[1]), _DIRECTIONS[select[0]]) if select else (0, 0)
        self.problem = _Problem(
            self.code.layout, *grid._packed(), shocks, chain.matrix, self.code.entries, bounds,
            np.empty((0, 0)), *ranked,
        )  # fmt: skip

    def forecast(self, policy: np.ndarray) -> None:
        """Copy the columns that next period needs, so that a sweep can overwrite the policy."""
        self.problem = self.problem._replace(forecasts=policy.take(self.code.forecasts, axis=1))

    def confirm(self, model: Model, parameters: Any, chain: MarkovChain, guess: np.ndarray) -> None:
        """Refuse a model that gives one answer with numbers and another with symbols."""
        at, w = self.code.layout, self.scratch().w
        names = [*chain.values, *model.states, *model.columns]
        middle = [nodes[len(nodes) // 2] for nodes in self.grid.axes.values()]
        # The two periods differ, and neither sits on a kink that the guess may have.
        today = np.r_[self.problem.shocks[0], middle, guess] * 1.003 + 1e-4
        later = np.r_[self.problem.shocks[-1], middle, guess] * 1.007 + 2e-4
        first = len(names) - len(guess)
        w[at.shock : at.expected] = today
        w[at.next_shock : at.carried] = np.r_[later[:first], later[first:][self.code.forecasts]]

        def call(address: int, *offsets: int) -> None:
            pointers = [w[offset:].ctypes.data for offset in (0, *offsets)]
            ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(pointers))(address)(*pointers)

        call(at.look_ahead, at.link)
        w[at.expected : at.next_shock] = w[at.integrand : at.moved]
        call(at.system, at.residual, at.jacobian)
        call(at.close, at.carried)
        call(at.move, at.moved)
        compiled = np.r_[w[at.updated : at.link], w[at.moved : at.jacobian]]
        periods = (dict(zip(names, v[:, None], strict=True)) for v in (today, later))
        confirm(
            model, parameters, next(periods), next(periods), self.code.equations, compiled[:, None]
        )

    def scratch(self) -> Any:
        def space(*shape: int) -> np.ndarray:
            # The padding keeps one thread's scratch space off another's cache line.
            return np.zeros(math.prod(shape) + 32)[16:-16].reshape(shape)

        at, unknowns = self.code.layout, len(self.code.equations)
        shocks, states = len(self.problem.shocks), len(self.grid.axes)
        w = space(at.end)
        w[: at.shock] = self.constants
        return _Scratch(
            w, *self.grid._corner_space(), space(unknowns, unknowns + 1),
            space(2, max(unknowns, states)), space(shocks, at.integrand - at.link),
            space(shocks * states),
        )  # fmt: skip

    def run(self, kernel: Any, shared_out: Sequence[np.ndarray], *arguments: Any) -> None:
        """Call a kernel on slices of the arrays ``shared_out``, on numba's number of threads."""

        def work(*parts: np.ndarray) -> None:
            if not hasattr(self.own, "scratch"):
                self.own.scratch = self.scratch()
            kernel(self.problem, self.own.scratch, *parts, *arguments)

        if len(shared_out[0]) < 500 or (threads := numba.get_num_threads()) == 1:
            return work(*shared_out)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, *(np.array_split(array, 8 * threads) for array in shared_out)))

    def sweep(
        self, tables: dict[str, np.ndarray], number: int, tolerance: float, reselect: bool
    ) -> None:
        """Update the tables, after moving each transition to its selected root if asked."""
        policy, solved = tables["policy"], tables["solved"]
        # The unknowns meet new values a sweep late, so the first sweep must watch the values too.
        watched = len(self.code.equations) if number else policy.shape[1]
        # Damping is lifted ever more slowly, so that a point that keeps turning comes to rest.
        recovery = 1 + 4 / (number + 20)
        names = "policy", "transitions", "steps", "gains", "solved", "change"
        stored = *(tables[name] for name in names), watched, tolerance, recovery
        points = np.arange(len(policy))
        self.forecast(policy)
        if reselect:
            self.run(_reselect, [points], policy, tables["transitions"])
        self.run(_sweep, [points, points.reshape(-1, 1)], *stored)
        fresh = solved.copy()
        for _ in range(_RETRY_ROUNDS):
            if solved.all() or not fresh.any():
                break
            before, pending = solved.copy(), np.flatnonzero(~solved)
            starts = self.neighbours(pending)
            starts[~fresh[starts]] = -1
            hopeful = (starts >= 0).any(axis=1)
            self.run(_sweep, [pending[hopeful], starts[hopeful]], *stored)
            fresh = solved & ~before

    def neighbours(self, points: np.ndarray) -> np.ndarray:
        """The points one step away along each axis, shocks included. At an edge, itself."""
        shape = (len(self.problem.shocks), *self.grid.shape)
        steps = np.vstack([np.eye(len(shape), dtype=int), -np.eye(len(shape), dtype=int)])[::-1]
        moved = np.array(np.unravel_index(points, shape)).T[:, None] + steps
        return np.ravel_multi_index(tuple(np.moveaxis(moved, -1, 0)), shape, mode="clip").copy()
