"""The file of one entry: a NumPy ``.npz`` with a JSON header, and never a pickle.

Version 1 holds the header and all the arrays. Version 2 adds what the computation read and when it
was written. It may keep large arrays in a common folder, named by their contents, so that an array
that is part of several results takes its room once.
"""

import hashlib
import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bailouts.cache.encoding import decode, encode
from bailouts.cache.files import replacing

FORMAT_VERSION = 2
SHARED_FOLDER = "arrays"
_SHARED_BYTES = 4096


class Entry(NamedTuple):
    """A stored value, the digests of what its computation read, and the time of writing."""

    value: Any
    reads: dict[str, str]
    written: float


def write(path: Path, key: str, value: Any, reads: Mapping[str, str], share: bool) -> None:
    """Write an entry atomically. With ``share``, large arrays go to the common folder."""
    outline, arrays = encode(value)
    own, shared = {}, {}
    for place, array in enumerate(arrays):
        if not share or array.nbytes < _SHARED_BYTES:
            own[f"arr_{place}"] = array
            continue
        name = shared[f"arr_{place}"] = _name_of(array)
        if _shared_array(path, name) is None:
            with replacing(shared_file(path, name)) as stream:
                np.save(stream, array)
    header = {"format": FORMAT_VERSION, "key": key, "arrays": len(arrays), "value": outline}
    header |= {"shared": shared, "reads": dict(reads), "written": time.time()}
    own["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with replacing(path) as stream:
        np.savez(stream, **own)  # type: ignore[arg-type]


def read(path: Path, key: str) -> Entry | None:
    """The entry in a file, or None if it is missing, damaged or of a later format."""
    try:
        with path.open("rb") as stream, np.load(stream) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["format"] > FORMAT_VERSION or header["key"] != key or archive.zip.testzip():
                return None
            shared, names = header.get("shared", {}), range(header["arrays"])
            arrays: list[Any] = [
                _shared_array(path, shared[name]) if name in shared else archive[name]
                for name in (f"arr_{place}" for place in names)
            ]
    except MemoryError:
        raise
    except Exception:  # Damage can surface as almost any error.
        return None
    if any(array is None for array in arrays):
        return None
    return Entry(decode(header["value"], arrays), header.get("reads", {}), header.get("written", 0))


def shared_file(entry: Path, name: str) -> Path:
    """Where an array that an entry shares with others lies."""
    return entry.parents[1] / SHARED_FOLDER / f"{name}.npy"


def shared_files(path: Path) -> list[Path]:
    """The files in the common folder that an entry needs."""
    try:
        with path.open("rb") as stream, np.load(stream) as archive:
            names = json.loads(archive["header"].tobytes()).get("shared", {}).values()
    except Exception:
        return []
    return [shared_file(path, name) for name in names]


def _name_of(array: np.ndarray) -> str:
    layout = f"{array.dtype.descr}{array.shape}{np.isfortran(array)}"
    content = hashlib.sha256(layout.encode())
    content.update(np.ravel(array, "A").view(np.uint8).data)
    return content.hexdigest()[:32]


def _shared_array(entry: Path, name: str) -> np.ndarray | None:
    try:
        array = np.load(shared_file(entry, name))
    except MemoryError:
        raise
    except Exception:
        return None
    return array if _name_of(array) == name else None
