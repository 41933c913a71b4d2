"""Interpolation on even grids, one point at a time, for use inside compiled code."""

from typing import Any

import numpy as np
from numba.extending import overload

from bailouts.solvers.estimation.densities import inlined

__all__ = ["blend", "locate"]


@inlined
def locate(value: float, low: float, high: float, nodes: int) -> tuple[Any, Any, float]:
    """The place of a value among two or more even nodes from ``low`` to ``high``, for `blend`.

    A value outside is put on the nearer end.
    """
    place = (value - low) * ((nodes - 1) / (high - low))
    inside = min(place, nodes - 1.0) if place > 0.0 else 0.0
    below = np.uint32(min(inside, nodes - 2.0))
    return below, np.uint32(below + 1), inside - below if place == place else place


def blend(table: np.ndarray, *indices: Any) -> float:
    """``table[indices]``, interpolated along each axis whose index is a result of `locate`."""
    for axis, index in enumerate(indices):
        if isinstance(index, tuple):
            low, high = (blend(table, *indices[:axis], k, *indices[axis + 1 :]) for k in index[:2])
            return low + index[2] * (high - low)
    return float(table[indices])


@overload(blend, jit_options={"forceinline": True, "fastmath": {"contract"}})
def _compiled_blend(table: Any, *indices: Any) -> Any:
    # Numba cannot loop over a mixed tuple, so the corners are written out for these indices.
    def corners(known: list[str]) -> str:
        if (axis := len(known)) == len(indices):
            return f"table[{', '.join(known)}]"
        index = f"indices[{axis}]"
        if not hasattr(indices[axis], "types"):
            return corners([*known, index])
        low, high = (corners([*known, f"{index}[{side}]"]) for side in (0, 1))
        return f"({low} * (1 - {index}[2]) + {high} * {index}[2])"

    names: dict[str, Any] = {"Any": Any}
    exec(f"def written(table: Any, *indices: Any) -> Any: return {corners([])}", names)
    return names["written"]
