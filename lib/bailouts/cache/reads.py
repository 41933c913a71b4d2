"""What a computation read while it ran, and whether all of that still stands.

A key covers what can be known before a call. Files, folders and chapters that the call turns out
to use are stored with its result, each under a name ``kind:which`` with a digest.
"""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from bailouts.cache import library
from bailouts.cache.files import digest
from bailouts.cache.origins import package_digest
from bailouts.paths import PACKAGE, book_root


@dataclass(eq=False)
class Reads:
    """The record of one computation."""

    of_result: bool = False
    """Whether it belongs to a stored result, which can be checked against live objects."""
    digests: dict[str, str] = field(default_factory=dict)
    unseen: list[str] = field(default_factory=list)
    """What it did that leaves no trace here, in phrases such as "starts another program"."""
    made: set[Path] = field(default_factory=set)
    """The files and folders that it created, and so does not depend on."""
    folder: Path = field(default_factory=Path.cwd)


# The records that are being kept. One computation may lie inside another.
active: list[Reads] = []


def note(digests: Mapping[str, str]) -> None:
    """Add to every open record. The first sight of a thing counts."""
    for record in active:
        record.digests = {**digests, **record.digests}


def note_unseen(reason: str) -> None:
    """Mark every open record as incomplete."""
    for record in active:
        record.unseen.append(reason)


def note_path(kind: str, given: str) -> None:
    """Note a ``file``, the listing of a ``folder``, or the ``presence`` of either."""
    path, seen = Path(os.path.abspath(given)), None
    for record in active:
        if not record.made.isdisjoint([path, *path.parents]):
            continue
        names = [portable(path)]
        if not os.path.isabs(given) and record.folder == Path.cwd():
            names = [given]
        elif path.is_relative_to(record.folder) and names == [str(path)]:
            # It may have been found by way of the working folder, which can differ next time.
            names.append(path.relative_to(record.folder).as_posix())
        for name in (f"{kind}:{name}" for name in names):
            if name not in record.digests:
                record.digests[name] = seen = seen or KINDS[kind](str(path))


def changed(digests: Mapping[str, str]) -> str | None:
    """The name of the first thing that is no longer as it was recorded, if there is one."""
    for name, seen in digests.items():
        kind, _, which = name.partition(":")
        if kind not in KINDS or KINDS[kind](which) != seen:
            return name
    return None


def portable(path: Path) -> str:
    """A name for a path. The project's own files have the same one in every copy of it."""
    for mark, folder in _own_folders().items():
        if path.is_relative_to(folder):
            return f"{mark}/{path.relative_to(folder).as_posix()}"
    return str(path)


def _path(name: str) -> Path:
    mark, _, rest = name.partition("/")
    return folder / rest if (folder := _own_folders().get(mark)) else Path(name)


def _own_folders() -> dict[str, Path]:
    root = book_root()
    return {"<data>": root / "data", "<book>": root / "book", "<library>": PACKAGE}


def file_digest(path: Path) -> str:
    """A hash of a file's bytes."""
    if not os.path.isfile(path):
        return "missing"
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:32]
    except OSError:
        return "unreadable"


def _listing(name: str) -> str:
    try:
        return digest(ascii(sorted(set(os.listdir(_path(name))) - {"__pycache__"})))
    except OSError:
        return "missing"


def _presence(name: str) -> str:
    path = _path(name)
    return f"{path.stat().st_size} bytes" if os.path.isfile(path) else str(os.path.exists(path))


# How to take each kind of digest. The loader and the runner of chapters add their own kinds.
KINDS: dict[str, Callable[[str], str]] = {
    "file": lambda name: file_digest(_path(name)),
    "folder": _listing,
    "presence": _presence,
    "variable": lambda name: digest(ascii(os.environ.get(name))),
    "module": library.module_digest,
    "package": package_digest,
}
