"""Solvers for dynamic equilibrium models that are written as leads and lags of variables."""

from typing import TYPE_CHECKING

from bailouts.solvers._exports import lazy_exports

if TYPE_CHECKING:
    from bailouts.solvers.dsge.dynare import mod_file
    from bailouts.solvers.dsge.foresight import perfect_foresight
    from bailouts.solvers.dsge.model import Dated, Equations, Model
    from bailouts.solvers.dsge.moments import Moments
    from bailouts.solvers.dsge.perturbation import (
        ExplosiveError,
        IndeterminateError,
        LinearSolution,
        first_order,
    )
    from bailouts.solvers.dsge.steady import steady_state

__all__ = [
    "Dated",
    "Equations",
    "ExplosiveError",
    "IndeterminateError",
    "LinearSolution",
    "Model",
    "Moments",
    "first_order",
    "mod_file",
    "perfect_foresight",
    "steady_state",
]
__getattr__, __dir__ = lazy_exports(__name__)
