"""The printed edition against the pages that it is made from."""

import os
import re
from importlib.util import find_spec

import pytest
import yaml

if not os.environ.get("CI") and not find_spec("typst"):
    pytest.skip("the optional extra `pdf` is not installed", allow_module_level=True)

import pypdfium2

from bailouts.chapters import contents
from bailouts.publish.pdf.edition import write_pdf
from printed_text import Text, chapters_of, differences, symbols_of
from toy_book import ROOT

NUMBERS = contents.chapter_numbers()
UNNUMBERED = {"index": "Preface"} | {
    f"reference/{name}": name.title() for name in ("glossary", "notation", "bibliography")
}
SAMPLE = "too-big-to-fail/subsidy"
ON_A_SCREEN = (
    r"\b(click\w*|sliders?|drag (the|it|them)|scroll\w*|hover\w*|unfold|(in|open) the fold)\b"
)


@pytest.fixture(scope="module")
def pdf(html, tmp_path_factory):
    file = tmp_path_factory.mktemp("print") / "bailouts.pdf"
    write_pdf(html, file)
    return file


@pytest.fixture(scope="module")
def chapters(pdf):
    return chapters_of(pdf)


@pytest.fixture(scope="module")
def sheets(pdf):
    """The plain text of each page, by the number printed on it."""
    document = pypdfium2.PdfDocument(pdf)
    texts = (page.get_textpage().get_text_range() for page in document)
    return {document.get_page_label(at): " ".join(text.split()) for at, text in enumerate(texts)}


def both(name, html, chapters):
    opening = UNNUMBERED.get(name) or f"{NUMBERS[name]} "
    (printed,) = (text for title, text in chapters.items() if title.startswith(opening))
    return (html / "book" / f"{name}.html").read_text("utf-8"), printed


@pytest.mark.parametrize("name", [*NUMBERS, *UNNUMBERED])
def test_a_chapter_has_the_words_and_numbers_of_its_page(name, html, chapters):
    assert differences(*both(name, html, chapters)) == []


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"\bshareholders\b(?=[^<>]*</p>)", "creditors"),
        (r'(class="pasted-text">)', r"\1-"),
        (r"<td>(\d)\.(\d+)</td>", r"<td>\1\2</td>"),
        (r"<td>(\d[^<]*)</td>\s*<td>((?!\1<)\d[^<]*)</td>", r"<td>\2</td><td>\1</td>"),
        (r'(class="eqno">\(\d+\.)', r"\g<1>9"),
        (r'(class="caption-text">)\w+', r"\1"),
        (r"\\pi", r"\\phi"),
        (r"(?s)<strong>Before you start.*?(?=</p>)", ""),
    ],
    ids="word sign point cells equation-number caption symbol paragraph".split(),
)
def test_the_comparison_sees_a_change(pattern, replacement, html, chapters):
    markup, printed = both(SAMPLE, html, chapters)
    changed, count = re.subn(pattern, replacement, markup)
    assert count and differences(changed, printed)


def test_the_comparison_sees_a_word_in_place_of_a_sign():
    markup = r'<article class="bd-article"><span class="math">\(\Big\|x\)</span></article>'
    assert differences(markup, Text("", symbols_of("x"))) == []
    assert differences(markup, Text("", symbols_of("parallel x")))


def test_the_parts_and_the_matter_around_them_come_in_order(chapters):
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]
    titles = [re.sub(r"^[IVX]+ ", "", title) for title in chapters if not title[0].isdigit()]
    captions = [part["caption"] for part in parts if part.get("numbered")]
    back = ["Glossary", "Notation", "Bibliography", "Index"]
    assert titles == ["Contents", "Preface", *captions, *back]


def test_the_index_gives_the_pages_that_treat_a_subject(sheets):
    (numbers,) = re.findall(r"\bmoral hazard, ((?:\d+, )*\d+)", " ".join(sheets.values()))
    pages = [sheets[number].lower() for number in numbers.split(", ")]
    assert len(pages) > 2
    assert sum("moral hazard" in page for page in pages) > len(pages) / 2


def test_nothing_is_worded_as_if_on_a_screen(sheets):
    found = {page: re.search(ON_A_SCREEN, text, re.IGNORECASE) for page, text in sheets.items()}
    assert {page: words[0] for page, words in found.items() if words} == {}


def test_nothing_runs_into_the_margins(pdf):
    astray = []
    for number, page in enumerate(pypdfium2.PdfDocument(pdf), 1):
        text, left = page.get_textpage(), 61 if number % 2 else 51
        for box in map(text.get_rect, range(text.count_rects())):
            if number > 1 and (box[0] < left - 6 or box[2] > left + 398 or box[1] < 25):
                astray.append((number, text.get_text_bounded(*box)))
    assert astray == []
