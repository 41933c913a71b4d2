"""A model solved on a grid: its policies anywhere, its errors and its simulations."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bailouts.solvers.errors import SolverError
from bailouts.solvers.lanes import machine
from bailouts.solvers.recursive._kernels import paths as kernels
from bailouts.solvers.recursive._kernels.engine import Engine, Selection
from bailouts.solvers.recursive.grid import Grid, shock_numbers
from bailouts.solvers.recursive.iteration import require_memory
from bailouts.solvers.recursive.markov import MarkovChain
from bailouts.solvers.recursive.model import Model, Period
from bailouts.solvers.recursive.simulation import edge_shares

__all__ = ["Solution"]

_BURN_IN = 200
_MAX_UNSOLVED = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A solved model. Shocks are given by their numbers in the chain, and states as rows.

    ``policy[shock, point]`` holds the model's unknowns and values, and
    ``transitions[shock, point, next_shock]`` the next state. ``solved`` is false where the last
    sweep failed and an earlier value stands. ``change`` is each point's change in the last sweep,
    and ``history`` its average in every sweep.
    """

    model: Model
    parameters: Any
    chain: MarkovChain
    grid: Grid
    select: Selection
    policy: np.ndarray
    transitions: np.ndarray
    solved: np.ndarray
    change: np.ndarray
    history: np.ndarray

    def __repr__(self) -> str:
        return (
            f"<Solution: {self.solved.size:,} points, {(~self.solved).sum()} unsolved, "
            f"{len(self.history)} sweeps, last change {self.history[-1]:.1e}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # Addresses of machine code mean nothing to another process.
        return {name: value for name, value in vars(self).items() if name != "_engine"}

    def to_dict(self) -> dict[str, Any]:
        """What a cache must store. ``from_dict`` reverses it."""
        arrays = ("select", "policy", "transitions", "solved", "change", "history")
        chain = {"values": self.chain.values, "matrix": self.chain.matrix}
        return {"chain": chain, "axes": self.grid.axes} | {a: getattr(self, a) for a in arrays}

    @classmethod
    def from_dict(cls, model: Model, parameters: Any, stored: Mapping[str, Any]) -> "Solution":
        """The solution whose ``to_dict`` gave ``stored``."""
        rest = dict(stored)
        chain, grid = MarkovChain(**rest.pop("chain")), Grid(rest.pop("axes"))
        return cls(model, parameters, chain, grid, **rest)

    @cached_property
    def _engine(self) -> Engine:
        engine = Engine(self.model, self.parameters, self.chain, self.grid, self.select)
        engine.forecast(self._tables["policy"])
        return engine

    @property
    def _tables(self) -> dict[str, np.ndarray]:
        return {
            name: np.ascontiguousarray(getattr(self, name), float).reshape(self.solved.size, -1)
            for name in ("policy", "transitions")
        }

    def _call(self, kernel: Any, fixed: Any, shocks: np.ndarray, **given: Any) -> None:
        # For a few cases, scalar code is as quick as vectors that are mostly empty.
        lanes = machine.LANES if len(shocks) > 2 else 1
        self._engine.run(kernel, len(shocks), lanes, fixed, drawn=shocks, **self._tables, **given)

    def _cases(self, shocks: ArrayLike, states: Any) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(states, Mapping | pd.DataFrame | pd.Series):
            columns = [states[name] for name in self.model.states]
            states = np.stack(np.broadcast_arrays(*columns), axis=-1)
        states = np.atleast_2d(np.asarray(states, dtype=float))
        if states.shape[1:] != (len(self.model.states),) or not np.isfinite(states).all():
            raise ValueError(f"Each state must be a row of finite values of {self.model.states}.")
        shocks, _ = np.broadcast_arrays(shock_numbers(shocks, len(self.chain)), states[:, 0])
        return shocks.copy(), np.broadcast_to(states, (len(shocks), states.shape[1])).copy()

    def _period(self, shocks: np.ndarray, states: np.ndarray, choices: np.ndarray) -> Period:
        variables = {name: values[shocks] for name, values in self.chain.values.items()}
        for names, table in ((self.model.states, states), (self.model.columns, choices)):
            variables.update(zip(names, np.moveaxis(table, -1, 0).copy(), strict=True))
        x = self.model.period(self.parameters, shock=shocks, **variables)
        return Period(**{name: np.broadcast_to(v, shocks.shape) for name, v in vars(x).items()})

    def on_grid(self) -> Period:
        """Every variable at the grid's points, as arrays of shape ``(shocks, points)``."""
        shocks = np.repeat(np.arange(len(self.chain))[:, None], self.grid.size, axis=1)
        return self._period(shocks, self.grid.points(), self.policy)

    def evaluate(self, shocks: ArrayLike, states: Any, resolve: bool = False) -> pd.DataFrame:
        """Every variable at these states: rows of an array, or named columns.

        The unknowns are interpolated or, with ``resolve``, solved for again at each state.
        """
        shocks, states = self._cases(shocks, states)
        if resolve:
            choices = self._examine(shocks, states, True, True)[1]
            _require_finite(choices, "solving again between the nodes")
        else:
            choices = self.grid.interpolate(self.policy, shocks, states)
        return pd.DataFrame(vars(self._period(shocks, states, choices)))

    def next_period(self, shocks: ArrayLike, states: Any, exact: bool = False) -> Period:
        """Every variable a period after these states, with shape ``(states, next shocks)``.

        The next states are interpolated or, with ``exact``, are the transition's selected roots.
        """
        ahead = self._examine(*self._cases(shocks, states), exact, False)[0]
        following = np.broadcast_to(np.arange(len(self.chain)), ahead.shape[:2])
        return self._period(following, ahead, self.grid.interpolate(self.policy, following, ahead))

    def residuals(self, shocks: ArrayLike, states: Any, exact: bool = True) -> pd.DataFrame:
        """Each equation's error at these states, with interpolated policies in both periods.

        With ``exact`` the next states are solved for, so the transition adds no error of its own.
        """
        residuals = self._examine(*self._cases(shocks, states), exact, False)[2]
        return pd.DataFrame(residuals, columns=self._engine.code.equations)

    def jacobian(self, shock: int, state: Any) -> pd.DataFrame:
        """Newton's matrix at one state: each equation's slope in each unknown, given ``E``."""
        code, matrix = self._engine.code, np.zeros((len(self.model.unknowns),) * 2)
        slopes = self._examine(*self._cases(shock, state), False, False)[3][0]
        for place, slope in zip(code.entries, slopes, strict=True):
            matrix[place] = slope
        return pd.DataFrame(matrix, code.equations, list(self.model.unknowns))

    def _examine(
        self, shocks: np.ndarray, states: np.ndarray, exact: bool, resolve: bool
    ) -> list[np.ndarray]:
        widths = self.transitions.shape[2:], self.policy.shape[2:], (len(self.model.unknowns),)
        found = [np.empty((len(shocks), *width)) for width in widths]
        found.append(np.empty((1, len(self._engine.code.entries))))
        names = "ahead", "choices", "residuals", "slopes"
        given: dict[str, Any] = dict(zip(names, found, strict=True))
        given |= {"states": states, "exact": bool(exact), "resolve": resolve}
        self._call(kernels.examine, self._engine.ranking, shocks, **given)
        _require_finite(found[0], "the search for the next state")
        return found

    def implied(
        self, shocks: ArrayLike, states: Any, next_shock: int, name: str, trials: ArrayLike
    ) -> np.ndarray:
        """The next value of the state ``name`` that results if each of ``trials`` is expected.

        There is one row for each starting state. The transition's roots are its fixed points.
        """
        if name not in self.model.states:
            raise ValueError(f"name must be one of the states {self.model.states}, not {name}.")
        shocks, states = self._cases(shocks, states)
        trials = np.array(trials, dtype=float).ravel()
        following = int(shock_numbers(next_shock, len(self.chain)))
        implied = np.empty((len(shocks), len(trials)))
        given = {"states": states, "following": following, "trials": trials, "implied": implied}
        self._call(kernels.scan, self.model.states.index(name), shocks, **given)
        return implied

    def expect(self, values: ArrayLike) -> np.ndarray:
        """At each grid point, next period's expectation of a table ``(shocks, points, ...)``."""
        ahead = self.grid.interpolate(values, np.arange(len(self.chain)), self.transitions)
        return np.einsum("ij,ipj...->ip...", self.chain.matrix, ahead)

    def run(
        self, shocks: ArrayLike, states: Any, exact: bool = False, max_edge: float = 0.01
    ) -> dict[str, np.ndarray]:
        """Every variable along the paths of ``shocks``, an array ``(paths, periods)``.

        ``states`` are the starting points. Unknowns and next states are interpolated. With
        ``exact`` each period's equations are solved again, and the next state is the selected root
        of the transition. Where that fails the interpolated answer stands in, and the variable
        ``unsolved`` is one; more than 1% of such periods is an error.

        A state that leaves the grid is put on its edge, and the variable ``on_edge`` is then one.
        A share of periods above ``max_edge`` on one edge is an error.
        """
        shocks = np.atleast_2d(shock_numbers(shocks, len(self.chain)))
        _, first = self._cases(shocks[:, 0], states)
        self._require_room(len(first) * shocks.shape[1])
        shocks = np.broadcast_to(shocks, (len(first), shocks.shape[1])).copy()
        visited = np.empty((*shocks.shape, first.shape[1]))
        choices = np.empty((*shocks.shape, self.policy.shape[2]))
        visited[:, 0], unsolved = first, np.zeros(shocks.shape)
        given = {"states": visited, "choices": choices, "unsolved": unsolved}
        if exact:
            self._call(kernels.solve_paths, self._engine.ranking, shocks, **given)
        else:  # This needs none of the model's equations.
            given |= self.grid.packed() | self._tables | {"drawn": shocks}
            widths = visited.shape[2], choices.shape[2]
            machine.run(kernels.interpolate_paths, len(shocks), 1, given, *widths)
        if unsolved.mean() > _MAX_UNSOLVED:
            problem = f"{unsolved.mean():.2%} of periods are unsolved"
            advice = f"The limit is {_MAX_UNSOLVED:.0%}. Solve on a finer or wider grid."
            raise SolverError("Simulation", problem, advice=advice)
        paths = vars(self._period(shocks, visited, choices))
        self.edges(paths, max_edge)
        paths["unsolved"], paths["on_edge"] = unsolved, np.zeros(shocks.shape)
        for name, nodes in self.grid.axes.items():
            if len(nodes) > 1:
                paths["on_edge"][(paths[name] <= nodes[0]) | (paths[name] >= nodes[-1])] = 1.0
        return paths

    def _require_room(self, periods: int) -> None:
        # The definitions are not counted here, so allow several for each stored variable.
        require_memory(8 * periods * 8 * (self.policy.shape[2] + len(self.grid.axes)), "Simulation")

    def simulate(
        self, periods: int, seed: int = 0, exact: bool = False, max_edge: float = 0.01
    ) -> pd.DataFrame:
        """One long history, after a burn-in. Its stratified shocks depend only on the seed."""
        if periods < 1:
            raise ValueError(f"periods must be at least 1, not {periods}.")
        self._require_room(periods)
        start = int(self.chain.stationary().argmax())
        shocks = self.chain.simulate(periods + _BURN_IN, seed, start, stratified=True)
        middle = [np.median(nodes) for nodes in self.grid.axes.values()]
        paths = self.run(shocks, middle, exact, max_edge=1.0)
        series = pd.DataFrame({name: values[0, _BURN_IN:] for name, values in paths.items()})
        self.edges(series, max_edge)
        return series

    def edges(self, paths: Any, limit: float = 1.0) -> pd.DataFrame:
        """The share of periods on each edge of the grid. More than ``limit`` is an error.

        An edge at one of the model's own bounds is not counted, since no wider grid is allowed.
        A simulation's ``on_edge`` does count it.
        """
        axes, bounds = dict(self.grid.axes), self.model.limits(self.parameters)
        for name, nodes in self.grid.axes.items():
            if len(nodes) > 1:
                beyond = (nodes[-1] - nodes[0]) * np.array([-1, 1])
                axes[name] = nodes[[0, -1]] + beyond * (nodes[[0, -1]] == bounds.get(name, np.nan))
        return edge_shares(Grid(axes), paths, limit)


def _require_finite(table: np.ndarray, task: str) -> None:
    if failed := (~np.isfinite(table).reshape(len(table), -1).all(axis=1)).sum():
        problem = f"{task} failed in {failed} of {len(table)} cases"
        raise SolverError("Simulation", problem, advice="Solve on a finer or wider grid.")
