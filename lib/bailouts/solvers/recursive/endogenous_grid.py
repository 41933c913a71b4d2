"""The method of endogenous grid points, for models whose equilibrium need not be unique.

The method starts from each choice and finds the state in which it would be made. That traces a
curve, which folds back on itself wherever one state has several equilibria. These routines find
the states, take one layer of the folded curve, and follow the policy that results.
"""

import contextlib
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning
from scipy.optimize import NoConvergence, anderson

from bailouts.cache import compiled
from bailouts.solvers.lanes import machine
from bailouts.solvers.recursive._kernels import cells
from bailouts.solvers.recursive.grid import Grid, shock_numbers
from bailouts.solvers.recursive.iteration import Tables, iterate

__all__ = ["accelerate", "follow_policy", "settle", "turn_at", "upper_envelope", "valley_roots"]


def turn_at(room: np.ndarray) -> Callable[[ArrayLike], np.ndarray]:
    """A function that reads a table as far as the first zero of ``room``, and then backwards.

    This follows a choice up to a limit, with the limit slack, and back again with it binding.
    Both run along the last axis. The zero is interpolated, and is repeated in place of the nodes
    beyond it, so the result is always twice as long as the table.
    """
    nodes = np.arange(room.shape[-1])
    blocked = (room <= 0) & (nodes > 0) | (nodes == nodes[-1])
    j = blocked.argmax(axis=-1, keepdims=True)
    sides = np.concatenate([j - 1, j], axis=-1)
    before, after = np.split(np.take_along_axis(room, sides, -1), 2, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        w = np.where(after < 0, np.clip(before / (before - after), 0, 1), 1)

    def read(x: ArrayLike) -> np.ndarray:
        ends = np.take_along_axis(np.broadcast_to(x, room.shape), sides, -1)
        x = np.where(nodes < j, x, (1 - w) * ends[..., :1] + w * ends[..., 1:])
        return np.concatenate([x, x[..., ::-1]], axis=-1)

    return read


def valley_roots(
    intercept: ArrayLike, slope: ArrayLike, x: ArrayLike, level: ArrayLike
) -> np.ndarray:
    """Where each tabulated curve ``intercept[i] + x[i, j] * slope[i]`` equals ``level[i, j]``.

    Along the table each curve must fall and then rise; either side may be missing. The result,
    of shape ``(i, 2, j)``, holds the fractional positions of the root on the falling side and of
    that on the rising side, with NaN where there is none.
    """
    tables = [np.ascontiguousarray(a, dtype=float) for a in np.broadcast_arrays(intercept, slope)]
    cases = [np.array(a, dtype=float, order="C") for a in np.broadcast_arrays(x, level)]
    if tables[0].ndim != 2 or tables[0].shape[1] < 2 or cases[0].shape[:-1] != (len(tables[0]),):
        raise ValueError(
            "Expected tables of shape (rows, two or more) and cases of shape (rows, any), "
            f"not {tables[0].shape} and {cases[0].shape}."
        )
    return _valley_roots(*tables, *cases)


@compiled(error_model="numpy")
def _valley_roots(a: np.ndarray, b: np.ndarray, x: np.ndarray, level: np.ndarray) -> np.ndarray:
    found, last = np.full((len(x), 2, x.shape[1]), np.nan), a.shape[1] - 1
    for i in range(len(x)):
        floor = -1
        for j in range(x.shape[1]):
            t, y = x[i, j], level[i, j]
            if not np.isfinite(t + y):
                continue
            if floor < 0:
                floor = int(np.argmin(a[i] + t * b[i]))
            for step in (-1, 1):  # The floor is usually close to the last curve's.
                while 0 <= floor + step <= last and (
                    a[i, floor + step] + t * b[i, floor + step] < a[i, floor] + t * b[i, floor]
                ):
                    floor += step
            for side in range(2):
                under, over = floor, side * last
                if not a[i, under] + t * b[i, under] <= y < a[i, over] + t * b[i, over]:
                    continue
                while abs(over - under) > 1:
                    middle = (over + under) // 2
                    above = a[i, middle] + t * b[i, middle] > y
                    over, under = (middle, under) if above else (over, middle)
                low, high = a[i, under] + t * b[i, under], a[i, over] + t * b[i, over]
                found[i, side, j] = under + (over - under) * (y - low) / (high - low)
    return found


def upper_envelope(x: ArrayLike, values: ArrayLike, nodes: ArrayLike) -> np.ndarray:
    """Read curves that may fold at increasing ``nodes``, taking the highest layer.

    ``x[branch, ..., j]`` is the position of point ``j`` on one branch of a curve, and
    ``values[branch, ..., j, :]`` is a row of values there; the two broadcast. Neighbouring points
    are joined unless either position is NaN. Where several segments pass over a node, the one
    with the highest first value is taken. A node that none passes over is interpolated between
    the nearest points on its two sides, or copies the nearest point. The result has the shape
    ``(..., nodes, values)``; a curve with no points gives NaN.
    """
    x, values, nodes = (np.asarray(a, dtype=float) for a in (x, values, nodes))
    if x.ndim < 2 or values.ndim != x.ndim + 1 or not values.size or not x.size:
        raise ValueError(
            "Expected x of shape (branches, ..., points) and values with one more axis, "
            f"not {x.shape} and {values.shape}."
        )
    if nodes.ndim != 1 or not np.isfinite(nodes).all() or (np.diff(nodes) <= 0).any():
        raise ValueError("nodes must be finite and strictly increasing.")
    branches, *curves, points = shape = np.broadcast_shapes(x.shape, values.shape[:-1])
    width = values.shape[-1]
    x = np.require(np.broadcast_to(x, shape), None, ["C", "W"]).reshape(branches, -1, points)
    values = np.require(np.broadcast_to(values, (*shape, width)), None, ["C", "W"])
    found = _upper_envelope(x, values.reshape(*x.shape, width), nodes.copy())
    return found.reshape(*curves, len(nodes), width)


@compiled(error_model="numpy")
def _upper_envelope(x: np.ndarray, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    found = np.full((x.shape[1], len(nodes), values.shape[3]), np.nan)
    for i in range(len(found)):
        k = 0
        for b in range(len(x)):
            for j in range(x.shape[2] - 1):
                left, right = x[b, i, j], x[b, i, j + 1]
                if not np.isfinite(left + right) or left == right:
                    continue
                while k > 0 and nodes[k - 1] >= min(left, right):
                    k -= 1
                while k < len(nodes) and nodes[k] <= max(left, right):
                    w = (nodes[k] - left) / (right - left)
                    rank = (1 - w) * values[b, i, j, 0] + w * values[b, i, j + 1, 0]
                    if nodes[k] >= min(left, right) and not rank <= found[i, k, 0]:
                        for c in range(values.shape[3]):
                            found[i, k, c] = (1 - w) * values[b, i, j, c] + w * values[
                                b, i, j + 1, c
                            ]
                    k += 1
        for k in range(len(nodes)):
            if np.isnan(found[i, k, 0]):
                _bridge(x[:, i], values[:, i], nodes[k], found[i, k])
    return found


@compiled(error_model="numpy")
def _bridge(x: np.ndarray, values: np.ndarray, node: float, out: np.ndarray) -> None:
    left, right, below, above = -np.inf, np.inf, (-1, -1), (-1, -1)
    for b in range(len(x)):
        for j in range(x.shape[1]):
            if left < x[b, j] <= node:
                left, below = x[b, j], (b, j)
            elif node < x[b, j] < right:
                right, above = x[b, j], (b, j)
    if below[0] < 0 and above[0] < 0:
        return
    w = (node - left) / (right - left) if np.isfinite(right - left) else 0.0
    below, above = (above if below[0] < 0 else below), (below if above[0] < 0 else above)
    for c in range(len(out)):
        out[c] = (1 - w) * values[below[0], below[1], c] + w * values[above[0], above[1], c]


def settle(
    update: Callable[[Tables], Tables],
    tables: Tables,
    watch: Sequence[str],
    *,
    tolerance: float,
    trim: float = 0.02,
    max_sweeps: int = 500,
    label: str = "Endogenous grid",
) -> np.ndarray:
    """Replace ``tables`` by ``update(tables)`` until those named in ``watch`` stop changing.

    A node at the edge of a fold can flip between two layers for ever. So each node takes a share
    of its step, which halves when the first watched table turns back there and otherwise grows.
    A table may have further axes after those of the nodes; one of any other shape takes the whole
    step. A node's change is its largest *whole* step in a watched table, relative to a value above
    one. The mean change, without the share ``trim`` of nodes that change most, is returned for
    every sweep. ``SolverError`` is raised unless it falls to ``tolerance``.
    """
    if not 0 <= trim < 0.5:
        raise ValueError(f"trim must lie in [0, 0.5), not {trim}.")
    if not watch or not set(watch) <= set(tables):
        raise ValueError(f"watch must name some of {list(tables)}, not {watch!r}.")
    shares, last = np.ones(tables[watch[0]].shape), np.zeros(tables[watch[0]].shape)
    kept = last.size - int(trim * last.size)

    def sweep(tables: Tables, number: int) -> float:
        new = update(tables)
        steps = [(new[name] - tables[name]) / np.maximum(abs(tables[name]), 1) for name in watch]
        change = np.abs(steps).max(axis=0).ravel()
        if not np.isfinite(change).all():
            return np.nan
        # Damping is lifted ever more slowly, so that a node that keeps turning comes to rest.
        factor = np.where(steps[0] * last < 0, 0.5, 1 + 8 / (number + 20))
        np.clip(shares * factor, 0.002, 1, out=shares)
        last[...] = steps[0]
        for name, table in new.items():
            if name in tables and table.shape[: last.ndim] == last.shape:
                table = tables[name] + (shares.T * (table - tables[name]).T).T
            tables[name] = table
        return float(np.partition(change, kept - 1)[:kept].mean())

    return iterate(sweep, tables, tolerance=tolerance, max_sweeps=max_sweeps, label=label)


def accelerate(
    update: Callable[[Tables], Tables], tables: Tables, *, tolerance: float, max_sweeps: int = 60
) -> np.ndarray:
    """Seek tables that ``update`` leaves unchanged, by Anderson's method, and keep the best found.

    Where ``update`` is smooth this needs far fewer sweeps than :func:`settle`, but it may stall at
    a jump. It returns each sweep's largest change in any table. If none is within ``tolerance``,
    let :func:`settle` carry on from ``tables``.
    """
    shapes = {name: table.shape for name, table in tables.items()}
    ends = np.cumsum([table.size for table in tables.values()])[:-1]
    changes: list[float] = []

    def pack(tables: Tables) -> np.ndarray:
        return np.concatenate([tables[name].ravel() for name in shapes])

    def step(vector: np.ndarray) -> np.ndarray:
        parts = zip(shapes.items(), np.split(vector, ends), strict=True)
        trial = {name: part.reshape(shape).copy() for (name, shape), part in parts}
        change = pack(update(trial)) - vector
        if not np.isfinite(change).all():
            raise NoConvergence
        if np.abs(change).max() < min(changes, default=np.inf):
            tables.update(trial)
        changes.append(np.abs(change).max())
        return change

    with contextlib.suppress(NoConvergence), warnings.catch_warnings():
        warnings.simplefilter("ignore", LinAlgWarning)  # Late steps are nearly parallel.
        start = pack(tables)
        for _ in range(8):  # Far from the answer, extrapolation can leave the model's domain.
            start = start + 0.8 * step(start)
        options = {"f_tol": tolerance, "maxiter": max_sweeps, "line_search": None}
        anderson(step, start, alpha=0.8, w0=1e-4, M=12, **options)
    return np.array(changes)


def follow_policy(grid: Grid, policy: ArrayLike, shocks: ArrayLike, start: ArrayLike) -> np.ndarray:
    """The states along paths of shock numbers, shaped ``(paths, periods, states)``.

    ``policy[shock, point]`` is next period's state, which must not depend on next period's
    shock. ``shocks`` has a row for each path, and ``start`` is the state in the first period.
    """
    policy, count = np.ascontiguousarray(policy, dtype=float), len(grid.axes)
    if policy.shape[1:] != (grid.size, count):
        raise ValueError(f"policy must have the shape (shocks, {grid.size}, {count}).")
    shocks = np.ascontiguousarray(np.atleast_2d(shock_numbers(shocks, len(policy))))
    states = np.empty((*shocks.shape, count))
    states[:, 0] = start
    given = grid.packed() | {"table": policy.reshape(-1, count), "drawn": shocks, "states": states}
    machine.run(cells.follow, len(shocks), 1, given, count)
    return states
