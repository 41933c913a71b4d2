"""Writing notebooks, without losing a file that is in the way."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat

from bailouts._aliases import on_demand
from bailouts.cache.files import write_if_changed
from bailouts.errors import BookError

__getattr__ = on_demand(
    __name__, {"course": "bailouts.publish.course.folder", "fork": "bailouts.publish.fork"}
)


def write_notebook(path: Path, notebook: Any) -> None:
    """Write a notebook atomically."""
    write_if_changed(path, nbformat.writes(notebook).encode())


def refuse_to_overwrite(paths: Iterable[Path], force: bool) -> None:
    """Stop before any work if a file is in the way."""
    for path in paths:
        if blocked := next((p for p in path.parents if p.exists() and not p.is_dir()), None):
            raise BookError(f"{blocked} is a file, where a folder is needed.")
        if path.is_dir():
            raise BookError(f"{path} is a folder, where a file is to go.")
        if path.exists() and not force:
            raise BookError(f"{path} exists, so nothing was written. Pass --force to replace it.")
