"""What each label and citation key of the book stands for, in plain words."""

import codecs
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import latexcodec  # noqa: F401  (importing it registers the "ulatex" codec)
from pybtex.database import parse_file

from bailouts.chapters import contents
from bailouts.paths import book_root

_LABELLED = re.compile(
    r"\$\$ *\((?P<equation>[\w:.-]+)\)"
    r"|^\((?P<target>[\w:.-]+)\)= *\n+#+ (?P<heading>.+)"
    r"|^ *(?:`{3,}|:{3,})\{(?P<directive>[\w:-]+)\}.*\n(?P<options>(?: *:\w.*\n)*)",
    re.MULTILINE,
)
_NUMBERED = dict.fromkeys(("glue:figure", "figure"), "Fig.")
_NUMBERED |= dict.fromkeys(("glue:table", "table", "list-table"), "Table")


def kind_of(directive: str) -> str:
    """The word that heads a directive's box: ``prf:lemma`` gives ``Lemma``."""
    word = directive.removeprefix("prf:").removesuffix("-start")
    return _NUMBERED.get(directive, word.capitalize())


@dataclass
class Labels:
    """Names for pages, sections, equations, figures and works, numbered as in the HTML."""

    titles: dict[str, str] = field(default_factory=dict)
    chapters: dict[str, int] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, tuple[str, str]] = field(default_factory=dict)
    works: dict[str, Any] = field(default_factory=dict)
    homes: dict[str, str] = field(default_factory=dict)
    """The page on which each label stands."""

    def add_page(self, name: str, text: str) -> None:
        """Note a page's title, and number what it labels."""
        title = re.search(r"^# (.+)", text, re.MULTILINE)
        self.titles[name] = title[1] if title else name
        prefix = f"{self.chapters[name]}." if name in self.chapters else ""
        counts: Counter[str] = Counter()
        for found in _LABELLED.finditer(text):
            if found["target"]:
                self.headings[found["target"]] = found["heading"]
                self.homes[found["target"]] = name
                continue
            option = re.search(r":(?:label|name): *(\S+)", found["options"] or "")
            kind = "" if found["directive"] in (None, "math") else kind_of(found["directive"])
            counts[kind] += bool(kind or option or found["equation"])
            if label := found["equation"] or (option and option[1]):
                self.numbers[label] = kind, f"{prefix}{counts[kind]}"
                self.homes[label] = name

    def authors(self, key: str) -> str:
        """A work's authors as a citation names them."""
        people = self.works[key].persons["author"]
        names = [_plain(" ".join(p.prelast_names + p.last_names)) for p in people]
        return " and ".join(names) if len(names) <= 2 else f"{names[0]} et al."

    def year(self, key: str) -> str:
        """A work's year."""
        return str(self.works[key].fields["year"])

    def reference(self, key: str) -> str:
        """A work's line in a list of references."""
        work = self.works[key]
        people = "; ".join(map(str, work.persons["author"]))
        outlets = ("journal", "booktitle", "publisher", "institution", "note")
        outlet = next((f" {work.fields[name]}." for name in outlets if name in work.fields), "")
        return _plain(f"{people} ({self.year(key)}). *{work.fields['title']}*.{outlet}")


def _plain(latex: str) -> str:
    return re.sub(r"[{}]", "", codecs.decode(latex, "ulatex"))  # type: ignore[call-overload]


def book_labels() -> Labels:
    """The labels of the whole book."""
    labels = Labels(chapters=contents.chapter_numbers())
    book = book_root() / "book"
    for page in contents.pages():
        prose = (cell.source for cell in page.notebook.cells if cell.cell_type == "markdown")
        labels.add_page(page.name, "\n\n".join(prose) + "\n")
    for file in sorted(book.rglob("*.bib")):
        labels.works.update(parse_file(str(file), encoding="utf-8").entries)
    return labels
