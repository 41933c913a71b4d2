"""Binding a model's machine code to a problem, and choosing the loops that make up a sweep."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from bailouts.solvers.equations.reading import as_attributes
from bailouts.solvers.lanes import machine
from bailouts.solvers.recursive._kernels import paths, roots, update
from bailouts.solvers.recursive._kernels.binding import addresses, layout
from bailouts.solvers.recursive._kernels.point import NEWTON_STEPS, padded
from bailouts.solvers.recursive.checks import confirm
from bailouts.solvers.recursive.grid import Grid
from bailouts.solvers.recursive.markov import MarkovChain
from bailouts.solvers.recursive.model import Model, translate

__all__: list[str] = []

Selection = tuple[str, str] | None

_DIRECTIONS = {"highest": 1, "lowest": -1}
_RETRY_ROUNDS = 6
_CHECKED_AT_ONCE = 8192
_STEPS_TOGETHER = 8  # A point that needs more Newton steps must not hold up the other lanes.


class Engine:
    """A model's machine code, bound to its parameters, shocks and grid."""

    def __init__(
        self, model: Model, parameters: Any, chain: MarkovChain, grid: Grid, select: Selection
    ) -> None:
        if tuple(grid.axes) != tuple(model.states):
            raise ValueError(f"The grid's axes must be {model.states}, not {tuple(grid.axes)}.")
        if select and (select[0] not in _DIRECTIONS or select[-1] not in model.states):
            raise ValueError(f"select must be ('highest' or 'lowest', a state), not {select}.")
        self.model, self.parameters, self.chain, self.grid = model, parameters, chain, grid
        self.shape = (len(chain), *grid.shape)
        self.code = translate(model, parameters, list(chain.values))
        self.ranking = (model.states.index(select[1]), _DIRECTIONS[select[0]]) if select else None
        self.bounds = np.tile([-np.inf, np.inf], (len(model.unknowns), 1))
        for name, interval in model.limits(parameters).items():
            if name not in (*model.states, *model.unknowns) or not interval[0] < interval[1]:
                raise ValueError(
                    f"bounds gives {interval} for {name}; it takes (low, high) for a state or "
                    "an unknown."
                )
            if name in model.unknowns:
                self.bounds[model.unknowns.index(name)] = interval
        p = as_attributes(parameters)
        self.arrays = grid.packed() | {
            "constants": np.array([getattr(p, k) for k in self.code.parameters], float),
            "shocks": np.array([*chain.values.values()]).reshape(-1, len(chain)).T.copy(),
            "matrix": chain.matrix,
            "bounds": self.bounds,
        }

    def forecast(self, policy: np.ndarray) -> None:
        """Copy the columns that next period needs, so that a sweep can overwrite the policy."""
        columns = self.code.forecasts
        spare = [0] * (padded(len(columns)) - len(columns))
        chosen = np.array([*columns, *spare], dtype=int)
        if "forecasts" not in self.arrays:  # Aligned, so that no read straddles two cache lines.
            room = np.empty(len(policy) * len(chosen) + 8)
            start = -room.ctypes.data // 8 % 8
            self.arrays["forecasts"] = room[start : start - 8].reshape(len(policy), len(chosen))
        policy.take(chosen, axis=1, out=self.arrays["forecasts"], mode="clip")

    def run(
        self, kernel: Callable[..., None], count: int, lanes: int, *fixed: Hashable, **given: Any
    ) -> None:
        """Run one of the loops on ``count`` cases."""
        given = self.arrays | addresses(self.code, lanes) | given
        machine.run(kernel, count, lanes, given, layout(self.code), *fixed)

    def sweep(
        self, tables: dict[str, np.ndarray], number: int, tolerance: float, reselect: bool
    ) -> None:
        """Update the tables, after moving each transition to its selected root if asked."""
        policy, transitions = tables["policy"], tables["transitions"]
        self.forecast(policy)
        if reselect:
            given = {"policy": policy, "transitions": transitions}
            self.run(roots.reselect, len(policy), machine.LANES, self.ranking, **given)
        # The unknowns meet new values a sweep late, so the first sweep must watch the values too.
        watched = len(self.bounds) if number else policy.shape[1]
        # Damping is lifted ever more slowly, so that a point that keeps turning comes to rest.
        self.update(tables, tolerance, watched, recovery=1 + 4 / (number + 20))

    def update(
        self, tables: dict[str, np.ndarray], tolerance: float, watched: int, recovery: float = 1.0
    ) -> None:
        """Solve all points eight at a time, and those that fail singly, then from neighbours."""
        names = "policy", "transitions", "steps", "gains", "solved", "change"
        given: dict[str, Any] = {name: tables[name] for name in names if name in tables}
        given |= {"tolerance": float(tolerance), "watched": watched, "recovery": float(recovery)}

        def attempt(points: np.ndarray, starts: np.ndarray, lanes: int, limit: int) -> None:
            if len(points):
                self.run(
                    update.sweep, len(points), lanes, limit, points=points, starts=starts, **given
                )

        solved = tables["solved"]
        points = np.arange(len(solved))
        attempt(points, points[:, None], machine.LANES, _STEPS_TOGETHER)
        if solved.all():
            return
        pending = np.flatnonzero(~solved)
        attempt(pending, pending[:, None], 1, NEWTON_STEPS)
        fresh = solved.copy()
        for _ in range(_RETRY_ROUNDS):
            if solved.all() or not fresh.any():
                break
            before, pending = solved.copy(), np.flatnonzero(~solved)
            starts = self.neighbours(pending)
            starts[~fresh[starts]] = -1
            hopeful = (starts >= 0).any(axis=1)
            attempt(pending[hopeful], starts[hopeful], 1, NEWTON_STEPS)
            fresh = solved & ~before

    def confirm(self, tables: dict[str, np.ndarray], every: int = 1) -> None:
        """Refuse machine code that differs from the model's Python functions at a grid point."""
        model, chain, policy = self.model, self.chain, tables["policy"]
        names, columns = [*chain.values, *model.states, *model.columns], self.code.forecasts
        rows = len(columns) + len(model.states) + len(model.columns)
        chosen, shocks = np.arange(0, len(policy), every), self.arrays["shocks"]
        if "forecasts" not in self.arrays:  # Any will do, since both sides are given the same.
            self.forecast(policy)
        for points in np.array_split(chosen, len(chosen) // _CHECKED_AT_ONCE + 1):
            drawn, found = points % len(chain), np.empty((rows, len(points)))
            ahead = tables["transitions"][points, drawn]
            given = {"points": points.copy(), "drawn": drawn, "ahead": ahead, "found": found}
            self.run(paths.follow_one_shock, len(points), machine.LANES, policy=policy, **given)
            shock, *place = np.unravel_index(points, self.shape)
            states = map(np.take, self.grid.axes.values(), place)
            expected = policy[points].T.copy()
            expected[columns] = found[: len(columns)]
            today = dict(zip(names, [*shocks[shock].T, *states, *policy[points].T], strict=True))
            later = dict(zip(names, [*shocks[drawn].T, *ahead.T, *expected], strict=True))
            confirm(
                model, self.parameters, today, later, self.code.equations, found[len(columns) :]
            )

    def neighbours(self, points: np.ndarray) -> np.ndarray:
        """The points one step away along each axis, shocks included. At an edge, itself."""
        unit = np.eye(len(self.shape), dtype=int)
        moved = np.array(np.unravel_index(points, self.shape)).T[:, None] + np.r_[unit, -unit][::-1]
        return np.ravel_multi_index(
            tuple(np.moveaxis(moved, -1, 0)), self.shape, mode="clip"
        ).copy()
