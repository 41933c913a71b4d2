"""Roots and maxima of a function of one variable."""

from bailouts.solvers.roots.arrays import falling_roots
from bailouts.solvers.roots.scalar import Maximum, maximise, roots

__all__ = ["Maximum", "falling_roots", "maximise", "roots"]
