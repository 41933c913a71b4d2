"""What is done with a solved model's simulations, whichever solver produced them."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bailouts.solvers.errors import SolverError
from bailouts.solvers.recursive.grid import Grid
from bailouts.solvers.recursive.markov import MarkovChain

__all__ = ["edge_shares", "error_summary", "impulse_response"]

Paths = Mapping[str, np.ndarray]


def impulse_response(
    run: Callable[[np.ndarray, np.ndarray], Paths],
    chain: MarkovChain,
    states: ArrayLike,
    shocks: ArrayLike,
    impact: ArrayLike | None,
    periods: int,
    seed: int = 0,
) -> pd.DataFrame:
    """The mean path from many starting points when period 1's shock is imposed.

    ``states`` has one row a path and ``shocks`` the shock numbers of period 0. ``impact`` is the
    shock number of period 1, or None to leave it to chance. ``run(shock_paths, states)`` simulates
    the model and returns arrays of shape ``(paths, periods + 1)``. Calls with one seed share
    their later draws, so the difference of two is a generalised impulse response.
    """
    states = np.atleast_2d(np.asarray(states, dtype=float))
    before = np.broadcast_to(shocks, len(states))
    first = chain.paths(before, 2, seed + 1)[:, 1] if impact is None else impact
    later = chain.paths(np.broadcast_to(first, len(states)), periods, seed)
    paths = run(np.column_stack([before, later]), states)
    means = {name: np.mean(values, axis=0) for name, values in paths.items()}
    return pd.DataFrame(means).rename_axis("period")


def edge_shares(grid: Grid, paths: Paths | pd.DataFrame, limit: float = 1.0) -> pd.DataFrame:
    """For each state, the share of periods on or beyond the grid's lower and upper edge.

    A share above ``limit`` is an error: the solution there rests on values it has not computed.
    """
    rows = {
        name: [np.mean(paths[name] <= nodes[0]), np.mean(paths[name] >= nodes[-1])]
        for name, nodes in grid.axes.items()
        if len(nodes) > 1
    }
    shares = pd.DataFrame.from_dict(rows, orient="index", columns=["lower", "upper"])
    if (shares > limit).any(axis=None):
        name, side = shares.stack().idxmax()
        raise SolverError(
            "Simulation",
            f"{name} is on the grid's {side} edge in {shares.loc[name, side]:.2%} of periods, "
            f"and the limit is {limit:.2%}",
            advice=f"If {name} has a limit there, such as a borrowing limit, give it in the "
            f"model's `bounds` and end the grid at it. Otherwise widen the grid for {name}, or "
            "check that the model is stationary.",
        )
    return shares


def error_summary(errors: pd.DataFrame) -> pd.DataFrame:
    """The mean and the tail of each column's absolute values, one equation to a row."""
    size = errors.abs()
    if size.isna().any(axis=None):
        raise SolverError("Euler errors", f"{size.isna().sum().idxmax()} is NaN at some states")
    tails = {
        f"{share:.1%}".replace(".0", ""): size.quantile(share) for share in (0.95, 0.99, 0.999)
    }
    return pd.DataFrame({"mean": size.mean(), "median": size.median(), **tails, "max": size.max()})
