"""The sliders on the built pages, driven as a reader drives them."""

import re

import pytest

from bailouts import chapter
from bailouts.chapters import contents
from browser import DESKTOP, PHONE, visit

EXPLORED = [p.name for p in contents.pages() if any("explore(" in cell.code for cell in p.cells)]


def test_every_part_with_a_model_has_sliders():
    parts = {name.split("/")[0] for name in contents.chapter_numbers()} - {"history", "methods"}
    assert parts <= {name.split("/")[0] for name in EXPLORED}


@pytest.mark.parametrize("name", EXPLORED)
def test_each_slider_moves_its_figure_from_the_keyboard(browser, html, name):
    with visit(browser, html / f"book/{name}.html", PHONE) as (page, faults):
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        figures = page.locator(".explorable").all()
        assert figures
        for figure in figures:
            assert figure.locator(".drawing").get_attribute("aria-label")
            for slider in figure.locator("input").all():
                start, seen = slider.input_value(), []
                for key in ("Home", "End"):
                    slider.press(key)
                    seen.append(figure.locator(".moving").inner_html())
                assert seen[0] != seen[1] and "nan" not in figure.inner_text().lower().split()
                slider.fill(start)
        assert faults == []


@pytest.mark.parametrize(("width", "dark"), [(DESKTOP, False), (PHONE, True)])
def test_the_front_page_s_dot_and_words_are_python_s(browser, html, width, dark):
    economy = chapter("two-period/economy")
    with visit(browser, html / "book/index.html", width, dark) as (page, _):
        figure = page.locator(".explorable").first
        heights, leverages = [], []
        for step in (0, 20, 35, 50):
            figure.locator("input").fill(str(step))
            bank = economy.solve(economy.Parameters(pi=step / 50))
            said = re.findall(r"\d+", figure.locator("[role=status]").inner_text())
            assert said == [f"{100 * bank.leverage:.0f}", f"{1 / bank.default_probability:.0f}"]
            heights.append(float(figure.locator(".moving use").first.get_attribute("y")))
            leverages.append(bank.leverage)

    def scaled(values):
        return [(value - values[0]) / (values[-1] - values[0]) for value in values]

    assert scaled(heights) == pytest.approx(scaled(leverages), abs=1e-4)


def test_a_search_puts_the_chapter_before_the_library(browser, html):
    with visit(browser, html / "search.html", DESKTOP) as (page, faults):
        page.goto(page.url + "?q=bail-in")
        first = page.locator("ul.search li a").first
        assert "too-big-to-fail/bail-in" in first.get_attribute("href")
        assert faults == []
