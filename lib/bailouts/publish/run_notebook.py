"""The notebook that a single run leaves behind, finished or not."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat.v4 as nb

from bailouts.cache.files import digest
from bailouts.chapters.runner import Run
from bailouts.chapters.source import Source
from bailouts.paths import build_folder
from bailouts.publish.export import write_notebook
from bailouts.publish.labels import book_labels
from bailouts.publish.plain_notebook import plain_notebook

_CAUTION = "The prose was written for the book's baseline, and may not describe this run."


def default_path(source: Source) -> Path:
    """Where a run's notebook goes unless the user names a file."""
    name = source.path.stem if Path(source.name).is_absolute() else source.name
    return build_folder() / "runs" / f"{name}.ipynb"


def write_run(
    path: Path, source: Source, run: Run, changes: Sequence[str] = (), finished: bool = True
) -> None:
    """Write a run as a plain notebook, which opens by saying how it differs from the book's."""
    notebook = plain_notebook(source, run.notebook(source), book_labels(), preface="")
    if changes:
        # Indented as code, so that a user's text stays text.
        listed = "\n".join(f"    {line}" for change in changes for line in change.splitlines())
        note = f"**Changed for this run.** {_CAUTION}\n\n{listed}"
        notebook.cells.insert(0, nb.new_markdown_cell(note, id="changes"))
    if not finished:
        notebook.metadata["bailouts"] = {"unfinished": _digest_of(notebook)}
    write_notebook(path, notebook)


def is_unfinished(path: Path) -> bool:
    """Whether a file is what a failed run left, with no edit since. The next try may replace it."""
    try:
        notebook = json.loads(path.read_bytes())
        return notebook["metadata"]["bailouts"]["unfinished"] == _digest_of(notebook)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _digest_of(notebook: Any) -> str:
    return digest(json.dumps(["".join(cell["source"]) for cell in notebook["cells"]]))
