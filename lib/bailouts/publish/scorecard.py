"""The book's scorecard, gathered from the runs of its chapters."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

from bailouts.cache.files import digest
from bailouts.page.scoring import SCORES_KEY
from bailouts.paths import book_root
from bailouts.publish import contents, kernel
from bailouts.publish.runner import Run, execute

COLUMNS = ("paper", "source", "quantity", "published", "computed", "tolerance", "verdict", "note")
_ONE_SIDED = {"above": "The claim is 'more than'.", "below": "The claim is 'less than'."}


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


def as_csv(rows: list[dict[str, Any]]) -> bytes:
    """The rows as ``scorecard.csv`` holds them."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in rows:
        note = f"{_ONE_SIDED.get(row['rule'], '')} {row['note']}".strip()
        words = {"quantity": row["quantity"], "source": row["source"], "note": note}
        # A spreadsheet would take such text for a formula.
        words = {k: f"'{v}" if v.startswith(tuple("=+-@")) else v for k, v in words.items()}
        writer.writerow(row | words)
    return text.getvalue().encode()
