"""Solvers for dynamic equilibrium models that are written as leads and lags of variables."""
