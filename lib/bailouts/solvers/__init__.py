"""Numerical machinery. Each solver takes a model as an argument and knows no economics."""

from bailouts.solvers.domain import require
from bailouts.solvers.errors import SolverError

__all__ = ["SolverError", "require"]
