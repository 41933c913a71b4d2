"""The shape that every chapter keeps, read from its source."""

import re

import pytest

from bailouts.chapters import contents

NUMBERED = contents.chapter_numbers()
CHAPTERS = {page.name: page for page in contents.pages() if page.name in NUMBERED}


@pytest.fixture(params=CHAPTERS)
def text(request):
    return CHAPTERS[request.param].path.read_text("utf-8")


def test_it_states_its_prerequisites_and_its_lesson_and_is_indexed(text):
    assert text.count("**Before you start.**") == 1
    lesson = re.search(r"## What we learned|\(syn-conclusions\)=", text)
    assert lesson and lesson.start() < text.find("## Exercises")
    assert "```{index}" in text


def test_each_exercise_has_a_title(text):
    assert re.findall(r"\{exercise(?:-start)?\} *\n.*", text) == []


def test_each_folded_cell_says_what_it_holds(text):
    folded = re.findall(r":tags: \[(.*hide-(?:input|cell).*)\]\n\n(.*)", text)
    assert [line for tags, line in folded if "parameters" not in tags and line[:2] != "# "] == []


def test_tables_outside_folds_and_exercises_have_captions(text):
    lesson = re.sub(r"(?s)\{audit-start\}.*?\{audit-end\}", "", text.partition("## Exercises")[0])
    lesson = re.sub(r"(?s)(:{3,}|`{3,})\{table\}.*?\n\1\n", "", lesson)
    assert re.findall(r"(?m)^\|.*\n\| *:?--", lesson) == []
