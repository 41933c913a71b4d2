"""The rows of the scorecard, gathered from the runs of the chapters."""

import json
from collections.abc import Mapping
from typing import Any

from bailouts.cache.files import digest
from bailouts.chapters import contents, kernel
from bailouts.chapters.runner import Run, execute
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
    scored = [page for page in contents.pages() if (published / f"{page.name}.csv").is_file()]
    rows = rows_of({page.name: execute(page, profile) for page in scored})
    kernel.inputs[f"scores:{profile}"] = digest(json.dumps(rows))
    return rows
