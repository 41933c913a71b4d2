"""Solving a list of economies, on this machine or on a Dask cluster."""

from bailouts.batch.many import BatchError, solve_many

__all__ = ["BatchError", "solve_many"]
