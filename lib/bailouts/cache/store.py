"""Results on disk, served for as long as all that they came from stands."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from filelock import FileLock

from bailouts.cache import archive, frozen, reads
from bailouts.cache.archive import Entry
from bailouts.cache.encoding import decode, encode
from bailouts.cache.files import mark_used, sparing_the_result
from bailouts.cache.keys import Walk
from bailouts.cache.reads import Reads
from bailouts.cache.watch import on_behalf, recording
from bailouts.notices import say_once
from bailouts.paths import cache_folder

# Results written before this time are computed again; `--rerun` sets it.
RERUN_VARIABLE = "BAILOUTS_RERUN"

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Store:
    """A named folder of the cache. Entries are written atomically and never pickled."""

    def __init__(self, name: str) -> None:
        self.name = name

    def path(self, key: str) -> Path:
        """The file that holds, or would hold, an entry."""
        return cache_folder() / self.name / f"{key}.npz"

    def entry(self, key: str) -> Entry | None:
        """The entry under ``key`` with its record, unless it is missing, damaged or out of date."""
        found = archive.read(self.path(key), key)
        if not found or found.written < float(os.environ.get(RERUN_VARIABLE) or 0):
            return None
        if reads.changed(found.reads):
            return None
        reads.note(found.reads)
        mark_used(self.path(key))
        return found

    def load(self, key: str) -> Any:
        """The value under ``key``, or None if it is missing, damaged or out of date."""
        found = self.entry(key)
        return found.value if found else None

    def save(self, key: str, value: Any, read: Mapping[str, str] | None = None) -> None:
        """Store numbers, text, arrays, Series and DataFrames, or containers of these.

        ``read`` has the digests of what the value came from. If the disk is full or read-only,
        there is a warning, and the work goes on.
        """
        with sparing_the_result():
            archive.write(self.path(key), key, value, read or {}, share=self.name == "solutions")

    def keep(self, key: str, value: Result, record: Reads, label: str) -> Result:
        """Store a result if it can be trusted later. Return it as a later call will find it."""
        if record.unseen:
            say_once(f"{label} is not cached, because it {record.unseen[0]}.")
            return value
        try:
            as_stored = decode(*encode(value))
        except TypeError as error:
            say_once(f"{label} is not cached. {error}")
            return value
        self.save(key, value, record.digests)
        return as_stored

    def discard(self, key: str) -> None:
        """Forget an entry, such as a checkpoint that has served."""
        with suppress(OSError):
            self.path(key).unlink()

    def lock(self, key: str) -> FileLock:
        """A lock on ``key``, so that two processes do not compute one entry twice."""
        self.path(key).parent.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path(key).with_suffix(".lock"))

    @contextmanager
    def turn(self, key: str) -> Iterator[None]:
        """Hold the lock on ``key``, or do without it in a cache that cannot be written."""
        with ExitStack() as held:
            with suppress(OSError):
                held.enter_context(self.lock(key))
            yield

    def fetch(self, key: str, compute: Callable[[], Result], label: str = "A result") -> Result:
        """The value under ``key``, computed and stored first if need be."""
        if found := self.entry(key):
            return found.value
        with self.turn(key):
            if found := self.entry(key):
                return found.value
            with recording(of_result=True) as record:
                value = on_behalf(compute)
            return self.keep(key, value, record, label)


def label_of(function: Any) -> str:
    """A function's name, for a message."""
    function = getattr(function, "func", function)
    return f"{getattr(function, '__name__', type(function).__name__)}()"


def cached(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep a function's results on disk, keyed on its arguments and all the code it reaches.

    The files, folders, environment variables and chapters that it reads are checked before a stored
    result is served. If it depends on what cannot be checked, such as another program, there is a
    warning and nothing is stored. The result may hold whatever :meth:`Store.save` accepts.
    """

    @functools.wraps(function)
    def lookup(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        call = inspect.signature(function).bind(*args, **kwargs)
        call.apply_defaults()
        walk = Walk(function, call.arguments)

        def compute() -> Result:
            frozen.refresh(walk)
            return on_behalf(function, *args, **kwargs)

        if walk.unseen:
            say_once(f"{label_of(function)} is not cached, because it {walk.unseen[0]}.")
            return compute()
        return Store("solutions").fetch(walk.key, compute, label_of(function))

    return lookup
