"""One chapter as a notebook to edit."""

from pathlib import Path

import nbformat

from bailouts.chapters.runner import execute
from bailouts.chapters.schedule import run_all
from bailouts.chapters.source import BookError, read
from bailouts.publish.export import refuse_to_overwrite, write_notebook
from bailouts.publish.labels import book_labels
from bailouts.publish.plain_notebook import plain_notebook

_FORK_NOTE = """\
*This is an editable copy of the chapter `{name}`. Its cells tagged `model` are the economy: edit
one and run on from there. Numbers and pictures set in the prose show the book's baseline, and do
not follow your edits.*"""
_FORK_CHECKS = """\
# An edit may break some of the book's claims. List them, and do not stop at the first.
from bailouts.page import report_failed_checks

report_failed_checks()"""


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
