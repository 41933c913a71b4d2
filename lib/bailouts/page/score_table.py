"""Scorecard rows as HTML."""

from collections import Counter
from decimal import Decimal
from html import escape
from itertools import groupby
from typing import Any

Row = dict[str, Any]

_LONGEST_OPEN_TABLE = 24
_PREFIX = {"about": "≈ ", "above": "> ", "below": "< "}


def tally(rows: list[Row]) -> str:
    """How many rows have each verdict, in words."""
    counts = Counter(row["verdict"] for row in rows)
    words = {"reproduced": "reproduced", "differs": "not reproduced", "needs data": "needing data"}
    return ", ".join(
        f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict]
    )


def score_markup(rows: list[Row], fold: bool = False) -> str:
    """One table or, when the rows are many, a folded table for each place in the paper."""
    if len(rows) <= _LONGEST_OPEN_TABLE and not fold:
        return _table(rows, with_source=True)
    places = list(dict.fromkeys(map(_place, rows)))
    folded = []
    for place, group in groupby(sorted(rows, key=lambda row: places.index(_place(row))), _place):
        members = list(group)
        summary = f"<summary><b>{escape(place)}</b>: {tally(members)}</summary>"
        with_source = len({row["source"] for row in members}) > 1 or place == "Text"
        folded.append(f'<details class="scores">{summary}{_table(members, with_source)}</details>')
    return "\n".join(folded)


def _place(row: Row) -> str:
    return row["source"] if row["source"].startswith("Table") else "Text"


def _table(rows: list[Row], with_source: bool) -> str:
    # A note that several rows share is printed once, under the table.
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    body = []
    for row in rows:
        mark = f"<sup>{notes.index(row['note']) + 1}</sup>" if row["note"] else ""
        source = f" <small>({escape(row['source'])})</small>" if with_source else ""
        decimals = min(max(-int(Decimal(row["published"]).as_tuple().exponent), 0) + 1, 10)
        numbers = [
            _PREFIX.get(row["rule"], "") + row["published"],
            "–" if row["computed"] is None else f"{row['computed']:z.{decimals}f}",
            "–" if row["tolerance"] is None else f"{row['tolerance']:.{decimals}f}",
        ]
        cells = "".join(f"<td>{escape(number.replace('-', '−'))}</td>" for number in numbers)
        verdict = f'<td class="{row["verdict"].replace(" ", "-")}">{row["verdict"]}{mark}</td>'
        body.append(f"<tr><td>{escape(row['quantity'])}{source}</td>{cells}{verdict}</tr>")
    head = "".join(f"<th>{h}</th>" for h in ("Quantity", "Published", "Computed", "±", "Verdict"))
    footnotes = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return (
        '<div class="table-scroll words-1"><table class="book-table">'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody></table></div>"
        + (f'<ol class="score-notes">{footnotes}</ol>' if notes else "")
    )
