"""Boxes and arrows that tell a model's story."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from bailouts.page.style import COLOURS


class Diagram:
    """A blank sheet, measured in inches from its lower left corner.

    Anything else can be drawn on ``ax``. For example::

        story = Diagram(7, 2)
        story.box("Bank", 1.5, 1, "holds bonds")
        story.box("Government", 5.5, 1, "may default", colour="red")
        story.arrow("Bank", "Government", "lends to", bend=0.2)
        story.arrow("Government", "Bank", "rescues", bend=0.2, dashed=True)
        figure("key", story.fig)
    """

    def __init__(self, width: float = 7.0, height: float = 3.0) -> None:
        self.fig = plt.figure(figsize=(width, height), layout="none")
        self.ax = self.fig.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.ax.set_axis_off()
        self._boxes: dict[str, FancyBboxPatch] = {}

    def box(
        self,
        title: str,
        x: float,
        y: float,
        detail: str = "",
        colour: str = "blue",
        width: float = 0.0,
    ) -> None:
        """A box centred on ``(x, y)``, at least ``width`` wide. Arrows name it by its title."""
        texts = [self.ax.text(x, y, title, ha="center", va="top", weight="bold")]
        if detail:
            texts.append(self.ax.text(x, y, detail, ha="center", va="top", size=10))
        sizes = np.array([text.get_window_extent().size for text in texts]) / self.fig.dpi
        heights = sizes[:, 1] + 0.04
        top = y + heights.sum() / 2 - 0.02
        for text, height in zip(texts, heights, strict=True):
            text.set_y(top)
            top -= height
        wide, high = max(sizes[:, 0].max() + 0.26, width), heights.sum() + 0.16
        tint = 1 - 0.11 * (1 - np.array(to_rgb(COLOURS[colour])))
        frame = FancyBboxPatch(
            (x - wide / 2, y - high / 2), wide, high, "round,pad=0,rounding_size=.06"
        )
        frame.set(facecolor=tint, edgecolor=COLOURS[colour], linewidth=1.1, clip_on=False)
        self.ax.add_patch(frame)
        self._boxes[title] = frame

    def arrow(
        self,
        start: str,
        end: str,
        label: str = "",
        bend: float = 0.0,
        colour: str = "black",
        dashed: bool = False,
    ) -> None:
        """An arrow between two boxes. A positive ``bend`` bows it to its left."""
        first, last = self._boxes[start], self._boxes[end]
        a, b = (box.get_bbox().get_points().mean(axis=0) for box in (first, last))
        line = FancyArrowPatch(a, b, patchA=first, patchB=last, shrinkA=3, shrinkB=3, clip_on=False)
        line.set(connectionstyle=f"arc3,rad={-bend}", arrowstyle="-|>", mutation_scale=13)
        line.set(color=COLOURS[colour], linewidth=1.1, linestyle="--" if dashed else "-")
        self.ax.add_patch(line)
        if label:
            tail, control, head = np.asarray(line.get_path().vertices)[:3]
            x, y = (tail + 2 * control + head) / 4
            paper = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            self.ax.text(
                x, y, label, ha="center", va="center", size=10, bbox=paper, c=COLOURS[colour]
            )
