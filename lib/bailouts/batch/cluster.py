"""Sending economies to Dask workers that share no folder with the caller."""

import functools
import io
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

from bailouts.cache import library, reads
from bailouts.cache.jit import generated_sources, load_source
from bailouts.cache.keys import fingerprint
from bailouts.cache.watch import on_behalf, recording
from bailouts.chapters import loader
from bailouts.solvers.errors import SolverError

try:
    import cloudpickle
    import dask
    import distributed
except ImportError as error:
    raise ImportError(
        "A scheduler address needs the 'dask' extra: pip install '.[dask]' in the book's folder."
    ) from error

# Loading chapters, and numba's default thread pool, each allow one caller in a process.
_ONE_AT_A_TIME = threading.Lock()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        # A notebook's memoised function would otherwise travel as a name that no worker knows.
        if isinstance(item, functools._lru_cache_wrapper) and item.__module__ == "__main__":
            return _memoised, (item.__wrapped__,)
        return super().reducer_override(item)


def _memoised(function: Callable[..., Any]) -> Callable[..., Any]:
    return functools.cache(function)


def _pack(item: Any) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream).dump(item)
    return stream.getvalue()


def _versions(solvers: list[str]) -> dict[str, str]:
    digests = {name: library.module_digest(name) for name in solvers}
    return {"Python or a numerical package": fingerprint(), **digests}


def _solve_on_worker(solvers: list[str], versions: dict, sources: bytes, call: bytes) -> Any:
    if others := [name for name, own in _versions(solvers).items() if own != versions[name]]:
        raise SolverError(
            "Dask worker",
            f"its version of {others[0]} is not the caller's",
            advice="Install the same bailouts on the workers, with constraints.txt.",
        )
    with _ONE_AT_A_TIME:
        chapters, generated = pickle.loads(sources)
        with loader.standing_in(chapters, call):
            for text in generated:
                load_source(text)
            solve, parameters, start = pickle.loads(call)
            with recording(of_result=True) as record:
                return on_behalf(solve, parameters, start), record


class Cluster:
    """Workers behind a Dask scheduler. Dask gives the work of a lost worker to another."""

    def __init__(self, solve: Callable[[Any, Any], Any], address: str) -> None:
        try:
            self.client = distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SolverError(
                "solve_many",
                f"no Dask scheduler answers at {address!r} ({error})",
                advice="Start one with `dask scheduler`, or give no address to solve here.",
            ) from None
        if not self.client.nthreads():
            print(f"Waiting for a worker to join {address}", file=sys.stderr)
        self.solve = solve
        # Chapters travel as text, so a worker builds the very modules that the call names.
        sources = _pack((loader.sources_to_send(), generated_sources()))
        solvers = [name for name in sys.modules if name.startswith("bailouts.solvers.")]
        self.context = solvers, _versions(solvers), sources
        self.places: dict[Any, int] = {}
        self.done = distributed.as_completed(loop=self.client.loop)

    def submit(self, index: int, parameters: Any, start: Any) -> None:
        """Queue one economy."""
        call = _pack((self.solve, parameters, start))
        # A warm start is a whole solution. Kept by the scheduler, it outlives any worker.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
            job = self.client.submit(_solve_on_worker, *self.context, call, pure=False)
        self.places[job] = index
        self.done.add(job)

    def next_done(self) -> tuple[int, Any]:
        """Wait for an economy. Return its place, and its outcome."""
        job = next(self.done)
        index = self.places.pop(job)
        try:
            value, record = job.result()
        except Exception as error:
            return index, error
        kind, _, which = (reads.changed(record.digests) or "").partition(":")
        if kind == "model":
            advice = "Call chapter() on it once before solve_many, so that it is sent along."
            problem = f"its copy of {which.partition(':')[2]} is not the caller's"
            return index, SolverError("Dask worker", problem, advice=advice)
        if kind:
            record.unseen.append(f"reads {which} on a worker, where it is not as it is here")
            reads.note_unseen(record.unseen[-1])
        reads.note(record.digests)
        return index, (value, record)

    def close(self) -> None:
        """Leave the scheduler, which then drops whatever is still queued."""
        self.client.close()
