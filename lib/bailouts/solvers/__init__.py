"""Numerical machinery. Each solver takes a model as an argument and knows no economics."""

from bailouts._aliases import on_demand
from bailouts.solvers.domain import require
from bailouts.solvers.errors import SolverError

__all__ = ["SolverError", "require"]
__getattr__ = on_demand(__name__)
