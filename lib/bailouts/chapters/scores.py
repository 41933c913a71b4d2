"""The rows of the scorecard, gathered from the runs of the chapters."""

from collections.abc import Mapping
from typing import Any

from bailouts.cache import reads
from bailouts.chapters import contents
from bailouts.chapters.runner import Run, execute, outputs_digest
from bailouts.page.scoring import SCORES_KEY
from bailouts.paths import book_root


def rows_of(runs: Mapping[str, Run]) -> list[dict[str, Any]]:
    """The rows that the named chapters scored. A fork's copy of another's rows is left out."""
    return [
        row
        for name, run in runs.items()
        for output in (output for cell in run.outputs for output in cell)
        for row in output.get("metadata", {}).get(SCORES_KEY, ())
        if row["chapter"] == name
    ]


def collect(profile: str = "default") -> list[dict[str, Any]]:
    """Every row of the scorecard. Chapters that are out of date run first."""
    published = book_root() / "data" / "published"
    reads.note_path("file", str(book_root() / "_toc.yml"))
    runs = {}
    for page in contents.pages():
        reads.note_path("presence", str(file := published / f"{page.name}.csv"))
        if file.is_file():
            runs[page.name] = execute(page, profile)
            reads.note({f"run:{profile}:{page.name}": outputs_digest(runs[page.name])})
    return rows_of(runs)
