"""Links on paper: where each one leads, and the words that send a reader there."""

import posixpath
import re
from collections.abc import Sequence
from urllib.parse import unquote

from bs4 import Tag

from bailouts.publish.pdf.pages import BACK_MATTER, Page, numbered_title

INDEX = "genindex"
ONLINE = "online"


def target(page: str, address: str) -> str:
    """A link from ``page`` as ``name#id``, which is also its label in Typst."""
    path, _, anchor = unquote(address).partition("#")
    name = posixpath.normpath(posixpath.join(posixpath.dirname(page), path)) if path else page
    return f"{name.removesuffix('.html')}#{anchor}"


class References:
    """The places in the printed pages that a link can reach."""

    def __init__(self, pages: Sequence[Page]) -> None:
        self.places = {f"{INDEX}#": ""}
        self.placed: set[str] = set()  # The pages repeat some ids, and a label must be unique.
        self.titles = {page.title for page in pages if page.number}
        for page in pages:
            chapter = f"chapter {page.number}" if page.number else ""
            self.places[f"{page.name}#"] = chapter
            for element in page.body.find_all(id=True):
                self.places[f"{page.name}#{element['id']}"] = _place(element) or chapter

    def locator(self, page: Page, link: Tag) -> str:
        """What a reader who cannot follow ``link`` needs besides its words, if anything."""
        goal, words = target(page.name, str(link["href"])), link.get_text()
        if self.places.get(goal, ONLINE) == ONLINE:
            return ONLINE
        numbered = re.match(r"\s*(\(|[A-Z]\w+\.?\s)?\d+(\.\d+)*\b", words)
        if numbered or goal.partition("#")[0] in BACK_MATTER:
            return ""
        return self.places[goal]


def _place(element: Tag) -> str:
    if "audit" in element.get_attribute_list("class") or element.find_parent(class_="audit"):
        return ONLINE
    for section in (element, *element.parents):
        heading = section.find(("h2", "h3"), recursive=False) if section.name == "section" else None
        if heading and (number := numbered_title(heading)[0]):
            return f"section {number}"
    return ""
