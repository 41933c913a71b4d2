"""The value of following a solved model's policy for ever.

Time iteration stops when choices settle, which can be long before a patient agent's value has.
Given the choices, a discounted average is linear in itself, and is solved for here directly.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from bailouts.solvers.errors import SolverError
from bailouts.solvers.recursive.iteration import require_memory
from bailouts.solvers.recursive.solve import Solution

__all__ = ["discounted_average", "transition_matrix"]


def transition_matrix(solution: Solution) -> sparse.csr_array:
    """``solution.expect`` as a sparse matrix, for a flattened table ``(shocks, points)``."""
    grid, chain = solution.grid, solution.chain
    moving = [(axis, nodes) for axis, nodes in enumerate(grid.axes.values()) if len(nodes) > 1]
    size, width = len(chain) * grid.size, len(chain) * 2 ** len(moving)
    require_memory(16 * size * width, f"The transition matrix of {size:,} points")
    index = np.int32 if size * width < 2**31 else np.int64
    columns = np.empty((len(chain), grid.size, len(chain), 2 ** len(moving)), dtype=index)
    weights = np.empty(columns.shape)
    for shock, ahead in enumerate(solution.transitions):
        column = np.arange(len(chain), dtype=index)[None]
        weight = chain.matrix[shock][None]
        column, weight = column[None], weight[None]  # The corners of a cell come first.
        for axis, nodes in moving:
            place = np.interp(ahead[..., axis], nodes, np.arange(len(nodes)))
            below = np.minimum(place.astype(index), len(nodes) - 2)
            share, column = place - below, column * len(nodes) + below
            column = np.concatenate([column, column + 1])
            weight = np.concatenate([weight * (1 - share), weight * share])
        columns[shock], weights[shock] = np.moveaxis(column, 0, -1), np.moveaxis(weight, 0, -1)
    starts = np.arange(size + 1, dtype=index) * width
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(size, size))


def discounted_average(
    matrix: sparse.csr_array, flow: ArrayLike, discount: float, tolerance: float = 1e-7
) -> np.ndarray:
    """The table ``v`` that solves ``v = (1 - discount) * flow + discount * matrix @ v``.

    ``matrix`` holds transition probabilities. No entry of ``v`` is off by more than ``tolerance``.
    """
    flow = np.asarray(flow, dtype=float)
    if not 0 <= discount < 1:
        raise ValueError(f"discount must lie in [0, 1), not {discount}.")
    if flow.size != matrix.shape[0] or not np.isfinite(flow).all():
        raise ValueError(f"flow needs a finite value at each of {matrix.shape[0]} points.")
    # Taking out the mean removes the slowest mode, a constant, and is undone exactly below.
    system = LinearOperator(
        matrix.shape, lambda v: v - discount * (matrix @ v - v.mean()), dtype=float
    )
    goal, known = (1 - discount) * tolerance, (1 - discount) * flow.ravel()
    value, _ = gmres(system, known, rtol=0, atol=goal / 2, restart=60, maxiter=50)
    value += discount * value.mean() / (1 - discount)
    residual = np.abs(known + discount * (matrix @ value) - value).max()
    if not residual <= goal:
        advice = "Check that each row of the matrix sums to one, or loosen the tolerance."
        raise SolverError("Discounted average", "GMRES did not converge", residual, advice)
    return value.reshape(flow.shape)
