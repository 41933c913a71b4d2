"""Writing pages and notebooks from chapters that have run."""

from bailouts._aliases import on_demand

__getattr__ = on_demand(__name__)
