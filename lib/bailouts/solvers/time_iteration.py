"""Time iteration with implicit transitions on a tensor grid.

A sweep visits every point. It averages the stored forecasts at the stored next states, solves
today's equations by Newton's method, and updates the next states from the new choices. Each point
has its own damping, which grows only if it oscillates. A point that fails is tried again from its
neighbours. No point sees another's work in progress, so the number of threads changes nothing.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numba
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bailouts.cache import fingerprint
from bailouts.solvers import sweep as kernels
from bailouts.solvers.errors import SolverError
from bailouts.solvers.grid import Grid, _shock_numbers, place_nodes
from bailouts.solvers.iteration import iterate, require_memory
from bailouts.solvers.markov import MarkovChain
from bailouts.solvers.recursive_model import Model, Period, _translate
from bailouts.solvers.simulation import edge_shares

__all__ = ["Solution", "refine", "time_iteration"]

Selection = tuple[str, str] | None

_DIRECTIONS = {"highest": 1, "lowest": -1}
_SELECT_EVERY = 10
_RETRY_ROUNDS = 6
_BURN_IN = 200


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
        self.constants = [getattr(parameters, name) for name in self.code.parameters]
        bounds = np.tile([-np.inf, np.inf], (len(model.unknowns), 1))
        for name, interval in (model.bounds(parameters) if model.bounds else {}).items():
            if name not in model.states:
                bounds[model.unknowns.index(name)] = interval
        shocks = np.array([*chain.values.values()]).reshape(-1, len(chain)).T.copy()
        ranked = (model.states.index(select[1]), _DIRECTIONS[select[0]]) if select else (0, 0)
        self.problem = kernels._Problem(
            self.code.layout, *grid._packed(), shocks, chain.matrix, self.code.entries, bounds,
            np.empty((0, 0)), *ranked,
        )  # fmt: skip

    def forecast(self, table: np.ndarray) -> None:
        self.problem = self.problem._replace(forecasts=np.ascontiguousarray(table))

    def scratch(self) -> Any:
        def space(*shape: int) -> np.ndarray:
            # The padding keeps one thread's scratch space off another's cache line.
            return np.zeros(np.prod(shape) + 32)[16:-16].reshape(shape)

        at, unknowns = self.code.layout, len(self.code.equations)
        shocks, states = len(self.problem.shocks), len(self.grid.axes)
        w = space(at.end)
        w[: at.shock] = self.constants
        return kernels._Scratch(
            w, *self.grid._corner_space(), space(unknowns, unknowns + 1),
            space(2, max(unknowns, states)), space(shocks, at.integrand - at.link),
            space(shocks * states),
        )  # fmt: skip

    def run(self, kernel: Any, shared_out: Sequence[np.ndarray], *arguments: Any) -> None:
        """Call a kernel on slices of the arrays ``shared_out``, on numba's number of threads."""

        def work(*parts: np.ndarray) -> None:
            kernel(self.problem, self.scratch(), *parts, *arguments)

        threads = numba.get_num_threads()
        if threads == 1 or len(shared_out[0]) < 500:
            return work(*shared_out)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, *(np.array_split(array, 4 * threads) for array in shared_out)))

    def sweep(self, tables: dict[str, np.ndarray], number: int, tolerance: float) -> np.ndarray:
        """Update the tables, and return the change in each unknown at each point."""
        policy, solved = tables["policy"], tables["solved"]
        # Damping is lifted ever more slowly, so that a point that keeps turning comes to rest.
        options = tolerance, 1 + 4 / (number + 20)
        stored = policy, tables["transitions"], tables["steps"], tables["gains"], solved, *options
        points, unknowns = np.arange(len(policy)), policy[:, : len(self.code.equations)]
        old = unknowns.copy()
        self.forecast(policy[:, self.code.forecasts])
        if self.problem.direction and number % _SELECT_EVERY == 0:
            self.run(kernels._reselect, [points], policy, tables["transitions"])
        self.run(kernels._sweep, [points, points.reshape(-1, 1)], *stored)
        fresh = solved.copy()
        for _ in range(_RETRY_ROUNDS):
            if solved.all() or not fresh.any():
                break
            before, pending = solved.copy(), np.flatnonzero(~solved)
            starts = self.neighbours(pending)
            starts[~fresh[starts]] = -1
            hopeful = (starts >= 0).any(axis=1)
            self.run(kernels._sweep, [pending[hopeful], starts[hopeful]], *stored)
            fresh = solved & ~before
        return np.abs(unknowns - old) / np.maximum(np.abs(old), 1.0)

    def neighbours(self, points: np.ndarray) -> np.ndarray:
        """The points one step away along each axis, shocks included. At an edge, itself."""
        shape = (len(self.problem.shocks), *self.grid.shape)
        steps = np.vstack([np.eye(len(shape), dtype=int), -np.eye(len(shape), dtype=int)])[::-1]
        moved = np.array(np.unravel_index(points, shape)).T[:, None] + steps
        return np.ravel_multi_index(tuple(np.moveaxis(moved, -1, 0)), shape, mode="clip").copy()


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
    def _engine(self) -> _Engine:
        engine = _Engine(self.model, self.parameters, self.chain, self.grid, self.select)
        engine.forecast(self._tables[0][:, engine.code.forecasts])
        return engine

    @property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        size = self.solved.size
        return self.policy.reshape(size, -1), self.transitions.reshape(size, -1)

    def _cases(self, shocks: ArrayLike, states: Any) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(states, Mapping | pd.DataFrame | pd.Series):
            columns = [states[name] for name in self.model.states]
            states = np.stack(np.broadcast_arrays(*columns), axis=-1)
        states = np.atleast_2d(np.asarray(states, dtype=float))
        if states.shape[1:] != (len(self.model.states),) or not np.isfinite(states).all():
            raise ValueError(f"Each state must be a row of finite values of {self.model.states}.")
        shocks, _ = np.broadcast_arrays(_shock_numbers(shocks, len(self.chain)), states[:, 0])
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

    def _examine(
        self, shocks: np.ndarray, states: np.ndarray, exact: bool, resolve: bool
    ) -> list[np.ndarray]:
        widths = self.transitions.shape[2:], self.policy.shape[2:], (len(self.model.unknowns),)
        found = [np.empty((len(shocks), *width)) for width in widths]
        arguments = shocks, states, *self._tables, bool(exact), resolve, *found
        self._engine.run(kernels._examine, [np.arange(len(shocks))], *arguments)
        _require_finite(found[0], "the search for the next state")
        return found

    def implied(
        self, shocks: ArrayLike, states: Any, next_shock: int, name: str, trials: ArrayLike
    ) -> np.ndarray:
        """The next value of the state ``name`` that results if each of ``trials`` is expected.

        There is one row for each starting state. The transition's roots are its fixed points.
        """
        engine = replace(self, select=("highest", name))._engine
        shocks, states = self._cases(shocks, states)
        trials = np.array(trials, dtype=float).ravel()
        following = int(_shock_numbers(next_shock, len(self.chain)))
        implied = np.empty((len(shocks), len(trials)))
        arguments = shocks, states, *self._tables, following, trials, implied
        engine.run(kernels._scan, [np.arange(len(shocks))], *arguments)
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
        of the transition. A state that leaves the grid is put on its edge; more than the share
        ``max_edge`` of periods on one edge is an error.
        """
        shocks = np.atleast_2d(_shock_numbers(shocks, len(self.chain)))
        _, first = self._cases(shocks[:, 0], states)
        shocks = np.broadcast_to(shocks, (len(first), shocks.shape[1])).copy()
        require_memory(shocks.size * 8 * 8 * self.policy.shape[2], "Simulation")
        visited = np.empty((*shocks.shape, first.shape[1]))
        choices = np.empty((*shocks.shape, self.policy.shape[2]))
        visited[:, 0] = first
        arguments = shocks, *self._tables, bool(exact), visited, choices
        self._engine.run(kernels._simulate, [np.arange(len(shocks))], *arguments)
        _require_finite(choices, "solving along the path")
        paths = vars(self._period(shocks, visited, choices))
        self.edges(paths, max_edge)
        return paths

    def simulate(
        self, periods: int, seed: int = 0, exact: bool = False, max_edge: float = 0.01
    ) -> pd.DataFrame:
        """One long history, after a burn-in. Its stratified shocks depend only on the seed."""
        if periods < 1:
            raise ValueError(f"periods must be at least 1, not {periods}.")
        start = int(self.chain.stationary().argmax())
        shocks = self.chain.simulate(periods + _BURN_IN, seed, start, stratified=True)
        middle = [np.median(nodes) for nodes in self.grid.axes.values()]
        paths = self.run(shocks, middle, exact, max_edge=1.0)
        series = pd.DataFrame({name: values[0, _BURN_IN:] for name, values in paths.items()})
        self.edges(series, max_edge)
        return series

    def edges(self, paths: Any, limit: float = 1.0) -> pd.DataFrame:
        """The share of periods on each edge of the grid. More than ``limit`` is an error.

        An edge at one of the model's own bounds is not counted: nothing lies beyond it.
        """
        axes = {}
        for name, nodes in self.grid.axes.items():
            if len(nodes) > 1:
                beyond = (nodes[-1] - nodes[0]) * np.array([-1, 1])
                axes[name] = nodes[[0, -1]] + beyond * (nodes[[0, -1]] == self._bounds(name))
        return edge_shares(Grid(axes or self.grid.axes), paths, limit)

    def _bounds(self, name: str) -> tuple[float, float]:
        bounds = self.model.bounds(self.parameters) if self.model.bounds else {}
        return bounds.get(name, (-np.inf, np.inf))


def _require_finite(table: np.ndarray, task: str) -> None:
    if failed := (~np.isfinite(table).reshape(len(table), -1).all(axis=1)).sum():
        problem = f"{task} failed in {failed} of {len(table)} cases"
        raise SolverError("Simulation", problem, advice="Solve on a finer or wider grid.")


def time_iteration(
    model: Model,
    parameters: Any,
    chain: MarkovChain,
    grid: Grid,
    start: Solution | Mapping[str, ArrayLike],
    *,
    select: Selection = None,
    tolerance: float = 1e-6,
    stalled: float = 0.0,
    trim: float = 0.0,
    max_sweeps: int = 1000,
    max_unsolved: float = 0.01,
    max_memory: float | None = None,
    checkpoint_seconds: float = 20.0,
) -> Solution:
    """Solve a model on a grid.

    Parameters
    ----------
    start
        A solution on any grid, or a guess for each unknown and value: a number, or an array that
        broadcasts to ``(shocks, points)``. A guess starts with every state staying where it is.
    select
        Which root to take where the transition has several, as in ``("highest", "wealth")``.
        With None it is whichever the iteration reaches, which can depend on ``start``.
    tolerance
        The iteration stops when a point's largest change in an unknown is within this, on average
        over the grid. The change is relative for an unknown larger than one. A value that feeds
        back on no unknown may need more sweeps than this gives it.
    stalled
        A looser tolerance, accepted only once the change has stopped falling. Points that jump
        between roots for ever disturb the others, and put a floor under the change.
    trim
        The share of points, those that change most, left out of that average. Use it where some
        points have no fixed point to settle on, and look at the solution's ``change``.
    max_unsolved
        A larger share of points unsolved in the last sweep is an error.
    max_memory
        The most bytes that the tables may need. The default is 80% of the machine's memory.
    checkpoint_seconds
        How often to save progress. The same call carries on from there after a kill.
    """
    if not 0 <= trim < 0.5:
        raise ValueError(f"trim must lie in [0, 0.5), not {trim}.")
    points, width = len(chain) * grid.size, len(chain) * len(model.states)
    label = f"Time iteration on {points:,} points"
    require_memory(8 * points * (3 * width + 6 * len(model.columns)), label, max_memory)
    engine = _Engine(model, parameters, chain, grid, select)
    policy, transitions = _first_tables(model, chain, grid, start)
    tables = {
        "policy": policy.reshape(points, -1),
        "transitions": transitions.reshape(points, len(chain), -1),
        "steps": np.zeros((points, len(chain), len(model.states))),
        "gains": np.full(points, 0.5),
        "solved": np.zeros(points, dtype=bool),
    }
    # Every point takes at least one Newton step in a sweep, so its error falls with the change.
    residual = float(np.clip(tolerance, kernels._NEWTON_TOLERANCE, 1e-5))

    def sweep(tables: dict[str, np.ndarray], number: int) -> float:
        tables["change"] = change = engine.sweep(tables, number, residual).max(axis=1)
        if not tables["solved"].any():
            advice = "Check the equations, and start from a better guess."
            raise SolverError(label, f"sweep {number + 1} solved no point", advice=advice)
        kept = points - int(trim * points)
        return float(np.partition(change, kept - 1)[:kept].mean())

    problem = model, parameters, chain, grid, select
    key = fingerprint(time_iteration, problem, tolerance, stalled, trim, policy, transitions)
    history = iterate(
        sweep, tables, tolerance=tolerance, stalled=stalled, max_sweeps=max_sweeps, label=label,
        checkpoint=key, checkpoint_seconds=checkpoint_seconds,
    )  # fmt: skip
    solved = tables["solved"].reshape(len(chain), -1)
    if (~solved).mean() > max_unsolved:
        shock, point = np.argwhere(~solved)[0]
        place = ", ".join(map("{}={:.4g}".format, model.states, grid.points()[point]))
        raise SolverError(
            label,
            f"{(~solved).sum()} points ({(~solved).mean():.2%}) are unsolved, the first at "
            f"shock {shock}, {place}; the limit is {max_unsolved:.2%}",
            advice="Narrow the grid to states where an equilibrium exists.",
        )
    policy, transitions = tables["policy"].reshape(policy.shape), tables["transitions"]
    transitions = transitions.reshape(len(chain), grid.size, len(chain), -1)
    change = tables["change"].reshape(solved.shape)
    return Solution(*problem, policy, transitions, solved, change, history)


def _first_tables(
    model: Model, chain: MarkovChain, grid: Grid, start: Solution | Mapping[str, ArrayLike]
) -> tuple[np.ndarray, np.ndarray]:
    shocks, states = np.arange(len(chain))[:, None], grid.points()
    if isinstance(start, Solution):
        shape = start.model.states, start.model.columns, len(start.chain)
        if shape != (model.states, model.columns, len(chain)):
            raise ValueError("A warm start needs the same states, unknowns and number of shocks.")
        policy = start.grid.interpolate(start.policy, shocks, states)
        return policy, start.grid.interpolate(start.transitions, shocks, states)
    if missing := [name for name in model.columns if name not in start]:
        raise ValueError(f"The first guess has no value for {', '.join(missing)}.")
    policy = np.empty((len(chain), grid.size, len(model.columns)))
    for column, name in enumerate(model.columns):
        policy[..., column] = start[name]
    return policy, np.tile(states[:, None], (len(chain), 1, len(chain), 1))


def refine(
    solution: Solution,
    sizes: Sequence[int],
    *,
    start: Solution | None = None,
    margin: float = 0.25,
    max_edge: float = 0.001,
    periods: int = 30_000,
    **options: Any,
) -> Solution:
    """Solve again with ``sizes`` nodes, placed where a simulation of ``solution`` goes.

    If the new solution spends more than the share ``max_edge`` of its time on an edge, that edge
    is moved out and the model solved again; after eight attempts this is an error. ``start``
    replaces ``solution`` as the first guess, but does not place the nodes. Other options go to
    ``time_iteration``.
    """
    names = solution.model.states
    if len(sizes) != len(names):
        raise ValueError(f"sizes needs one number for each of {names}.")

    def survey(solution: Solution) -> tuple[pd.DataFrame, pd.DataFrame]:
        series = solution.simulate(periods, max_edge=1.0)
        return series, solution.edges(series).reindex(names, fill_value=0.0)

    series, shares = survey(solution)
    for attempt in range(8):
        margins = np.where(shares > max_edge / 4, 3 * margin, margin)
        axes = {
            name: place_nodes(series[name], size, tuple(widen), solution._bounds(name))
            for name, size, widen in zip(names, sizes, margins, strict=True)
        }
        problem = solution.model, solution.parameters, solution.chain, Grid(axes)
        guess = start if start and not attempt else solution
        solution = time_iteration(*problem, guess, **{"select": solution.select, **options})
        series, shares = survey(solution)
        if (shares <= max_edge).all(axis=None):
            return solution
    name, side = shares.stack().idxmax()
    text = f"{name} still presses on its {side} edge in {shares.loc[name, side]:.2%} of periods"
    raise SolverError("Refining the grid", text, advice="Check that the model is stationary.")
