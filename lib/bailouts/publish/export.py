"""Notebooks to take away: a whole course."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat

from bailouts.cache.files import write_if_changed
from bailouts.chapters import contents
from bailouts.chapters.runner import execute
from bailouts.chapters.schedule import run_all
from bailouts.chapters.source import BookError, Source
from bailouts.publish.labels import book_labels
from bailouts.publish.plain_notebook import plain_notebook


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


def course(folder: Path, force: bool, jobs: int) -> int:
    """Write ``student/`` and ``instructor/`` notebooks of each chapter. Return how many."""
    labels = book_labels()
    chapters = [page for page in contents.pages() if page.cells and page.name in labels.chapters]

    def path(audience: str, page: Source) -> Path:
        name = f"{labels.chapters[page.name]:02d}-{page.name.replace('/', '-')}.ipynb"
        return folder / audience / name

    paths = [path(audience, page) for audience in ("student", "instructor") for page in chapters]
    refuse_to_overwrite(paths, force)
    runs = run_all(chapters, execute, jobs)
    refuse_to_overwrite(paths, force)
    for page, run in zip(chapters, runs, strict=True):
        for audience, solutions in (("student", False), ("instructor", True)):
            notebook = plain_notebook(page, run.notebook(page), labels, solutions)
            write_notebook(path(audience, page), notebook)
    return len(chapters)
