"""Figures, diagrams and sliders, as a chapter's cells hand them to the page."""

import json
import re
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest

from bailouts.page import Diagram, Slider, explore, figure, output


@pytest.fixture
def offered(monkeypatch):
    """What the page is given, by kind, during a build."""
    bundle = {}

    def display(data, **_):
        bundle.update({kind.removeprefix(output.GLUE_PREFIX): v for kind, v in data.items()})

    monkeypatch.setattr(output, "display", display)
    monkeypatch.setattr(output, "building", True)
    return bundle


def lines_with_slopes(start, values=(1.0, 2.0, 4.0)):
    fig, ax = plt.subplots()

    def draw(slope):
        ax.plot([0, 1], [0, slope], color="k", label="Line")
        return f"<b>Slope</b> {slope}</script>"

    explore("lines", fig, draw, finish=ax.legend, slope=Slider("Slope", values, start))
    return ax


def stored(markup):
    return json.loads(re.search(r'application/json">(.*?)</script>', markup)[1])


def test_each_position_is_drawn_to_one_scale_that_holds_them_all(offered):
    ax = lines_with_slopes(2.0)
    data = stored(offered["text/html"])
    rises = []
    for (piece,) in data["frames"]:
        path = re.search(r' d="([^"]*)"', data["pieces"][piece])[1]
        _, low, _, high = map(float, re.findall(r"[\d.]+", path))
        rises.append(low - high)
    assert np.array(rises) / rises[0] == pytest.approx([1, 2, 4], rel=1e-3)
    assert ax.get_ylim()[1] > 4
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Line"]


def test_the_still_is_the_chapter_s_own_value_and_a_sentence_stays_text(offered):
    lines_with_slopes(3.0)
    markup = offered["text/html"]
    assert stored(markup)["values"] == [["1.00", "2.00", "3.00", "4.00"]]
    assert offered["text/plain"].startswith("Slope: 3.00.")
    assert "<b>" not in markup and markup.count("</script>") == 1
    ElementTree.fromstring(re.search(r"<svg.*?</svg>", markup, re.DOTALL)[0])


def test_a_notebook_solves_only_the_starting_position(offered, monkeypatch):
    monkeypatch.setattr(output, "building", False)
    assert len(lines_with_slopes(2.0).lines) == 1
    assert set(offered) == {"image/png", "text/plain"}


def test_too_many_positions_are_refused_before_any_is_solved(offered):
    with pytest.raises(ValueError, match="at most 400 positions"):
        lines_with_slopes(0, range(401))


@pytest.mark.filterwarnings("error")
def test_a_diagram_is_a_vector_drawing_and_data_are_stamped(offered):
    story = Diagram(5, 2)
    story.box("Bank", 1, 1, "holds bonds")
    story.box("State", 4, 1)
    story.arrow("Bank", "State", "lends to", bend=0.2)
    assert story.ax.texts[-1].get_position()[1] > 1
    figure("story", story.fig, data="synthetic")
    assert "Synthetic data" in offered["image/svg+xml"] and "<image" not in offered["image/svg+xml"]
    with pytest.raises(ValueError, match="not one of 'measured', 'synthetic'"):
        figure("story", story.fig, data="real")
