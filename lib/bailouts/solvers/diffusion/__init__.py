"""Values and simulated paths of a diffusion in one dimension."""

from typing import TYPE_CHECKING

from bailouts.solvers._exports import lazy_exports

if TYPE_CHECKING:
    from bailouts.solvers.diffusion.first_passage import Paths, simulate_passages
    from bailouts.solvers.diffusion.free_boundary import (
        Diffusion,
        Stopping,
        optimal_stopping,
        present_value,
    )

__all__ = [
    "Diffusion",
    "Paths",
    "Stopping",
    "optimal_stopping",
    "present_value",
    "simulate_passages",
]
__getattr__, __dir__ = lazy_exports(__name__)
