"""The size of the cache, and making it smaller."""

import re
import time
from pathlib import Path

from bailouts.cache import archive
from bailouts.paths import cache_folder

PARTS = ("runs", "solutions", archive.SHARED_FOLDER, "checkpoints", "compiled")
# BAILOUTS_CACHE may name a folder that holds other things too.
_OURS = re.compile(r"[0-9a-f]{32}(\.npz|\.npy|\.lock)?|\.[0-9a-f]{32}\.partial")
_DAY = 86400


def files(part: str) -> list[Path]:
    """The files that the cache has written in one of its folders."""
    return [file for file in (cache_folder() / part).glob("*") if _OURS.fullmatch(file.name)]


def size(part: str) -> int:
    """The bytes in one of the cache's folders."""
    return sum(file.stat().st_size for file in files(part))


def prune(days: float) -> int:
    """Delete what has not been used for so many days. Return the bytes freed."""
    before, now = sum(map(size, PARTS)), time.time()
    for part in PARTS:
        for file in files(part) if part != archive.SHARED_FOLDER else ():
            if file.stat().st_mtime <= now - days * _DAY:
                file.unlink(missing_ok=True)
    entries = (cache_folder() / "solutions").glob("*.npz")
    needed = {file for entry in entries for file in archive.shared_files(entry)}
    for file in set(files(archive.SHARED_FOLDER)) - needed:
        file.unlink(missing_ok=True)
    return before - sum(map(size, PARTS))
