"""Digests, and writes that a kill cannot leave half done."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bailouts.notices import say_once
from bailouts.paths import cache_folder


def digest(content: str | bytes) -> str:
    """A short, stable hash."""
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()[
        :32
    ]


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of ``path`` only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            yield stream
        os.replace(partial, path)
    except OSError as error:
        # A full disk names no file, and any other fault would name the temporary one.
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def sparing_the_result() -> Iterator[None]:
    """Turn a failure to write to the cache into a notice, so that finished work is not lost."""
    try:
        yield
    except OSError as error:
        say_once(
            f"The cache in {cache_folder()} cannot be written ({error.strerror or error}), so new "
            "results are used but not stored. BAILOUTS_CACHE can name another folder."
        )


def mark_used(path: Path) -> None:
    """Date a file of the cache by its last use, which is what pruning goes by."""
    with suppress(OSError):
        os.utime(path)


def write_if_changed(path: Path, content: bytes) -> None:
    """Write atomically, but keep the file's date if it already holds ``content``."""
    if not path.is_file() or path.read_bytes() != content:
        with replacing(path) as stream:
            stream.write(content)
