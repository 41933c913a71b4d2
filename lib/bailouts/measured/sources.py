"""The outside files that tables are measured from: what they are, and whether they have changed."""

import difflib
import hashlib
import tomllib
from pathlib import Path
from typing import Any

from bailouts.errors import BookError
from bailouts.paths import data_file


class MeasureError(BookError):
    """A stored table cannot be read or remade, and the message says why."""


def catalogue() -> dict[str, dict[str, Any]]:
    """The entries of ``data/sources.toml``: each has ``files``, a credit and terms."""
    return tomllib.loads(data_file("sources.toml").read_text("utf-8"))


def describe(source: str) -> dict[str, Any]:
    """The catalogue's entry for a file or folder, or for the folder that holds it."""
    entries = {file: entry for entry in catalogue().values() for file in entry["files"]}
    for file, entry in entries.items():
        if Path(source).is_relative_to(file):
            return entry
    close = difflib.get_close_matches(source, entries, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise MeasureError(f"data/sources.toml does not describe {source}.{hint}")


def checksums(folder: Path, source: str) -> dict[str, str]:
    """The SHA-256 of a source file, or of each file in a source folder. Empty if it is absent."""
    path = folder / source
    files = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
    return {
        file.relative_to(folder).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
        for file in files
        if file.is_file()
    }


def provenance(folder: Path, source: str) -> dict[str, Any]:
    """What a table's record says of one of its sources."""
    entry = describe(source)
    return {
        "path": source,
        "credit": entry["credit"],
        "terms": entry["terms"],
        "sha256": checksums(folder, source),
    }
