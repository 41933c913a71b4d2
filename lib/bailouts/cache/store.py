"""Results on disk: one checksummed archive a key."""

import functools
import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
from filelock import FileLock

from bailouts.cache.encoding import decode, encode
from bailouts.cache.files import replacing
from bailouts.cache.keys import fingerprint
from bailouts.paths import cache_folder

FORMAT_VERSION = 1

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Store:
    """A named folder of the cache. Entries are written atomically and never pickled."""

    def __init__(self, name: str) -> None:
        self.name = name

    def path(self, key: str) -> Path:
        """The file that holds, or would hold, an entry."""
        return cache_folder() / self.name / f"{key}.npz"

    def load(self, key: str) -> Any:
        """The entry under ``key``, or None if it is missing, damaged or of another format."""
        try:
            with self.path(key).open("rb") as stream, np.load(stream) as archive:
                header = json.loads(archive["header"].tobytes())
                if header["format"] != FORMAT_VERSION or header["key"] != key:
                    return None
                arrays = [archive[f"arr_{i}"] for i in range(header["arrays"])]
                if archive.zip.testzip() is not None:
                    return None
        except MemoryError:
            raise
        except Exception:  # Damage can surface as almost any error.
            return None
        return decode(header["value"], arrays)

    def save(self, key: str, value: Any) -> None:
        """Store numbers, text, arrays, Series and DataFrames, or containers of these."""
        outline, arrays = encode(value)
        header = {"format": FORMAT_VERSION, "key": key, "arrays": len(arrays), "value": outline}
        with replacing(self.path(key)) as stream:
            np.savez(stream, *arrays, header=np.frombuffer(json.dumps(header).encode(), np.uint8))

    def discard(self, key: str) -> None:
        """Forget an entry, such as a checkpoint that has served."""
        self.path(key).unlink(missing_ok=True)

    def lock(self, key: str) -> FileLock:
        """A lock on ``key``, so that two processes do not compute one entry twice."""
        self.path(key).parent.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path(key).with_suffix(".lock"))

    def fetch(self, key: str, compute: Callable[[], Result]) -> Result:
        """The entry under ``key``, computed and stored first if need be."""
        with self.lock(key):
            value = self.load(key)
            if value is None:
                value = compute()
                self.save(key, value)
        return value


def cached(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep a function's results on disk, keyed on its arguments and all the code it reaches.

    The result may hold whatever :meth:`Store.save` accepts. Pass a file as a ``Path``, which is
    keyed by its contents, and not as a string.
    """

    @functools.wraps(function)
    def lookup(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        call = inspect.signature(function).bind(*args, **kwargs)
        call.apply_defaults()
        key = fingerprint(function, call.arguments)
        return Store("solutions").fetch(key, lambda: function(*args, **kwargs))

    return lookup
