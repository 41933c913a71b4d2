"""Finishing a model's values, which can go on moving long after its choices have settled."""

import numpy as np

from bailouts.solvers.errors import SolverError
from bailouts.solvers.lanes.machine import LANES
from bailouts.solvers.recursive._kernels import update
from bailouts.solvers.recursive._kernels.engine import Engine
from bailouts.solvers.recursive.anderson import empty_record, extrapolate
from bailouts.solvers.recursive.iteration import Tables

__all__: list[str] = []

_MEMORY = 5
_SAMPLE = 500


def settle_values(
    engine: Engine, tables: Tables, error: float, trim: float, max_sweeps: int, label: str
) -> bool:
    """Iterate the recursions alone, until each value is within ``error`` of its fixed point.

    A value that is so near already is left as it is. Returns whether the rest of the model is
    affected by what has moved, and so needs more sweeps.
    """
    names, policy, points = engine.model.values, tables["policy"], np.flatnonzero(tables["solved"])
    if not names:
        return False
    values, kept = policy[:, -len(names) :], len(points) - int(trim * len(points))
    given = values[points]
    units = np.maximum(abs(given).mean(axis=0), 1.0)
    reach, leap = _sensitivity(engine, tables, points[:: len(points) // _SAMPLE + 1], units)
    record, moving = empty_record(_MEMORY, given.size), np.zeros(len(names), dtype=bool)
    for number in range(max_sweeps):
        found, digest = _revalue(engine, tables, points)
        if not number:
            first_digest = digest
        miss = found - given
        sizes = np.partition(abs(miss), kept - 1, axis=0)[:kept] if trim else abs(miss)
        distance = reach @ sizes.mean(axis=0) / np.maximum(abs(given).mean(axis=0), 1.0)
        if (distance <= error).all():
            return not np.allclose(digest, first_digest, rtol=1e-12, atol=1e-12)
        if not (distance < np.inf).all() or abs(found).max() > 1e100:
            break
        moving |= distance > error
        plain = (miss + leap * miss.mean(axis=0)) / units * moving
        start = given / units
        step = extrapolate(record, number, start.ravel(), (start + plain).ravel())
        step = step.reshape(start.shape) - start
        # A step against the recursion's own could end at the fixed point of an explosive one.
        step = np.where(np.einsum("ij,ij->j", step, plain) > 0, step, plain)
        values[points] = given = given + step * units
    worst = int(np.nan_to_num(distance, nan=np.inf).argmax())
    problem = f"the value '{names[worst]}' has not converged after {number + 1} sweeps of its own"
    advice = "Check that its recursion discounts the future, or allow more sweeps."
    raise SolverError(label, problem, distance[worst], advice)


def _revalue(engine: Engine, tables: Tables, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    found, digest = np.empty((len(points), len(engine.model.values))), np.empty(len(points))
    given = {name: tables[name] for name in ("policy", "transitions")}
    given |= {"points": np.ascontiguousarray(points), "found": found, "digest": digest}
    engine.forecast(tables["policy"])
    engine.run(update.revalue, len(points), LANES, **given)
    return found, digest


def _sensitivity(
    engine: Engine, tables: Tables, sample: np.ndarray, units: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How far the values are from their fixed point for each unit that they still move in a sweep.

    Raising a value everywhere shows how the recursions discount it. If that is by one factor at
    all points, the value's level can leap to its limit: by the second result times its mean move.
    """
    base, slopes = _revalue(engine, tables, sample)[0], []
    for column, unit in enumerate(units, start=-len(units)):
        saved = tables["policy"][:, column].copy()
        tables["policy"][:, column] += 1e-6 * unit
        slopes.append((_revalue(engine, tables, sample)[0] - base) / (1e-6 * unit))
        tables["policy"][:, column] = saved
    effects = np.nan_to_num(np.stack(slopes, axis=-1))
    typical, own = np.median(effects, axis=0), effects.diagonal(axis1=1, axis2=2)
    factor = typical.diagonal().copy()
    factor[np.ptp(own, axis=0) >= (1 - factor) / 10 - 1e-9] = 0.0
    # Over a wide grid the typical factor can exceed one, though the long-run factor does not.
    if (radius := abs(np.linalg.eigvals(typical)).max()) > 1 - 1e-8:
        typical *= 0.999 / radius
    return abs(np.linalg.inv(np.eye(len(units)) - typical)), factor / (1 - factor)
