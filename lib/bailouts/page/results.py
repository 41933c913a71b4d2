"""The report of a run on a user's files: estimates, figures, notes and dropped rows."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TypeAlias

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from bailouts.page import pictures
from bailouts.page.output import as_text

# The key in an output's metadata by which `bailouts run` finds it. Its value is the section.
MARK = "bailouts_report"
_PRINTED_ROWS, _PAGE_ROWS = 24, 2000

Tabular: TypeAlias = pd.DataFrame | pd.Series


def report(
    estimates: Mapping[str, Tabular] | None = None,
    *,
    data: Mapping[str, Tabular] | None = None,
    notes: Iterable[str] = (),
    figures: Mapping[str, Figure] | None = None,
    digits: int | Mapping[str, int] = 4,
) -> None:
    """Show results, and mark them for ``bailouts run`` to print and to write as a web page.

    A run may report several times. What it reported before an error is still printed.

    Parameters
    ----------
    estimates
        Tables, by title. An index is shown unless it only counts the rows.
    data
        Tables from ``bailouts.data``, by title. Their notes and dropped rows are shown.
    notes
        Further sentences for the user.
    figures
        Figures, by caption. They stay open.
    digits
        Decimals, for all columns or by column.
    """
    for title, frame in (estimates or {}).items():
        _show("estimates", *_table(title, frame, digits))
    for caption, fig in (figures or {}).items():
        image = pictures.as_png(fig, pictures.settle(fig, None))
        _show(
            "figures",
            f"Figure: {caption}",
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{image}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>",
        )
    data = data or {}
    assumed = [f"{title}: {n}" for title, t in data.items() for n in t.attrs.get("notes", [])]
    for note in [*([notes] if isinstance(notes, str) else notes), *assumed]:
        _show("notes", f"- {note}", f"<p>{escape(note)}</p>")
    for title, frame in data.items():
        counts = pd.Series(frame.attrs.get("dropped", {}), dtype=int, name="rows")
        source = f" ({frame.attrs['source']})" if "source" in frame.attrs else ""
        total = f"{counts.sum():,}" if len(counts) else "none"
        heading = f"{title}{source}: {len(frame):,} kept, {total} dropped"
        lines = [f"{count:>10,}  {reason}" for reason, count in counts.items()]
        markup = _table(heading, counts.rename_axis("reason"), 0)[1]
        _show("dropped", "\n".join([heading, *lines]), markup)


def _table(title: str, frame: Tabular, digits: int | Mapping[str, int]) -> tuple[str, str]:
    """A titled table, as text and as HTML."""
    heading = f"<h3>{escape(title)}</h3>"
    if frame.empty:
        return f"{title}: none", heading
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    shown = as_text(frame.head(_PAGE_ROWS), digits)
    shown.columns = shown.columns.set_names([None] * shown.columns.nlevels)
    if all(shown.index.names):  # as columns, the names of an index need no line of their own
        shown, labelled = shown.reset_index(allow_duplicates=True), False

    def rest(limit: int) -> str:
        return f"The first {limit:,} of {len(frame):,} rows." if len(frame) > limit else ""

    with pd.option_context("display.max_colwidth", None):
        text = shown.head(_PRINTED_ROWS).to_string(index=labelled)
        markup = shown.to_html(index=labelled, border=0, classes="book-table")
    return (
        f"{title}\n{text}\n{rest(_PRINTED_ROWS)}".rstrip(),
        f'{heading}<div class="table-scroll">{markup}</div><p>{rest(_PAGE_ROWS)}</p>',
    )


def _show(section: str, text: str, markup: str) -> None:
    display({"text/plain": text, "text/html": markup}, raw=True, metadata={MARK: section})
