"""The book's scorecard as a file."""

import csv
import io
from typing import Any

from bailouts.chapters.scores import collect, rows_of

__all__ = ["COLUMNS", "as_csv", "collect", "rows_of"]

COLUMNS = ("paper", "source", "quantity", "published", "computed", "tolerance", "verdict", "note")
_ONE_SIDED = {"above": "The claim is 'more than'.", "below": "The claim is 'less than'."}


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
