"""Which built pages are printed, and what print keeps of each."""

import re
from dataclasses import dataclass
from pathlib import Path

import yaml
from bs4 import BeautifulSoup, Tag

from bailouts.errors import BookError
from bailouts.paths import book_root

FRONT_PAGE = "book/index"
BACK_MATTER = tuple(f"book/reference/{name}" for name in ("glossary", "notation", "bibliography"))
_LEFT_OUT = "a.headerlink, details.hide, details.scores, .toctree-wrapper, .citation > .label"


@dataclass
class Page:
    """A page as print has it. ``name`` is its path among the built pages, without ``.html``."""

    name: str
    number: str
    title: str
    body: Tag
    stills: list[str]


def parts(html: Path) -> dict[str, list[Page]]:
    """The chapters of each numbered part."""
    listed = yaml.safe_load((book_root() / "_toc.yml").read_text("utf-8"))["parts"]
    return {
        part["caption"]: [read(html, entry["file"]) for entry in part["chapters"]]
        for part in listed
        if part.get("numbered")
    }


def article(html: Path, name: str) -> str:
    """The markup of a page's own text, without the theme around it."""
    file = html / f"{name}.html"
    text = file.read_text("utf-8") if file.is_file() else ""
    if not (found := re.search(r'<article class="bd-article".*</article>', text, re.DOTALL)):
        raise BookError(f"{file} is not a built page. Print needs the whole of `bailouts build`.")
    return found[0]


def read(html: Path, name: str) -> Page:
    """A page without its audits and folded code, and with its solutions after its exercises."""
    stills: list[str] = []

    def keep_still(drawing: re.Match[str]) -> str:  # The parser would spoil SVG's mixed case.
        stills.append(drawing[0])
        return f'<img data-still="{len(stills) - 1}">'

    text = re.sub(r"<(script|style)\b.*?</\1>", "", article(html, name), flags=re.DOTALL)
    text = re.sub(r'<svg [^>]*class="whole".*?</svg>', keep_still, text, flags=re.DOTALL)
    text = re.sub(r'<svg class="panel".*?</svg>', "", text, flags=re.DOTALL)
    text = re.sub(r"<pre>.*?</pre>", _without_colours, text, flags=re.DOTALL)
    soup = BeautifulSoup(text, "html.parser")
    for element in soup.select(_LEFT_OUT):
        element.extract()
    for audit in soup.select("details.audit"):
        summary = audit.select("summary")[0].extract()
        audit.clear()
        audit.append(summary)
    if solutions := soup.select("div.solution"):
        gathered = soup.new_tag("div", attrs={"class": "solutions"})
        solutions[-1].insert_after(gathered)
        gathered.extend(solutions)
    number, title = numbered_title(soup.select("h1")[0].extract())
    return Page(name, number, title.get_text().strip(), soup, stills)


def numbered_title(heading: Tag) -> tuple[str, Tag]:
    """Take the number out of a heading."""
    if number := heading.select_one(".section-number"):
        heading["data-number"] = number.extract().get_text().strip(". ")
    return str(heading.get("data-number", "")), heading


def _without_colours(code: re.Match[str]) -> str:
    return re.sub(r"</?span[^>]*>", "", code[0])
