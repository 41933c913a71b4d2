"""Tensor grids: multilinear interpolation, and nodes placed where a sample lies.

A table on a grid has the shape ``(shocks, points, ...)``, with the points in C order. A state
outside the grid takes the value at the nearest point of the boundary.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from bailouts.cache import compiled

__all__ = ["Grid", "place_nodes"]

# Inner loops allocate nothing. Without reference counts, threads share no cache line that changes.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_kernel = compiled(**_OPTIONS)
# Only kernels may call these. Code that would let Python do so takes longest to compile.
_inner = numba.njit(**_OPTIONS, no_cpython_wrapper=True)
_inlined = numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)


@dataclass(frozen=True, eq=False)
class Grid:
    """Increasing nodes for each named state. An axis with one node holds its state fixed."""

    axes: Mapping[str, np.ndarray]

    def __post_init__(self) -> None:
        axes = {name: np.array(nodes, dtype=float) for name, nodes in self.axes.items()}
        if not axes:
            raise ValueError("A grid needs at least one axis.")
        for name, nodes in axes.items():
            ordered = nodes.ndim == 1 and nodes.size and (np.diff(nodes) > 0).all()
            if not (ordered and np.isfinite(nodes).all()):
                raise ValueError(f"The nodes of {name} must be finite and strictly increasing.")
        object.__setattr__(self, "axes", axes)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.axes[name]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of nodes on each axis."""
        return tuple(len(nodes) for nodes in self.axes.values())

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def points(self) -> np.ndarray:
        """Every point, one to a row."""
        mesh = np.meshgrid(*self.axes.values(), indexing="ij")
        return np.stack(mesh, axis=-1).reshape(self.size, -1)

    def interpolate(self, table: ArrayLike, shocks: ArrayLike, states: ArrayLike) -> np.ndarray:
        """Look up a table at shock numbers and states, which broadcast against each other.

        The last axis of ``states`` runs over the grid's axes.
        """
        table, states = np.asarray(table, dtype=float), np.asarray(states, dtype=float)
        if table.shape[1:2] != (self.size,) or states.shape[-1:] != (len(self.axes),):
            raise ValueError(
                f"Expected a table of shape (shocks, {self.size}, ...) and states of shape "
                f"(..., {len(self.axes)}), not {table.shape} and {states.shape}."
            )
        shocks = _shock_numbers(shocks, len(table))
        shape = np.broadcast_shapes(shocks.shape, states.shape[:-1])
        flat = np.ascontiguousarray(table).reshape(len(table) * self.size, -1)
        found = np.empty((math.prod(shape), flat.shape[1]))
        _interpolate(
            *self._packed(),
            flat,
            np.broadcast_to(shocks, shape).flatten(),
            np.require(
                np.broadcast_to(states, (*shape, len(self.axes))),
                requirements="CW",  # type: ignore[arg-type]
            ).reshape(-1, len(self.axes)),
            found,
            *self._corner_space(),
        )
        return found.reshape(shape + table.shape[2:])

    def packed(self) -> dict[str, np.ndarray]:
        """The ``nodes``, one axis to a row, and the ``sizes``, as compiled loops take them."""
        return dict(zip(("nodes", "sizes"), self._packed(), strict=True))

    def _packed(self) -> tuple[np.ndarray, np.ndarray]:
        nodes = np.full((len(self.axes), max(self.shape)), np.inf)
        for row, axis in zip(nodes, self.axes.values(), strict=True):
            row[: len(axis)] = axis
        return nodes, np.array(self.shape, dtype=np.int64)

    def _corner_space(self) -> tuple[np.ndarray, np.ndarray]:
        # The padding keeps one thread's scratch space off another's cache line.
        corners = 2 ** len(self.axes) + 16
        return np.zeros(corners, dtype=np.uint64), np.zeros(corners)


def _shock_numbers(shocks: ArrayLike, count: int) -> np.ndarray:
    numbers = np.asarray(shocks)
    if numbers.dtype.kind not in "iu" or ((numbers < 0) | (numbers >= count)).any():
        raise ValueError(f"Shocks must be whole numbers from 0 to {count - 1}.")
    return numbers.astype(np.int64, copy=False)


@_inlined
def _corners(
    nodes: np.ndarray,
    sizes: np.ndarray,
    shock: int,
    state: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
) -> int:
    """Fill in the table rows and weights of the cell around a state, and count them."""
    rows[0], weights[0], count = shock, 1.0, 1
    for axis in range(len(sizes)):
        size, x, below = sizes[axis], state[axis], 0
        if size == 1:
            continue
        cells = size - 1
        while cells > 1:  # Bisection, written so that it compiles to no unpredictable branch.
            half = cells >> 1
            below += half if x >= nodes[np.uint64(axis), np.uint64(below + half)] else 0
            cells -= half
        share = (x - nodes[axis, below]) / (nodes[axis, below + 1] - nodes[axis, below])
        share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
        for corner in range(count):
            low, high = np.uint64(corner), np.uint64(corner + count)
            rows[low] = rows[low] * np.uint64(size) + np.uint64(below)
            rows[high] = rows[low] + np.uint64(1)
            weights[high] = weights[low] * share
            weights[low] -= weights[high]
        count *= 2
    return count


@_inlined
def _blend(
    table: np.ndarray, rows: np.ndarray, weights: np.ndarray, count: int, out: np.ndarray
) -> None:
    """Weight the corners' rows, in as many leading columns as ``out`` has room for."""
    column, u = 0, np.uint64
    while column + 4 <= len(out):  # Four sums at a time stay in one vector register.
        a = b = c = d = 0.0
        for corner in range(count):
            row, weight = rows[u(corner)], weights[u(corner)]
            a += weight * table[row, u(column)]
            b += weight * table[row, u(column + 1)]
            c += weight * table[row, u(column + 2)]
            d += weight * table[row, u(column + 3)]
        out[u(column)], out[u(column + 1)], out[u(column + 2)], out[u(column + 3)] = a, b, c, d
        column += 4
    for rest in range(column, len(out)):
        a = 0.0
        for corner in range(count):
            a += weights[u(corner)] * table[rows[u(corner)], u(rest)]
        out[rest] = a


@_kernel
def _interpolate(
    nodes: np.ndarray,
    sizes: np.ndarray,
    table: np.ndarray,
    shocks: np.ndarray,
    states: np.ndarray,
    found: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
) -> None:
    for i in range(len(shocks)):
        count = _corners(nodes, sizes, shocks[i], states[i], rows, weights)
        _blend(table, rows, weights, count, found[i])


def place_nodes(
    sample: ArrayLike,
    count: int,
    margin: float | tuple[float, float] = 0.25,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> np.ndarray:
    """Nodes that cover a sample and are closer together where it is dense.

    They span the sample between its 0.02% and 99.98% points, widened on each side by ``margin``
    times that point's distance from the mean, but kept within ``limits``. Their density follows
    the cube root of the sample's, which minimises the mean error of linear interpolation when
    curvature is constant.
    """
    sample = np.ravel(np.asarray(sample, dtype=float))
    if count < 1 or not sample.size or not np.isfinite(sample).all():
        raise ValueError("Placing nodes needs a finite sample and a count of at least one.")
    low, high = np.quantile(sample, [2e-4, 1 - 2e-4])
    if count == 1:
        return np.array([sample.mean()])
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        raise ValueError(f"The sample does not vary, so it cannot place {count} nodes.")
    below, above = np.multiply(margin, np.abs(np.array([low, high]) - sample.mean()))
    span = max(low - below, limits[0]), min(high + above, limits[1])
    counts, edges = np.histogram(sample, 400, span)
    density = gaussian_filter1d(counts / counts.sum(), 10, mode="nearest")
    mass = np.concatenate([[0], np.cumsum(np.cbrt(density + density.max() / 100))])
    return np.interp(np.linspace(0, mass[-1], count), mass, edges)
