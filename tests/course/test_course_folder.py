"""The course as it is written from the book's runs, with its decks opened in a browser."""

import os
import re
import subprocess
import sys

import nbformat
import pytest

from bailouts.cli import main
from bailouts.publish.course import folder as writer
from bailouts.publish.course.syllabus import read_syllabus
from browser import DESKTOP, chromium, chromium_path, visit

_PAGE_THROUGH = """() => Reveal.getSlides().flatMap((slide, number) => {
  Reveal.slide(number);
  const faults = [], bare = slide.cloneNode(true);
  if (slide.dataset.overflows != "false") faults.push("overflows");
  if (!slide.querySelector("aside.notes").textContent.trim()) faults.push("has no notes");
  if (slide.querySelector('[data-mml-node="merror"], mjx-container [fill="red"]'))
    faults.push("has bad TeX");
  bare.querySelectorAll("mjx-container, script, svg, code").forEach(node => node.remove());
  if (/\\\\[a-zA-Z(\\[]|[{}`]|\\*\\*/.test(bare.textContent)) faults.push("shows markup");
  for (const figure of slide.querySelectorAll(".explorable"))
    for (const slider of figure.querySelectorAll("input")) {
      const before = figure.querySelector(".moving").innerHTML;
      slider.value = slider.value == slider.max ? 0 : slider.max;
      slider.dispatchEvent(new Event("input"));
      if (figure.querySelector(".moving").innerHTML == before) faults.push("has a dead slider");
    }
  return faults.map(fault => `${slide.querySelector("h2").textContent}: ${fault}`);
})"""


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    assert main(["course", str(folder), "--seed", "5"]) == 0
    return folder


@pytest.fixture(scope="module")
def browser():
    if not chromium_path() and not os.environ.get("CI"):
        pytest.skip("no Chromium or Chrome on the PATH")
    with chromium() as opened:
        yield opened


def faults_of(browser, file):
    with visit(browser, file, width=DESKTOP) as (page, faults):
        page.wait_for_function("Reveal.isReady()")
        return faults + page.evaluate(_PAGE_THROUGH)


@pytest.mark.parametrize("number", [week.number for week in read_syllabus().weeks])
def test_every_slide_fits_and_works_offline(term, browser, number):
    assert faults_of(browser, term / "slides" / f"week-{number:02d}.html") == []


def test_a_slide_that_is_too_long_or_too_wide_is_found(term, browser):
    deck = (term / "slides" / "week-01.html").read_text("utf-8")
    for headline, extra in [
        ("Ask three", "<p>More</p>" * 40),
        ("A rescue has", rf"\[{'x+' * 90}x\]"),
    ]:
        deck = re.sub(f"(<h2>{headline}.*?</h2>)", lambda h, x=extra: f"{h[1]}<div>{x}</div>", deck)
    (file := term / "slides" / "crowded.html").write_text(deck, "utf-8")
    assert [fault.rpartition(": ")[2] for fault in faults_of(browser, file)] == ["overflows"] * 2


def test_every_link_between_files_leads_somewhere(term):
    texts = {term / "syllabus.md": (term / "syllabus.md").read_text("utf-8")}
    for file in term.glob("*/*.ipynb"):
        cells = nbformat.read(file, as_version=4).cells
        texts[file] = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    links = [f.parent / x for f in texts for x in re.findall(r"\]\(([\w/-]+\.ipynb)\)", texts[f])]
    assert len(links) > 2 * len(texts) and all(link.is_file() for link in links)


def test_some_weeks_solve_only_their_chapters_and_others_can_follow(tmp_path, monkeypatch, capsys):
    solved, execute = [], writer.execute
    monkeypatch.setattr(writer, "execute", lambda page: solved.append(page.name) or execute(page))
    assert main(["course", str(tmp_path), "--weeks", "1"]) == 0
    assert sorted(solved) == read_syllabus().weeks[0].read and "--seed" in capsys.readouterr().out
    notebook = min(tmp_path.glob("student/*"))
    assert "two-period-economy.ipynb" not in notebook.read_text("utf-8")
    notebook.write_text("my work")
    assert main(["course", str(tmp_path), "--weeks", "1-2"]) == 1
    assert main(["course", str(tmp_path), "--weeks", "2"]) == 0
    assert notebook.read_text() == "my work" and len(list(tmp_path.glob("slides/*.html"))) == 2
    (tmp_path / "syllabus.md").write_text("my term")
    assert main(["course", str(tmp_path), "--weeks", "3"]) == 1


def test_a_notebook_in_a_bare_environment_says_how_to_install_the_book(term):
    cells = nbformat.read(min(term.glob("student/*")), as_version=4).cells
    assert "fixed text" in cells[0].source and "pip install" in cells[0].source
    bare = subprocess.run([sys.executable, "-I", "-S", "-c", cells[1].source], capture_output=True)
    assert bare.returncode and b"%pip install" in bare.stderr.splitlines()[-1]
    exec(cells[1].source, {})
