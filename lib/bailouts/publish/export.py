"""Notebooks to take away: a fork of one chapter, or a whole course."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat

from bailouts.cache.files import write_if_changed
from bailouts.publish import contents
from bailouts.publish.labels import book_labels
from bailouts.publish.plain_notebook import plain_notebook
from bailouts.publish.runner import execute
from bailouts.publish.schedule import run_all
from bailouts.publish.source import BookError, Source, read

_FORK_NOTE = """\
*This is an editable copy of the chapter `{name}`. Its cells tagged `model` are the economy: edit
one and run on from there. Numbers and pictures set in the prose show the book's baseline, and do
not follow your edits.*"""
_FORK_CHECKS = """\
# An edit may break some of the book's claims. List them, and do not stop at the first.
from bailouts.page import report_failed_checks

report_failed_checks()"""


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


def fork(name: str, folder: Path, force: bool) -> Path:
    """Write one chapter as a notebook that runs on its own."""
    source = read(name)
    if not source.cells:
        raise BookError(f"{source.name} has no code, so there is nothing to fork.")
    path = folder / f"{source.path.stem}.ipynb"
    refuse_to_overwrite([path], force)
    (run,) = run_all([source], execute, jobs=1)
    notebook = plain_notebook(source, run.notebook(source), book_labels())
    title, _, rest = notebook.cells[0].source.partition("\n")
    if notebook.cells[0].cell_type == "markdown":
        notebook.cells[0].source = f"{title}\n\n{_FORK_NOTE.format(name=source.name)}\n{rest}"
    first_code = next(i for i, cell in enumerate(notebook.cells) if cell.cell_type == "code")
    notebook.cells.insert(first_code, nbformat.v4.new_code_cell(_FORK_CHECKS, id="checks"))
    refuse_to_overwrite([path], force)
    write_notebook(path, notebook)
    return path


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
