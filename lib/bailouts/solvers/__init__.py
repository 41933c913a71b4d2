"""Numerical machinery. Each solver takes a model as an argument and knows no economics."""
