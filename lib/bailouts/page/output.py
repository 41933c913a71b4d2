"""Numbers, figures and tables, handed from a cell to the prose around it."""

import html
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from bailouts.page import pictures

# MyST-NB hides an output whose type has this prefix, and keeps it for the `glue` roles.
GLUE_PREFIX = "application/papermill.record/"

# A build sets this: on a page a figure appears where the prose places it, with its caption.
building = False


def _glue(name: str, bundle: dict[str, Any], hidden: bool, **metadata: Any) -> None:
    prefix = GLUE_PREFIX if hidden else ""
    metadata["scrapbook"] = {"name": name, "mime_prefix": prefix}
    display({prefix + kind: data for kind, data in bundle.items()}, raw=True, metadata=metadata)


def quote(name: str, value: Any) -> None:
    """Offer a number or a phrase to the prose, which reads it with the ``glue:text`` role."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    if not isinstance(value, str | int | float):
        raise TypeError(f"quote({name!r}) needs a number or text, not {type(value).__name__}.")
    if building:
        _glue(name, {"text/plain": repr(value)}, True)


def figure(name: str, fig: Figure, *, data: str | None = None) -> None:
    """Offer a figure to the ``glue:figure`` directive. In a live notebook, show it.

    ``data`` is ``"measured"`` or ``"synthetic"`` for a figure of data, and is stamped on it.
    """
    box = pictures.settle(fig, data)
    bundle = {"image/png": pictures.as_png(fig, box), "text/plain": name}
    if building:
        bundle["image/svg+xml"] = pictures.as_svg(fig, box, name)
    offer_picture(name, fig, bundle, box.width)


def offer_picture(name: str, fig: Figure, bundle: dict[str, str], inches: float) -> None:
    """Hand a figure's renderings to the page, and close it."""
    plt.close(fig)
    size = {"width": round(pictures.PIXELS_AN_INCH * inches)}
    _glue(name, bundle, building, **{kind: size for kind in bundle if kind.startswith("image/")})


def table(
    frame: pd.DataFrame | pd.Series,
    digits: int | Mapping[Any, int] = 3,
    *,
    index: bool = True,
    name: str | None = None,
) -> None:
    """Show a table, with ``digits`` decimals for all columns or by column.

    Text stays text: it is never read as HTML. With a ``name`` the table appears where the prose
    asks for it with ``glue:table``, which gives it a number and a caption.
    """
    frame = frame.to_frame(frame.name or "") if isinstance(frame, pd.Series) else frame
    shown = as_text(frame, digits)
    markup = shown.to_html(index=index, border=0, classes="book-table")
    wordy = [
        str(position + (frame.index.nlevels if index else 0) + 1)
        for position, (_, values) in enumerate(frame.items())
        if any(isinstance(value, str) and len(value) > 14 for value in values)
    ]
    classes = html.escape(" ".join(["table-scroll", *(f"words-{n}" for n in wordy)]))
    bundle = {
        "text/html": f'<div class="{classes}">{markup}</div>',
        "text/plain": shown.to_string(index=index),
    }
    if name is None:
        display(bundle, raw=True)
    else:
        _glue(name, bundle, building)


def as_text(frame: pd.DataFrame | pd.Series, digits: int | Mapping[Any, int]) -> pd.DataFrame:
    """A table with its cells as the book prints them."""
    frame = frame.to_frame(frame.name or "") if isinstance(frame, pd.Series) else frame
    shown = pd.DataFrame(index=frame.index)
    for position, (label, values) in enumerate(frame.items()):
        decimals = digits if isinstance(digits, int) else digits.get(label, 3)
        shown[position] = _format(values, decimals)
    shown.columns = frame.columns
    return shown


def _format(values: pd.Series, decimals: int) -> list[str]:
    # A column of nothing but tiny numbers is a column of errors, and their size is the point.
    sizes = [abs(value) for value in values if isinstance(value, float) and np.isfinite(value)]
    tiny = 0 < max(sizes, default=0) < 10.0**-decimals

    def text(value: Any) -> str:
        if value is None or value is pd.NA or value != value:
            return "–"
        if isinstance(value, pd.Timestamp) and value == value.normalize():
            return f"{value:%Y-%m-%d}"
        if not isinstance(value, float | np.floating):
            return str(value)
        return (f"{value:.1e}" if tiny and value else f"{value:z,.{decimals}f}").replace("-", "−")

    return [text(value) for value in values]
