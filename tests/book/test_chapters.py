"""What must hold for every chapter, read from the run that also made its page."""

import csv
import re
import subprocess
import sys

import nbformat
import pytest

from bailouts.chapters import contents
from bailouts.page.scoring import published_rows
from bailouts.paths import book_root
from bailouts.publish import scorecard
from bailouts.publish.labels import book_labels
from bailouts.publish.plain_notebook import WRITTEN_ANSWER, plain_notebook

PAGES = contents.pages()
NUMBERED = contents.chapter_numbers()
CHAPTERS = [page.name for page in PAGES if page.cells and page.name in NUMBERED]
PUBLISHED = book_root() / "data" / "published"
SCORED = sorted(f.relative_to(PUBLISHED).with_suffix("").as_posix() for f in PUBLISHED.glob("*/*"))
MYST = re.compile(
    r"\{[a-z][\w:]*\}`|^ *(```|:::)+\{|^\([\w-]+\)=|\$\$ *\(|^:\w+:|\x00", re.MULTILINE
)


def prose(notebook):
    text = "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return text + "\n"


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_chapter_runs_cleanly_and_has_its_parts(runs, name):
    page, run = runs[name]
    outputs = [output for cell in run.outputs for output in cell]
    assert [output["text"] for output in outputs if output.get("name") == "stderr"] == []
    assert len(page.tagged("parameters")) == 1
    assert any("assert" in cell.code for cell in page.cells)
    text = prose(page.notebook)
    exercises = len(re.findall(r"\{exercise(?:-start)?\}", text))
    assert exercises >= 3
    assert len(re.findall(r"\{solution(?:-start)?\}", text)) == exercises


@pytest.mark.parametrize("name", SCORED)
def test_every_published_number_is_scored_and_keeps_its_verdict(runs, name):
    rows = scorecard.rows_of({name: runs[name][1]})
    expected = {row["id"]: row["expected"] for row in published_rows(name)}
    assert {row["id"]: row["verdict"] for row in rows} == expected
    assert len(rows) == len(expected)


def test_the_scorecard_file_holds_every_row(html):
    with (html.parent / "scorecard.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == sum(len(published_rows(name)) for name in SCORED)
    for row in rows:
        if row["tolerance"]:
            within = abs(float(row["computed"]) - float(row["published"])) <= float(
                row["tolerance"]
            )
            assert within == (row["verdict"] == "reproduced"), row


@pytest.mark.parametrize("name", [page.name for page in PAGES])
def test_the_page_offers_a_plain_executed_notebook_and_describes_its_images(html, name):
    page = (html / "book" / f"{name}.html").read_text("utf-8")
    assert f'_sources/book/{name}.ipynb"' in page
    notebook = nbformat.read(html / "_sources" / "book" / f"{name}.ipynb", as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code)
    assert not any("attachment:" in cell.source or "attachments" in cell for cell in notebook.cells)
    assert not code or "pip install" in notebook.cells[0].source
    # A page that teaches MyST may show some in a code block.
    assert not MYST.search(re.sub(r"(?s)````.*?````|`` .*? ``", "", prose(notebook)))
    assert not re.search(r'<img[^>]* alt="[^"]*\.png"', page)


@pytest.mark.parametrize("name", CHAPTERS)
def test_notebooks_number_things_as_the_page_does(html, name, labels):
    page = (html / "book" / f"{name}.html").read_text("utf-8")
    equations = re.findall(r'id="equation-([\w-]+)">\s*<span class="eqno">\(([\d.]+)\)', page)
    boxes = r'<(?:figure|div)[^>]* id="([\w-]+)">(?:(?!<figure|<div class="(?:proof|exercise)).)*?'
    others = re.findall(boxes + r'class="caption-number">[A-Za-z.]+ ([\d.]+)', page, re.DOTALL)
    ours = {label.lower(): number for label, (_, number) in labels.numbers.items()}
    shown = {label.lower(): number for label, number in equations + others if label in ours}
    assert shown and shown == {label: ours[label] for label in shown}


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_student_copy_has_no_solutions_and_needs_none(runs, name, labels):
    page, run = runs[name]
    student = plain_notebook(page, run.notebook(page), labels, solutions=False)
    instructor = plain_notebook(page, run.notebook(page), labels)
    assert "Solution to" not in prose(student)
    blanks = [cell for cell in student.cells if cell.source == "# Your answer"]
    assert len(blanks) == prose(student).count(WRITTEN_ANSWER)
    assert len(blanks) == prose(instructor).count("**Solution to") >= 3
    code = "\n".join(cell.source for cell in student.cells if cell.cell_type == "code")
    undefined_names = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", "-"]
    found = subprocess.run(undefined_names, input=code, capture_output=True, encoding="utf-8")
    assert found.returncode == 0, found.stdout


@pytest.fixture(scope="module")
def labels():
    return book_labels()
