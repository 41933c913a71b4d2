"""A figure saved twice: as a vector drawing for pages and print, and as pixels for notebooks."""

import base64
import io
import re
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, offset_copy

PIXELS_AN_INCH = 105
_DPI = 150
_STAMPS = {"measured": ("Measured data", "#555555"), "synthetic": ("Synthetic data", "#B34700")}
# Saving would otherwise lay the figure out again, which is most of its cost.
_FIXED: Any = {"figure.constrained_layout.use": False}
# A cloud or mesh of more marks than this would make the vector drawing slow to open.
_MOST_VECTOR_MARKS = 1500


def settle(fig: Figure, data: str | None) -> Bbox:
    """Fix a figure's layout, stamp it with its kind of data, and return its extent in inches."""
    if data not in (None, *_STAMPS):
        raise ValueError(f"data is {data!r}, not one of {', '.join(map(repr, _STAMPS))}.")
    fig.set_dpi(_DPI)
    if engine := fig.get_layout_engine():
        engine.execute(fig)
    with mpl.rc_context(_FIXED):
        fig.set_layout_engine(None)
    box = fig.get_tightbbox()
    if data:
        words, colour = _STAMPS[data]
        above = offset_copy(fig.dpi_scale_trans, fig, y=2, units="points")
        stamp = fig.text(box.x1, box.y1, words, transform=above, ha="right", va="bottom")
        stamp.set(color=colour, size=9, style="italic")
        box = Bbox([box.min, box.max + (0, 0.17)])
    return box.padded(0.06)


def as_png(fig: Figure, box: Bbox) -> str:
    """The figure as base-64 text."""
    image = io.BytesIO()
    with mpl.rc_context(_FIXED):
        fig.savefig(image, format="png", dpi=_DPI, bbox_inches=box, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def as_svg(fig: Figure, box: Bbox, name: str) -> str:
    """The figure as SVG, with its letters as outlines so that it needs no font."""
    for marks in fig.findobj(Collection):
        count = np.size(marks.get_coordinates()) // 2 if isinstance(marks, QuadMesh) else 0
        if max(count, len(marks.get_offsets())) > _MOST_VECTOR_MARKS:  # type: ignore[arg-type]
            marks.set_rasterized(True)
    text = io.StringIO()
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with mpl.rc_context({**_FIXED, "svg.hashsalt": name, "svg.fonttype": "path"}):
        fig.savefig(text, format="svg", dpi=200, bbox_inches=box, metadata=unsigned)
    drawing = text.getvalue()
    # A hundredth of a point is finer than any screen or press, and halves the size.
    return re.sub(r' d="[^"]*"', _shortened, drawing[drawing.index("<svg") :])


def _shortened(path: re.Match[str]) -> str:
    return re.sub(r"\s+", " ", re.sub(r"(\.\d\d)\d+", r"\1", path[0]))
