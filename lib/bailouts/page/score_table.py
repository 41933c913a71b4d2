"""Scorecard rows as HTML."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from html import escape
from typing import Any

Row = dict[str, Any]

# Each kind of row, with the words for one of them and for several.
KINDS = {
    "reproduced": ("reproduced", "reproduced"),
    "near miss": ("near miss", "near misses"),
    "inconclusive": ("inconclusive", "inconclusive"),
    "differs": ("differs", "differ"),
    "wrong sign": ("wrong sign", "wrong signs"),
    "not run": ("not run", "not run"),
    "needs data": ("needs data", "need data"),
    "adopted": ("adopted", "adopted"),
}
_LONGEST_OPEN_TABLE = 24
_PREFIX = {"about": "≈ ", "above": "> ", "below": "< "}
_HEADINGS = ("Quantity", "Published", "Computed", "±", "Verdict")
_WITH_PROCEDURE = (
    "Quantity", "Published", "Authors' procedure <small>(recorded)</small>", "Converged",
    "Verdict and main cause",
)  # fmt: skip


def kind(row: Row) -> str:
    """Which of ``KINDS`` a row counts as. A parameter that we only adopt is no reproduction."""
    if row["verdict"] == "reproduced" and row["note"].startswith("An input"):
        return "adopted"
    return row["verdict"] if row.get("gap") in (None, "far") else row["gap"]


def tally(rows: list[Row]) -> str:
    """How many rows are of each kind, in words."""
    counts = Counter(map(kind, rows))
    text = ", ".join(
        f"{counts[name]} {words[counts[name] > 1]}" for name, words in KINDS.items() if counts[name]
    )
    if tried := [row["procedure_verdict"] for row in rows if row.get("procedure_verdict")]:
        text += f"; the authors' procedure gives {tried.count('reproduced')} of {len(tried)}"
    return text


def score_markup(rows: list[Row], fold: bool = False) -> str:
    """One table or, when the rows are many, a folded table for each place in the paper."""
    if len(rows) <= _LONGEST_OPEN_TABLE and not fold:
        return _table(rows, with_source=True)
    places = dict.fromkeys(map(_place, rows))
    return "\n".join(
        score_fold([row for row in rows if _place(row) == place], place) for place in places
    )


def score_fold(rows: list[Row], title: str, links: Mapping[str, str] | None = None) -> str:
    """A folded table under a title and a tally. ``links`` maps words to addresses."""
    anchors = ", ".join(
        f'<a href="{escape(address)}">{escape(words)}</a>'
        for words, address in (links or {}).items()
    )
    summary = f"<b>{escape(title)}</b>: {tally(rows)}" + f" <small>({anchors})</small>" * bool(
        links
    )
    with_source = len({row["source"] for row in rows}) > 1 or _place(rows[0]) == "Text"
    table = _table(rows, with_source)
    return f'<details class="scores"><summary>{summary}</summary>{table}</details>'


def _place(row: Row) -> str:
    return row["source"] if row["source"].startswith("Table") else "Text"


def decimals(row: Row) -> int:
    """One more decimal than the paper prints."""
    return min(max(-int(Decimal(row["published"]).as_tuple().exponent), 0) + 1, 10)


def _number(row: Row, key: str) -> str:
    return "–" if row.get(key) is None else f"{row[key]:z.{decimals(row)}f}".replace("-", "−")


def _note(row: Row) -> str:
    basis = f"Proxy: {row['proxy_basis'].rstrip('.')}." if row.get("proxy_basis") else ""
    return f"{basis} {row['note']}".strip()


def _cells(row: Row, with_procedure: bool) -> list[str]:
    """The three cells between a row's quantity and its verdict."""
    published = escape(_PREFIX.get(row["rule"], "") + row["published"].replace("-", "−"))
    ours, tolerance = _number(row, "computed"), _number(row, "tolerance")
    if row.get("proxy") is not None:
        ours = f"<i>{_number(row, 'proxy')}</i> <small>proxy</small>"
    if not with_procedure:
        return [published, ours, tolerance]
    theirs = _number(row, "procedure")
    if row.get("procedure_verdict") == "differs":
        theirs += " <small>misses</small>"
    return [published, theirs, ours + f" <small>± {tolerance}</small>" * (tolerance != "–")]


def _verdict(row: Row, mark: str) -> str:
    word = kind(row)
    classes = " ".join(name.replace(" ", "-") for name in dict.fromkeys([row["verdict"], word]))
    cause = ""
    if label := row.get("cause"):
        size = f"{row['steps'][label]:+z.{decimals(row)}f}".replace("-", "−")
        cause = f"<br><small>{escape(label)}, {size}</small>"
    return f'<td class="{classes}">{word}{mark}{cause}</td>'


def _table(rows: list[Row], with_source: bool) -> str:
    # A note that several rows share is printed once, under the table.
    notes = list(dict.fromkeys(filter(None, map(_note, rows))))
    with_procedure = any(row.get("procedure") is not None for row in rows)
    body = []
    for row in rows:
        mark = f"<sup>{notes.index(_note(row)) + 1}</sup>" if _note(row) else ""
        source = f" <small>({escape(row['source'])})</small>" if with_source else ""
        cells = "".join(f"<td>{cell}</td>" for cell in _cells(row, with_procedure))
        body.append(
            f"<tr><td>{escape(row['quantity'])}{source}</td>{cells}{_verdict(row, mark)}</tr>"
        )
    headings = _WITH_PROCEDURE if with_procedure else _HEADINGS
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    footnotes = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return (
        '<div class="table-scroll words-1"><table class="book-table">'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody></table></div>"
        + (f'<ol class="score-notes">{footnotes}</ol>' if notes else "")
    )
