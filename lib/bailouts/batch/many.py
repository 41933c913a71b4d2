"""The order of work, the warm starts and the record of what is done."""

import dataclasses
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, nullcontext
from typing import Any, Literal, Protocol

from bailouts.cache import frozen
from bailouts.cache.keys import Walk, fingerprint
from bailouts.cache.store import Store, label_of
from bailouts.cache.watch import on_behalf, recording
from bailouts.progress import progress
from bailouts.solvers.errors import SolverError

SCHEDULER_VARIABLE = "BAILOUTS_SCHEDULER"

Solve = Callable[[Any, Any], Any]


class BatchError(SolverError):
    """Some economies failed. ``results`` has the others, and ``failures`` the errors by place."""

    results: list[Any]
    failures: dict[int, Exception]


class _Workers(Protocol):
    """An economy's outcome is an error, or its result with the record of what it read."""

    def submit(self, index: int, parameters: Any, start: Any) -> None: ...
    def next_done(self) -> tuple[int, Any]: ...
    def close(self) -> None: ...


class _ThisProcess:
    """One economy at a time: each solve already uses every core through numba's threads."""

    def __init__(self, solve: Solve) -> None:
        self.solve = solve
        self.waiting: list[tuple[int, Any, Any]] = []

    def submit(self, index: int, parameters: Any, start: Any) -> None:
        self.waiting.append((index, parameters, start))

    def next_done(self) -> tuple[int, Any]:
        index, parameters, start = self.waiting.pop(0)
        try:
            with recording(of_result=True) as record:
                return index, (on_behalf(self.solve, parameters, start), record)
        except Exception as error:
            return index, error

    def close(self) -> None:
        self.waiting.clear()


def solve_many(
    solve: Solve,
    parameter_sets: Iterable[Any],
    *,
    warm_start: Literal["nearest", "first"] | None = "nearest",
    scheduler: str | None = None,
    on_failure: Literal["raise", "warn"] = "raise",
) -> list[Any]:
    """Call ``solve(parameters, start)`` for each parameter set, and return the results in order.

    Each result is stored as it arrives, so a second call does only what is missing.

    Parameters
    ----------
    solve
        Returns numbers, arrays and tables, or dicts of them. ``start`` is its result for another
        set, or None. A start may change the time taken, but not the answer beyond its tolerance.
    parameter_sets
        Dataclasses, dicts or numbers. Put the baseline first.
    warm_start
        ``"nearest"`` starts each set from the closest one earlier in the list. ``"first"`` starts
        all from the first, which keeps more workers busy. None starts all from nothing.
    scheduler
        The address of a Dask scheduler. The default is the variable ``BAILOUTS_SCHEDULER``, which
        ``bailouts build --scheduler`` sets. With neither, the work is done in this process.
    on_failure
        Either way the other economies are finished first. ``"raise"`` then raises
        :class:`BatchError`, and ``"warn"`` warns and leaves None in the place of each failure.
    """
    if warm_start not in ("nearest", "first", None):
        raise ValueError(f"warm_start must be 'nearest', 'first' or None, not {warm_start!r}.")
    if on_failure not in ("raise", "warn"):
        raise ValueError(f"on_failure must be 'raise' or 'warn', not {on_failure!r}.")
    sets = list(parameter_sets)
    store, code, walks = Store("solutions"), Walk(solve), [Walk(one) for one in sets]
    keys = [fingerprint(code.key, walk.key) for walk in walks]
    results = [store.load(key) for key in keys]
    failures: dict[int, Exception] = {}
    # Chapters run side by side and want the same economies. The second waits, and finds them.
    with store.turn(code.key) if any(result is None for result in results) else nullcontext():
        results = [store.load(k) if r is None else r for k, r in zip(keys, results, strict=True)]
        missing = [i for i, key in enumerate(keys) if results[i] is None and keys.index(key) == i]
        if missing:
            frozen.refreshed(solve, sets)
            parents = [keys.index(keys[p]) if p >= 0 else p for p in _parents(sets, warm_start)]
            workers = _workers(solve, scheduler or os.environ.get(SCHEDULER_VARIABLE))
            with closing(workers):
                outcomes = _outcomes(workers, sets, parents, missing, results)
                for index, outcome in progress(outcomes, "Economies", len(missing)):
                    if isinstance(outcome, Exception):
                        failures[index] = outcome
                        continue
                    value, record = outcome
                    record.unseen += code.unseen + walks[index].unseen
                    results[index] = store.keep(keys[index], value, record, label_of(solve))
    results = [results[keys.index(key)] for key in keys]
    if failures:
        error = _report(sets, results, failures)
        if on_failure == "raise":
            raise error from next(iter(failures.values()))
        warnings.warn(str(error), RuntimeWarning, stacklevel=2)
    return results


def _workers(solve: Solve, address: str | None) -> _Workers:
    if not address:
        return _ThisProcess(solve)
    from bailouts.batch.cluster import Cluster

    return Cluster(solve, address)


def _outcomes(
    workers: _Workers, sets: list[Any], parents: list[int], missing: list[int], results: list[Any]
) -> Iterator[tuple[int, Any]]:
    """Hand out each economy once its warm start is settled, whoever finishes when."""
    held, unfinished = list(missing), set(missing)
    while unfinished:
        for index in list(held):
            parent = parents[index]
            while parent >= 0 and parent not in unfinished and results[parent] is None:
                parent = parents[parent]
            if parent not in unfinished:
                held.remove(index)
                workers.submit(index, sets[index], results[parent] if parent >= 0 else None)
        index, outcome = workers.next_done()
        yield index, outcome
        unfinished.remove(index)


def _parents(sets: list[Any], warm_start: str | None) -> list[int]:
    """For each set, the place of the one that it starts from, or -1."""
    if warm_start != "nearest":
        return [0 if warm_start and index else -1 for index in range(len(sets))]
    return [
        min(range(index), key=lambda earlier: _distance(sets[earlier], own), default=-1)
        for index, own in enumerate(sets)
    ]


def _fields(parameters: Any) -> Mapping[str, Any]:
    if dataclasses.is_dataclass(parameters):
        return {f.name: getattr(parameters, f.name) for f in dataclasses.fields(parameters)}
    return parameters if isinstance(parameters, Mapping) else {"value": parameters}


def _distance(first: Any, second: Any) -> float:
    """Relative differences between numbers, plus one for any other setting that differs."""
    if isinstance(first, int | float) and isinstance(second, int | float):
        return 0.0 if first == second else abs(first - second) / (abs(first) + abs(second))
    if all(dataclasses.is_dataclass(x) or isinstance(x, Mapping) for x in (first, second)):
        ours, theirs = _fields(first), _fields(second)
        return sum(_distance(ours.get(name), theirs.get(name)) for name in {**ours, **theirs})
    return float(first is not second and Walk(first).key != Walk(second).key)


def _report(sets: list[Any], results: list[Any], failures: dict[int, Exception]) -> BatchError:
    lines = []
    for index, failure in sorted(failures.items()):
        own = _fields(sets[index]).items()
        varied = [f"{k}={v!r}" for k, v in own if _distance(v, _fields(sets[0]).get(k))]
        label = ", ".join(varied) or "the first set"
        lines.append(f"\n  number {index} ({label}): {type(failure).__name__}: {failure}")
    error = BatchError(
        "solve_many",
        f"{len(failures)} of {len(sets)} economies failed",
        advice="The others are stored, and another call will try only these:" + "".join(lines),
    )
    error.results, error.failures = results, failures
    return error
