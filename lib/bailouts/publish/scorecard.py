"""The book's scorecard as a file."""

import csv
import io
from typing import Any

from bailouts.chapters.scores import collect, rows_of
from bailouts.page.score_table import decimals

__all__ = ["COLUMNS", "MORE_COLUMNS", "as_csv", "collect", "is_scorecard", "rows_of"]

COLUMNS = ("paper", "source", "quantity", "published", "computed", "tolerance", "verdict", "note")
MORE_COLUMNS = (
    "gap", "procedure", "procedure_verdict", "procedure_origin", "cause", "proxy", "proxy_basis",
)  # fmt: skip
_ONE_SIDED = {"above": "The claim is 'more than'.", "below": "The claim is 'less than'."}
_INCONCLUSIVE = "Our own error is too wide to confirm or reject this number."


def as_csv(rows: list[dict[str, Any]]) -> bytes:
    """The rows as ``scorecard.csv`` holds them."""
    text = io.StringIO()
    columns = COLUMNS + MORE_COLUMNS
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in rows:
        words = {key: row.get(key) or "" for key in ("quantity", "source", "proxy_basis")}
        words["note"] = _full_note(row)
        words["procedure_origin"] = "" if row.get("procedure") is None else "recorded"
        # A spreadsheet would take such text for a formula.
        words = {k: f"'{v}" if v.startswith(tuple("=+-@")) else v for k, v in words.items()}
        writer.writerow(row | words)
    return text.getvalue().encode()


def _full_note(row: dict[str, Any]) -> str:
    parts = [_ONE_SIDED.get(row["rule"], ""), _INCONCLUSIVE * (row.get("gap") == "inconclusive")]
    if row.get("cause"):
        sizes = (f"{label} {size:+z.{decimals(row)}f}" for label, size in row["steps"].items())
        parts.append(f"Main cause: {row['cause']}. Measured steps: {', '.join(sizes)}.")
    return " ".join(filter(None, [*parts, row["note"]]))


def is_scorecard(content: bytes) -> bool:
    """Whether a file starts as every release's scorecard does."""
    header = next(iter(content.splitlines()), b"").decode(errors="replace")
    return tuple(header.split(","))[: len(COLUMNS)] == COLUMNS
