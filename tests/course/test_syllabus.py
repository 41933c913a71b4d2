"""The syllabuses against the chapters, and the lists of slides against both. Nothing is run."""

import dataclasses
import statistics

import pytest

from bailouts.chapters import contents
from bailouts.chapters.source import read
from bailouts.errors import BookError
from bailouts.publish.course import deck
from bailouts.publish.course.excerpts import excerpts
from bailouts.publish.course.syllabus import prerequisites, read_loads, read_syllabus, words
from bailouts.publish.course.symbols import Notation
from write_syllabus import manual_with

SYLLABUS = read_syllabus()
WEEKS = SYLLABUS.weeks
each_week = pytest.mark.parametrize("week", WEEKS, ids=lambda week: f"week{week.number}")


def unmet(weeks):
    """Required reading may rest on earlier required reading only, and optional reading on any."""
    required, offered, faults = set(), set(), []
    for week in weeks:
        for name in week.read + week.optional:
            known = required if name in week.read else offered
            faults += [(name, need) for need in prerequisites(read(name)) if need not in known]
            known.add(name)
            offered.add(name)
    return faults


def test_both_syllabuses_respect_what_the_chapters_say_they_need():
    assert len(WEEKS) == 12 and len(SYLLABUS.short) == 4
    assert unmet(WEEKS) == []
    assert unmet([WEEKS[number - 1] for number in SYLLABUS.short]) == []


def test_a_skipped_prerequisite_is_found():
    skipping = dataclasses.replace(WEEKS[1], read=["two-period/policy"], optional=[])
    assert unmet([skipping]) == [("two-period/policy", "two-period/economy")]


def test_every_chapter_has_one_week_and_every_part_a_problem_set():
    chapters = contents.chapter_numbers()
    assert sorted(name for week in WEEKS for name in week.read + week.optional) == sorted(chapters)
    sets = [week.problem_set for week in WEEKS if week.problem_set]
    assert sorted(sets) == sorted({name.partition("/")[0] for name in chapters})


def test_the_loads_are_even():
    loads = [sum(words(read(name)) for name in week.read) for week in WEEKS]
    assert loads == pytest.approx([statistics.mean(loads)] * len(loads), rel=0.25)


@each_week
def test_the_exercises_are_in_the_required_reading(week):
    items = [item for name in week.read for item in excerpts(read(name)).values()]
    assert set(week.do) <= {
        x.block.label for x in items if x.block.directive.startswith("exercise")
    }


def test_the_manual_has_this_syllabus():
    manual = read("reference/teaching").path.read_text("utf-8")
    assert manual == manual_with(SYLLABUS), "run python tests/write_syllabus.py"


def test_every_week_has_a_measured_running_time():
    timed = {name for name, load in read_loads().items() if load["seconds"]}
    required = {name for week in WEEKS for name in week.read}
    assert required <= timed, "after a clean build, run python tests/write_syllabus.py --times"


@pytest.mark.parametrize(
    ("text", "numbers"), [("3", [3]), ("5, 1-3,2", [1, 2, 3, 5]), ("short", SYLLABUS.short)]
)
def test_weeks_are_chosen_by_number_range_or_name(text, numbers):
    assert [week.number for week in SYLLABUS.select(text)] == numbers


@pytest.mark.parametrize("text", ["", "0", "13", "4-2", "1-", "two", "1-99999999999"])
def test_other_weeks_are_refused(text):
    with pytest.raises(BookError, match="from 1 to 12"):
        SYLLABUS.select(text)


@each_week
def test_each_slide_has_a_headline_of_its_own_a_note_and_its_symbols_defined(week):
    sections = deck.read_deck(week)
    slides = [slide for section in sections for slide in section.slides]
    assert len({slide.headline for slide in slides}) == len(slides) >= 12
    assert all(slide.say and (slide.show or slide.points) for slide in slides)
    for section in sections:
        notation = section.meanings()
        for slide in section.slides:
            shown = [f"{item.block.argument} {item.block.body}" for item in slide.show]
            text = "\n\n".join([slide.headline, *shown, *slide.points])
            assert notation.introduce(text)[1] == [], slide.headline


def test_a_symbol_is_defined_once_by_its_closest_entry():
    notation = Notation(
        [], {"$R$": "any", "$R^k$, $q$": "loans", r"$\bar R$": "mean", "$d$": "debt"}
    )
    new, unknown = notation.introduce(
        r"For \$5, $$ R^k_{t+1} = \frac{dq}{d\pi} \text{ if } x^{-y} $$"
    )
    assert [row.meaning for row in new if row.meaning != "debt"] == ["loans"]
    assert unknown == [r"\pi", "x^y", "y"]
    assert [row.meaning for row in notation.introduce(r"$q + \bar R$")[0]] == ["mean"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("show: tp-dept", "week.yml: the slide 'Debt' shows 'tp-dept'"),
        ("show: tbtf-bond", "labels nothing in the main text of two-period/economy"),
        ("shows: tp-debt", "unknown entry"),
        ("show: [", "cannot be read"),
    ],
)
def test_a_broken_list_is_named(entry, message, tmp_path, monkeypatch):
    file = tmp_path / "week.yml"
    file.write_text(f"- slides:\n  - headline: Debt\n    say: Look.\n    {entry}\n")
    monkeypatch.setattr(deck, "deck_file", lambda week: file)
    with pytest.raises(BookError, match=message):
        deck.read_deck(WEEKS[1])
