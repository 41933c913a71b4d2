"""Each chapter's own run, and its model as others import it, are the same economy."""

import re

import pytest

from bailouts import chapter
from bailouts.cache.keys import Walk
from bailouts.chapters import contents
from bailouts.chapters.redefinitions import redefinitions
from bailouts.defaults import two_defaults

PAGES = {page.name: page for page in contents.pages() if page.cells}


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if page.tagged("model")])
def test_a_parameter_has_one_default_and_an_equation_one_definition(name):
    model = chapter(name)
    kind = getattr(model, "Parameters", None)
    if kind and kind.__module__ == model.__name__:
        assert two_defaults(name, PAGES[name].parameters(), kind) == []
    assert redefinitions(PAGES[name]) == []
    assert Walk(model).unseen == []


@pytest.mark.parametrize("name", PAGES)
def test_the_prose_does_not_promise_to_follow_the_code(name):
    cells = PAGES[name].notebook.cells
    prose = " ".join(" ".join(c.source for c in cells if c.cell_type == "markdown").split())
    assert not re.search(r"(numbers|text|prose)[^.]{0,30} will (follow|update|change)", prose)


def test_no_run_has_a_warning_or_escapes_the_cache(runs):
    said = {name: run.notices + run.unseen for name, (_, run) in runs.items()}
    assert {name: lines for name, lines in said.items() if lines} == {}
