"""Moving from one solved model to another, when the change comes as a surprise."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bailouts.solvers.errors import SolverError
from bailouts.solvers.recursive.grid import Grid
from bailouts.solvers.recursive.model import Period
from bailouts.solvers.recursive.solve import Solution, time_iteration

__all__ = ["arrival_states", "widen"]


def widen(solution: Solution, cover: Grid, **options: Any) -> Solution:
    """Solve again, with the nodes of ``cover`` that lie beyond the solution's own added.

    Options go to ``time_iteration``. A solution that needs no more nodes is returned as it is.
    """
    axes = {}
    for name, own in solution.grid.axes.items():
        # A node very near the edge would add cost and no reach.
        slack, other = np.diff(own).min() / 2 if len(own) > 1 else 0.0, cover[name]
        axes[name] = np.r_[other[other < own[0] - slack], own, other[other > own[-1] + slack]]
    if Grid(axes).size == solution.grid.size:
        return solution
    problem = solution.model, solution.parameters, solution.chain, Grid(axes)
    return time_iteration(*problem, solution, **{"select": solution.select, **options})


def arrival_states(
    solution: Solution,
    before: pd.DataFrame,
    shocks: ArrayLike,
    tolerance: float = 1e-6,
    max_steps: int = 5000,
) -> np.ndarray:
    """Today's states when ``solution`` sets today's prices but not yesterday's choices.

    ``before`` has yesterday's variables, one case to a row, and ``shocks`` today's shock numbers.
    The model's transition is solved for each case. Among several roots, the search heads for the
    one that the solution selects, by starting from that edge of the grid.
    """
    model, shocks = solution.model, np.broadcast_to(shocks, len(before))
    yesterday = {name: before[name].to_numpy() for name in before}
    states = before[list(model.states)].to_numpy(copy=True)
    if solution.select:
        side, name = solution.select
        states[:, model.states.index(name)] = solution.grid[name][-1 if side == "highest" else 0]
    gains, steps = np.full(states.shape, 0.5), np.zeros(states.shape)
    cases = np.arange(len(states))
    for _ in range(max_steps):
        today = solution.evaluate(shocks[cases], states[cases])
        implied = model.transition(
            Period(**{name: values[cases] for name, values in yesterday.items()}),
            Period(**{name: today[name].to_numpy() for name in today}),
            solution.parameters,
        )
        step = np.column_stack([implied[name] for name in model.states]) - states[cases]
        turned = step * steps[cases] < 0
        gains[cases] = np.minimum(gains[cases] * np.where(turned, 0.5, 1.1), 1.0)
        states[cases] += gains[cases] * step
        steps[cases] = step
        cases = cases[~(np.abs(step).max(axis=1) <= tolerance)]
        if not len(cases):
            return states
    problem = f"{len(cases)} of {len(states)} cases have no root after {max_steps} steps"
    raise SolverError("Arrival states", problem, np.abs(steps).max(), "Widen or refine the grid.")
