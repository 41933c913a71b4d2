"""Time iteration with implicit transitions on a tensor grid.

A sweep visits every point. It averages the stored forecasts at the stored next states, solves
today's equations by Newton's method, and updates the next states from the new choices. Each point
has its own damping, which grows only if it oscillates. A point that fails is tried again from its
neighbours. No point sees another's work in progress, so the number of threads changes nothing.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bailouts.cache import fingerprint
from bailouts.solvers.equations.guard import singularity
from bailouts.solvers.errors import SolverError
from bailouts.solvers.recursive._kernels.engine import Engine, Selection
from bailouts.solvers.recursive._kernels.point import NEWTON_TOLERANCE
from bailouts.solvers.recursive.anderson import empty_record, extrapolate
from bailouts.solvers.recursive.grid import Grid, place_nodes
from bailouts.solvers.recursive.iteration import Tables, iterate, require_memory
from bailouts.solvers.recursive.markov import MarkovChain
from bailouts.solvers.recursive.model import Model
from bailouts.solvers.recursive.solution import Solution
from bailouts.solvers.recursive.values import settle_values

__all__ = ["Solution", "raw_sweep", "refine", "time_iteration"]

_SELECT_EVERY = 10
_MOST_TURNS = 30
_FREE = -np.inf, np.inf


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
    accelerate: int = 0,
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
        The iteration stops when a point's change is within this, on average over the grid. That
        change is the largest in an unknown or, if greater, the mean in its next states. It is
        relative for a variable larger than one. Values can settle far more slowly, so they are
        then iterated alone, until their distance from their limit is within ten times this.
    stalled
        A looser tolerance, accepted only once the change has stopped falling. Points that jump
        between roots for ever disturb the others, and put a floor under the change.
    trim
        The share of points, those that change most, left out of that average. Use it where some
        points have no fixed point to settle on, and look at the solution's ``change``.
    accelerate
        How many earlier sweeps to extrapolate from, by Anderson's method, in place of damping.
        With about five, a smooth model needs a fraction of the sweeps. A kink cuts the gain.
        Use it only where the equilibrium is unique: it can jump to any root, stable or not.
    max_unsolved
        A larger share of points unsolved in the last sweep is an error.
    max_memory
        The most bytes that the tables may need. The default is 80% of the machine's memory.
    checkpoint_seconds
        How often to save progress. The same call carries on from there after a kill.
    """
    if not 0 <= trim < 0.5:
        raise ValueError(f"trim must lie in [0, 0.5), not {trim}.")
    if not 0 <= max_unsolved <= 1:
        raise ValueError(f"max_unsolved must lie in [0, 1], not {max_unsolved}.")
    if accelerate < 0 or (accelerate and select):
        raise ValueError("accelerate must not be negative, and cannot be used with select.")
    points, width = len(chain) * grid.size, len(chain) * len(model.states)
    label = f"Time iteration on {points:,} points"
    copies = 2 * accelerate + 9 if accelerate else 4
    numbers = copies * (width + len(model.columns)) + 20 * len(model.values) + 12
    require_memory(8 * points * numbers, label, max_memory)
    engine = Engine(model, parameters, chain, grid, select)
    policy, transitions = _first_tables(model, chain, grid, start)
    if not isinstance(start, Solution):
        _check_guess(model, policy, engine.bounds)
    tables = _working_tables(policy, transitions)
    if accelerate:  # The extrapolation needs the same map in every sweep, so there is no damping.
        tables |= empty_record(accelerate, policy.size + transitions.size)
    else:
        tables |= {"steps": np.zeros(tables["transitions"].shape), "gains": np.full(points, 0.5)}
    # Every point takes at least one Newton step in a sweep, so its error falls with the change.
    residual = float(np.clip(tolerance, NEWTON_TOLERANCE, 1e-5))

    problem = model, parameters, chain, grid, select
    kept = points - int(trim * points)
    history: list[float] = []  # Of the sweeps before the values were last settled.

    def solution() -> Solution:
        return Solution(*problem, *_by_shock(tables), np.array(history))

    def sweep(tables: Tables, number: int, confirming: bool = False) -> float:
        reselect = select is not None and (confirming or number % _SELECT_EVERY == 0)
        engine.sweep(tables, len(history) + number, residual, reselect)
        if not tables["solved"].any():
            advice = "Check the equations, and start from a better guess."
            raise _unsolved(solution(), f"{label}, sweep {len(history) + number + 1}", advice)
        changes = np.partition(tables["change"], kept - 1)[:kept] if trim else tables["change"]
        change = float(changes.sum()) / kept
        if select and not reselect and change <= tolerance:
            # A root that has appeared since the last search would otherwise be missed.
            return sweep(tables, number, confirming=True)
        return change

    def accelerated_sweep(tables: Tables, number: int) -> float:
        given = _as_vector(tables)
        change = sweep(tables, number)
        if change > max(tolerance, stalled):
            vector = extrapolate(tables, number, given, _as_vector(tables))
            _from_vector(tables, vector, engine.bounds)
        return change

    settings = tolerance, stalled, trim, accelerate
    key = fingerprint(time_iteration, problem, settings, policy, transitions)
    del policy, transitions  # A checkpoint replaces the tables, and these must not outlive them.
    try:
        for turn in range(_MOST_TURNS):
            changes = iterate(
                accelerated_sweep if accelerate else sweep, tables, tolerance=tolerance,
                stalled=stalled, max_sweeps=max_sweeps, label=label, checkpoint=f"{key}-{turn}",
                checkpoint_seconds=checkpoint_seconds,
            )  # fmt: skip
            history.extend(changes)
            if (~tables["solved"]).mean() > max_unsolved:
                advice = "Narrow the grid to where an equilibrium exists."
                raise _unsolved(solution(), label, f"The limit is {max_unsolved:.2%}. {advice}")
            distance = 10 * max(tolerance, changes[-1], 1e-12)
            matters = settle_values(engine, tables, distance, trim, max_sweeps, label)
            # Another turn is idle if the last hardly moved the choices, or left them at a floor.
            if not matters or (turn and (len(changes) == 1 or changes[-1] > tolerance)):
                break
        else:
            text = f"the values and the choices still disturb each other after {_MOST_TURNS} turns"
            raise SolverError(label, text, changes[0], "Tighten the tolerance.")
    except SolverError as error:
        engine.confirm(tables)  # Faulty machine code would be the cause.
        if not accelerate:
            raise
        advice = "Try accelerate=0, which is slower and surer."
        raise SolverError(error.where, error.problem, error.residual, advice) from None
    engine.confirm(tables)
    return solution()


def raw_sweep(
    model: Model,
    parameters: Any,
    chain: MarkovChain,
    grid: Grid,
    policy: ArrayLike,
    transitions: ArrayLike,
    *,
    forecasts: ArrayLike | None = None,
    tolerance: float = 1e-7,
) -> Solution:
    """One sweep with no damping and no choice among roots, from which to build another iteration.

    The tables are shaped as a solution's are, and are not changed. ``policy`` gives today's values
    and the unknowns that Newton's method starts from. Next period is interpolated at
    ``transitions`` in ``forecasts``, which is ``policy`` by default. A point counts as solved once
    its residual is within ``tolerance``. Where ``solved`` is false, the given rows stand.
    """
    engine, lead = Engine(model, parameters, chain, grid, None), (len(chain), grid.size)

    def checked(name: str, table: ArrayLike, *widths: int) -> np.ndarray:
        if np.shape(table) != lead + widths:
            raise ValueError(f"{name} must have the shape {lead + widths}, not {np.shape(table)}.")
        return np.asarray(table, dtype=float)

    own = checked("policy", policy, len(model.columns))
    later = own if forecasts is None else checked("forecasts", forecasts, len(model.columns))
    ahead = checked("transitions", transitions, len(chain), len(model.states))
    tables = _working_tables(own.copy(), ahead.copy())
    engine.forecast(later.reshape(-1, len(model.columns)))
    engine.update(tables, tolerance, len(model.columns))
    engine.confirm(tables, every=len(tables["solved"]) // 500 + 1)
    history = tables["change"].mean(keepdims=True)
    return Solution(model, parameters, chain, grid, None, *_by_shock(tables), history)


def _working_tables(policy: np.ndarray, transitions: np.ndarray) -> Tables:
    """What an undamped sweep reads and writes, with one row for each shock and point."""
    points = policy.shape[0] * policy.shape[1]
    return {
        "policy": policy.reshape(points, -1),
        "transitions": transitions.reshape(points, *transitions.shape[2:]),
        "solved": np.zeros(points, dtype=bool),
        "change": np.zeros(points),
    }


def _by_shock(tables: Tables) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    def shaped(name: str) -> np.ndarray:
        return tables[name].reshape(tables["transitions"].shape[1], -1, *tables[name].shape[1:])

    return shaped("policy"), shaped("transitions"), shaped("solved"), shaped("change")


def _as_vector(tables: Tables) -> np.ndarray:
    return np.concatenate([tables["policy"], tables["transitions"]], axis=None)


def _from_vector(tables: Tables, vector: np.ndarray, bounds: np.ndarray) -> None:
    """Refill the tables. An unknown that would leave its bounds keeps the value that it has."""
    policy, transitions, count = tables["policy"], tables["transitions"], len(bounds)
    new = vector[: policy.size].reshape(policy.shape)
    inside = (bounds[:, 0] < new[:, :count]) & (new[:, :count] < bounds[:, 1])
    np.copyto(policy[:, :count], new[:, :count], where=inside)
    policy[:, count:] = new[:, count:]
    transitions[:] = vector[policy.size :].reshape(transitions.shape)


def _unsolved(solution: Solution, label: str, advice: str) -> SolverError:
    failed = ~solution.solved
    shock, point = np.argwhere(failed)[0]
    state = solution.grid.points()[point]
    place = ", ".join(map("{}={:.4g}".format, solution.model.states, state))
    errors = solution.residuals(shock, state, exact=False).iloc[0].abs()
    slopes = solution.jacobian(shock, state)
    worst = errors.fillna(np.inf).idxmax()
    cause = f"the worst equation is '{worst}'"
    if errors[worst] <= NEWTON_TOLERANCE:
        cause = "a value or a next state is not finite"
    elif fault := singularity(slopes.to_numpy(), list(slopes.index), list(slopes.columns)):
        cause = f"Newton's matrix is singular: {fault}"
    problem = (
        f"{failed.sum():,} points ({failed.mean():.2%}) are unsolved. The first is at "
        f"shock {shock}, {place}, where {cause}"
    )
    return SolverError(label, problem, errors[worst], advice)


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
        try:
            policy[..., column] = start[name]
        except ValueError as error:
            raise ValueError(
                f"The first guess for {name} must broadcast to {policy.shape[:2]}, the numbers of "
                f"shocks and points; its shape is {np.shape(start[name])}."
            ) from error
    return policy, np.tile(states[:, None], (len(chain), 1, len(chain), 1))


def _check_guess(model: Model, policy: np.ndarray, bounds: np.ndarray) -> None:
    for column, name in enumerate(model.columns):
        low, high = bounds[column] if column < len(bounds) else _FREE
        guess = policy[..., column]
        if not (np.isfinite(guess) & (low <= guess) & (guess <= high)).all():
            raise ValueError(f"The first guess for {name} must be finite and in ({low}, {high}).")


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
    names, limits = solution.model.states, solution.model.limits(solution.parameters)
    if len(sizes) != len(names):
        raise ValueError(f"sizes needs one number for each of {names}.")

    def survey(solution: Solution) -> tuple[pd.DataFrame, pd.DataFrame]:
        series = solution.simulate(periods, max_edge=1.0)
        return series, solution.edges(series).reindex(names, fill_value=0.0)

    series, shares = survey(solution)
    for attempt in range(8):
        margins = np.where(shares > max_edge / 4, 3 * margin, margin)
        axes = {
            name: place_nodes(series[name], size, tuple(widen), limits.get(name, _FREE))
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
