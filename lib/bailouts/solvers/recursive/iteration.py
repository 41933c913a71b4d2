"""The outer loop of a global solver: sweep until little changes, and survive a kill."""

import math
import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bailouts.cache import Store
from bailouts.progress import progress
from bailouts.solvers.errors import SolverError

__all__ = ["iterate", "require_memory"]

Tables = dict[str, np.ndarray]


def iterate(
    sweep: Callable[[Tables, int], float],
    tables: Tables,
    *,
    tolerance: float,
    max_sweeps: int,
    stalled: float = 0.0,
    label: str = "Time iteration",
    checkpoint: str | None = None,
    checkpoint_seconds: float = 20.0,
) -> np.ndarray:
    """Call ``sweep(tables, number)`` until the change that it returns is within ``tolerance``.

    ``sweep`` updates the dictionary ``tables`` in place and must keep all its state there.
    A change within ``stalled`` is accepted too, once ten sweeps have not cut it by 30%.
    ``checkpoint`` is a key, made with ``fingerprint`` from everything the result depends on.
    Under it the tables are saved every ``checkpoint_seconds``, and a later call carries on from
    them to the result that an unbroken run would have given. Returns each sweep's change.
    """
    if not tolerance >= 0 or max_sweeps < 1:
        raise ValueError("tolerance must not be negative, and max_sweeps must be at least 1.")
    store = Store("checkpoints")
    changes: list[float] = []
    if checkpoint and (saved := store.load(checkpoint)):
        changes = saved["changes"]
        tables.update(saved.pop("tables"))
    saved_at = time.monotonic()
    for number in progress(range(len(changes), max_sweeps), label):
        changes.append(float(sweep(tables, number)))
        if not changes[-1] > tolerance or _has_stalled(changes, stalled):
            break
        if checkpoint and time.monotonic() - saved_at >= checkpoint_seconds:
            store.save(checkpoint, {"changes": changes, "tables": tables})
            saved_at = time.monotonic()
    if math.isnan(changes[-1]):
        advice = "Start from a better guess, or from the solution of a nearby model."
        raise SolverError(label, f"sweep {len(changes)} gave NaN", advice=advice)
    if changes[-1] > tolerance and not _has_stalled(changes, stalled):
        problem = f"the change is still above {tolerance:g} after {len(changes)} sweeps"
        advice = "Allow more sweeps if it is still falling; otherwise try a finer grid."
        raise SolverError(label, problem, changes[-1], advice)
    if checkpoint:
        store.discard(checkpoint)
    return np.array(changes)


def _has_stalled(changes: list[float], limit: float) -> bool:
    if len(changes) < 30 or changes[-1] > limit:
        return False
    return min(changes[-10:]) > 0.7 * min(changes[-20:-10])


def require_memory(needed: float, label: str, limit: float | None = None) -> None:
    """Refuse work that needs more than ``limit`` bytes: by default, 80% of the machine's."""
    limit = 0.8 * _machine_memory() if limit is None else limit
    if needed > limit:
        problem = f"it needs {needed / 1e9:.3g} GB of memory, and the limit is {limit / 1e9:.3g} GB"
        raise SolverError(label, problem, advice="Use fewer points.")


def _machine_memory() -> float:
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return 8e9  # Windows has no sysconf.
    container = Path("/sys/fs/cgroup/memory.max")
    allowed = container.read_text().strip() if os.access(container, os.R_OK) else ""
    return min(memory, int(allowed)) if allowed.isdigit() else memory
