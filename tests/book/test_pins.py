"""The scorecard's computed values stay where they are, whatever their verdicts."""

import pytest

from bailouts.chapters.runner import execute
from bailouts.chapters.scores import rows_of
from bailouts.chapters.source import read
from bailouts.page.scoring import PAPERS, published_rows
from bailouts.paths import data_file
from pin_scorecard import moved, read_pins

PUBLISHED = data_file("published")
SCORED = sorted(f"{file.parent.name}/{file.stem}" for file in PUBLISHED.glob("*/*.csv"))


@pytest.mark.parametrize("name", SCORED)
def test_no_computed_value_has_moved(name):
    rows = [row for row in rows_of({name: execute(read(name))}) if row["rule"] != "needs data"]
    assert moved(rows, read_pins()) == [], "If that is meant, run: python tests/pin_scorecard.py"


def test_every_pin_has_its_row_and_every_row_names_one_of_the_book_s_papers():
    rows = {(name, row["id"]): row for name in SCORED for row in published_rows(name)}
    assert read_pins().keys() == {key for key, row in rows.items() if row["rule"] != "needs data"}
    assert {row["paper"] for row in rows.values()} == set(PAPERS)


@pytest.mark.parametrize(
    ("computed", "has_moved"), [(2.00001, False), (2.002, True), (None, True), (float("nan"), True)]
)
def test_a_row_that_differs_from_its_paper_is_still_held_to_its_pin(computed, has_moved):
    row = {"chapter": "a", "id": "b", "published": "9.0", "rule": "digits", "computed": computed}
    assert bool(moved([row], {("a", "b"): 2.0})) == has_moved
