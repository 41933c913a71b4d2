"""One chapter as a notebook to edit."""

import ast
import json
import re
import textwrap
from pathlib import Path

import nbformat

from bailouts.chapters.loader import chapter
from bailouts.chapters.runner import execute
from bailouts.chapters.schedule import run_all
from bailouts.chapters.source import BookError, Source, read
from bailouts.defaults import defaults_of
from bailouts.publish.export import refuse_to_overwrite, write_notebook
from bailouts.publish.labels import book_labels
from bailouts.publish.plain_notebook import plain_notebook

_FORK_NOTE = """\
*This is an editable copy of the chapter `{name}`. Its cells tagged `model` are the economy: edit
one and run on from there. Numbers and pictures set in the prose show the book's baseline, and do
not follow your edits. Nor do the words.*"""
_FORK_CHECKS = """\
# An edit may break some of the book's claims. List them, and do not stop at the first.
from bailouts.page import report_failed_checks

report_failed_checks()"""
_FORK_WATCH = """

# Warn if one of these comes to have two defaults, or a second definition.
watch_fork(
    parameters="{parameters}",
    equations='''{equations}''',
)"""


def fork(name: str, folder: Path, force: bool) -> Path:
    """Write one chapter as a notebook that runs on its own."""
    source = read(name)
    if not source.cells:
        raise BookError(f"{source.name} has no code, so there is nothing to fork.")
    path = _path_for(source, folder)
    refuse_to_overwrite([path], force)
    (run,) = run_all([source], execute, jobs=1)
    note = _FORK_NOTE.format(name=source.name)
    notebook = plain_notebook(source, run.notebook(source), book_labels(), preface=note)
    first_code = next(
        i
        for i, cell in enumerate(notebook.cells)
        if cell.cell_type == "code" and "setup" not in cell.metadata.get("tags", ())
    )
    notebook.cells.insert(first_code, nbformat.v4.new_code_cell(_checks(source), id="checks"))
    notebook.metadata["bailouts"] = {"fork_of": source.name}
    path = _path_for(source, folder)  # Again, since the run may have taken minutes.
    refuse_to_overwrite([path], force)
    write_notebook(path, notebook)
    return path


def _path_for(source: Source, folder: Path) -> Path:
    """``model.ipynb``, or ``sovereign-model.ipynb`` if another chapter's fork has that name."""
    short = folder / f"{source.path.stem}.ipynb"
    long = folder / f"{source.path.parent.name}-{short.name}"
    taken = _chapter_in(short) not in (None, source.name)
    path = long if taken or _chapter_in(long) == source.name else short
    if (other := _chapter_in(path)) not in (None, source.name):
        raise BookError(f"{path} is a fork of {other}. Choose another folder.")
    return path


def _chapter_in(path: Path) -> str | None:
    """The chapter that a file is a fork of. Forks from the first release say so only in words."""
    try:
        text = path.read_text("utf-8-sig")
        if named := json.loads(text)["metadata"].get("bailouts", {}).get("fork_of"):
            return named
    except (OSError, ValueError, KeyError, TypeError):
        return None
    found = re.search(r"editable copy of the chapter `([^`]+)`", text)
    return found[1] if found else None


def _checks(source: Source) -> str:
    statements = [s for cell in source.tagged("model") for s in source.statements(cell)]
    names = [s.name for s in statements if isinstance(s, ast.FunctionDef | ast.ClassDef)]
    if not (equations := [name for name in names if names.count(name) == 1]):
        return _FORK_CHECKS
    fields = defaults_of(chapter(source.path).Parameters) if "Parameters" in names else {}
    watch = _FORK_WATCH.format(
        parameters=" ".join(name for name in source.parameters() if name in fields),
        equations=textwrap.fill(" ".join(equations), 72, subsequent_indent=" " * 8),
    )
    return (
        _FORK_CHECKS.replace(
            "import report_failed_checks", "import report_failed_checks, watch_fork"
        )
        + watch
    )
