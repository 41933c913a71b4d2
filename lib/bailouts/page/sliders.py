"""Figures with sliders. Python draws every position as the page is built; the page only swaps."""

import itertools
import json
import math
import re
from collections.abc import Callable, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from bailouts.page import output, pictures

MOST_POSITIONS = 400
_FRAMES = re.compile(r'<g id="frames">(.*)<g id="frames-end"/>\s*</g>', re.DOTALL)
_DEFINITIONS = re.compile(r"<defs>.*?</defs>", re.DOTALL)


class Slider(NamedTuple):
    """A slider's label in plain words, its values, where it starts, and how a value is printed."""

    label: str
    values: Sequence[float] | np.ndarray
    start: float
    format: str = ".2f"


def explore(
    name: str,
    fig: Figure,
    draw: Callable[..., str],
    *,
    finish: Callable[[], object] | None = None,
    data: str | None = None,
    **sliders: Slider,
) -> None:
    """Offer ``glue:figure`` a figure with sliders. Print and notebooks get its starting position.

    Put on ``fig`` whatever never moves. ``draw`` takes a value of each slider by name, solves, adds
    what moves to the axes (lines, bars, fills or text, each with a stated colour) and returns a
    plain sentence about it. The axes' limits cover all positions. ``finish`` runs once, after the
    starting position is drawn, and is the place for a legend. ``data`` is as in ``figure``::

        fig, ax = plt.subplots()

        def draw(pi: float) -> str:
            ax.plot(leverage, value(leverage, pi), color=COLOURS["blue"], label="Value")
            return f"The bank fails in {solve(pi).failures:.1%} of years."

        explore("key", fig, draw, finish=ax.legend,
                pi=Slider("Bailout probability", np.linspace(0, 1, 21), pi))
    """
    sliders = {key: _through_start(slider) for key, slider in sliders.items()}
    count = math.prod(len(slider.values) for slider in sliders.values())
    if not sliders or count > MOST_POSITIONS:
        raise ValueError(
            f"explore({name!r}) needs sliders with at most {MOST_POSITIONS} positions."
        )
    positions = list(itertools.product(*(slider.values for slider in sliders.values())))
    start = positions.index(tuple(slider.start for slider in sliders.values()))
    frames: dict[int, list[Artist]] = {}
    sentences: dict[int, str] = {}
    others = [at for at in range(count) if at != start] if output.building else []
    for at in [*others, start]:
        values = dict(zip(sliders, positions[at], strict=True))
        frames[at], sentences[at] = _added(fig, draw, values, shown=at == start)
        if not isinstance(sentences[at], str) or not frames[at]:
            raise ValueError(
                f"explore({name!r}): at {values}, draw must plot and return a sentence."
            )
    if finish:
        finish()
    box = pictures.settle(fig, data)
    setting = ", ".join(f"{s.label}: {s.start:{s.format}}" for s in sliders.values())
    bundle = {
        "image/png": pictures.as_png(fig, box),
        "text/plain": f"{setting}. {sentences[start]}",
    }
    if output.building:
        windows = _panel_windows(fig, box)
        for artist in frames[start]:
            artist.set_visible(False)
        fig.add_artist(_Frames([frames[at] for at in range(count)]))
        drawing, pieces, recipes = _split(pictures.as_svg(fig, box, name), name, start)
        says = [sentences[at] for at in range(count)]
        labels = [[format(value, s.format) for value in s.values] for s in sliders.values()]
        stored = json.dumps({"pieces": pieces, "frames": recipes, "says": says, "values": labels})
        bundle["text/html"] = _markup(name, drawing, windows, box, sliders, says[start], stored)
    output.offer_picture(name, fig, bundle, box.width)


def _through_start(slider: Slider) -> Slider:
    """The slider with its start among its values, so that the still shows the chapter's economy."""
    values = np.asarray(slider.values).tolist()
    near = [value for value in values if math.isclose(value, slider.start, abs_tol=1e-12)]
    if near:
        return slider._replace(values=values, start=near[0])
    falling = len(values) > 1 and values[0] > values[-1]
    return slider._replace(values=sorted([*values, slider.start], reverse=falling))


def _added(
    fig: Figure, draw: Callable[..., str], values: dict[str, float], shown: bool
) -> tuple[list[Artist], str]:
    before = {artist for axes in fig.axes for artist in axes.get_children()}
    containers = [len(axes.containers) for axes in fig.axes]
    sentence = draw(**values)
    new = [artist for axes in fig.axes for artist in axes.get_children() if artist not in before]
    if not shown:  # They stay on the axes, whose limits must hold them, but out of any legend.
        for artist in new:
            artist.set(visible=False, label="_hidden")
        for axes, count in zip(fig.axes, containers, strict=True):
            del axes.containers[count:]
    return sorted(new, key=lambda artist: artist.get_zorder()), sentence


class _Frames(Artist):
    """Draws every position in turn, with marks between them at which to cut the SVG."""

    zorder = 100

    def __init__(self, frames: list[list[Artist]]) -> None:
        super().__init__()
        self.frames = frames

    def draw(self, renderer: Any) -> None:
        def mark(name: str) -> None:
            renderer.open_group(name, gid=name)
            renderer.close_group(name)

        renderer.open_group("frames", gid="frames")
        for artists in self.frames:
            mark("next-frame")
            for artist in artists:
                mark("next-piece")
                artist.set_visible(True)
                artist.draw(renderer)
                artist.set_visible(False)
        mark("frames-end")
        renderer.close_group("frames")


def _split(svg: str, name: str, start: int) -> tuple[str, list[str], list[list[int]]]:
    """The drawing at its start, the distinct moving pieces, and the pieces of each position."""

    def own(text: str) -> str:  # Ids must not clash with those of another figure on the page.
        text = re.sub(r'<!--.*?-->|(?<=<g) id="[^"]*"', "", text, flags=re.DOTALL)
        return re.sub(
            r'( id="|href="#|url\(#)', rf"\1{name}-", re.sub(r">\s+<", "><", text)
        ).strip()

    head, moving, tail = _FRAMES.split(svg)
    numbers: dict[str, int] = {}
    recipes = [
        [
            numbers.setdefault(own(piece), len(numbers))
            for piece in frame.split('<g id="next-piece"/>')[1:]
        ]
        for frame in _DEFINITIONS.sub("", moving).split('<g id="next-frame"/>')[1:]
    ]
    pieces = list(numbers)
    shared = own("".join(_DEFINITIONS.findall(moving)))
    still = "".join(pieces[number] for number in recipes[start])
    # Inside a page, matplotlib's rule for every element would reach the theme's icons too.
    head = _DEFINITIONS.sub("", head, count=1)
    opening, _, head = own(head).partition(">")
    group = f'<g id="{name}-drawing" stroke-linejoin="round" stroke-linecap="butt">'
    body = f'{head}{shared}<g class="moving">{still}</g>{own(tail).removesuffix("</svg>")}'
    return f'{opening} class="whole" aria-hidden="true">{group}{body}</g></svg>', pieces, recipes


def _panel_windows(fig: Figure, box: Bbox) -> list[str]:
    """A view of each panel of a row, so that a phone can stack them. Empty if they share parts."""
    extents = [axes.get_tightbbox() for axes in fig.axes]
    panels = [e.transformed(fig.dpi_scale_trans.inverted()).padded(0.03) for e in extents if e]
    shared = any(len(axes.get_shared_y_axes().get_siblings(axes)) > 1 for axes in fig.axes)
    in_a_row = all(left.x1 < right.x0 + 0.1 for left, right in itertools.pairwise(panels))
    if len(panels) < 2 or shared or fig.legends or fig.texts or not in_a_row:
        return []
    return [
        " ".join(f"{72 * x:.1f}" for x in (p.x0 - box.x0, box.y1 - p.y1, p.width, p.height))
        for p in panels
    ]


def _markup(
    name: str,
    drawing: str,
    windows: list[str],
    box: Bbox,
    sliders: dict[str, Slider],
    sentence: str,
    stored: str,
) -> str:
    panels = "".join(
        f'<svg class="panel" aria-hidden="true" viewBox="{w}"><use href="#{name}-drawing"/></svg>'
        for w in windows
    )
    controls = "".join(
        f'<label><span>{escape(s.label)}</span><input type="range" name="{key}" disabled '
        f'autocomplete="off" max="{len(s.values) - 1}" value="{list(s.values).index(s.start)}">'
        f"<span class='value'>{escape(format(s.start, s.format))}</span></label>"
        for key, s in sliders.items()
    )
    width = round(pictures.PIXELS_AN_INCH * box.width)
    stored = stored.replace("<", "\\u003c")
    return (
        f'<div class="explorable" data-name="{name}" style="max-width:{width}px">'
        f'<div class="drawing" role="img" aria-label="">{drawing}{panels}</div>'
        f'<div class="sliders">{controls}<p role="status">{escape(sentence)}</p></div>'
        f'<script type="application/json">{stored}</script></div>'
    )
