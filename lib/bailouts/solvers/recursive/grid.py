"""Tensor grids: multilinear interpolation, and nodes placed where a sample lies.

A table on a grid has the shape ``(shocks, points, ...)``, with the points in C order. A state
outside the grid takes the value at the nearest point of the boundary.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bailouts.solvers.lanes import machine
from bailouts.solvers.recursive._kernels import cells

__all__ = ["Grid", "place_nodes"]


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
        shocks = shock_numbers(shocks, len(table))
        shape = np.broadcast_shapes(shocks.shape, states.shape[:-1])
        flat = np.ascontiguousarray(table).reshape(len(table) * self.size, -1)
        found = np.empty((math.prod(shape), flat.shape[1]))
        rows = np.broadcast_to(states, (*shape, len(self.axes))).reshape(-1, len(self.axes))
        given = {"table": flat, "found": found, "states": np.ascontiguousarray(rows)}
        given |= self.packed() | {"drawn": np.broadcast_to(shocks, shape).flatten()}
        machine.run(cells.interpolate, len(found), 1, given, len(self.axes), flat.shape[1] % 8)
        return found.reshape(shape + table.shape[2:])

    def packed(self) -> dict[str, np.ndarray]:
        """The ``nodes``, one axis to a row, and the ``sizes``, as compiled loops take them."""
        nodes = np.full((len(self.axes), max(self.shape)), np.inf)
        for row, axis in zip(nodes, self.axes.values(), strict=True):
            row[: len(axis)] = axis
        return {"nodes": nodes, "sizes": np.array(self.shape, dtype=np.int64)}


def shock_numbers(shocks: ArrayLike, count: int) -> np.ndarray:
    """The shocks as an array, once they are known to be states of a chain of this length."""
    numbers = np.asarray(shocks)
    if numbers.dtype.kind not in "iu" or ((numbers < 0) | (numbers >= count)).any():
        raise ValueError(f"Shocks must be whole numbers from 0 to {count - 1}.")
    return numbers.astype(np.int64, copy=False)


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
    bell = np.exp(-((np.arange(-40, 41) / 10) ** 2) / 2)
    density = np.convolve(np.pad(counts / counts.sum(), 40, "edge"), bell / bell.sum(), "valid")
    mass = np.concatenate([[0], np.cumsum(np.cbrt(density + density.max() / 100))])
    return np.interp(np.linspace(0, mass[-1], count), mass, edges)
