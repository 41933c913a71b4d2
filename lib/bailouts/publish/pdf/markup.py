"""A page's elements as calls of the functions in ``book.typ``."""

import re
from pathlib import Path

from bs4 import Comment, Tag
from bs4.element import PageElement

from bailouts.errors import BookError
from bailouts.publish.pdf import maths, tables
from bailouts.publish.pdf.pages import Page, numbered_title
from bailouts.publish.pdf.references import References, target
from bailouts.publish.pdf.syntax import array, boolean, string

_STYLES = {
    **dict.fromkeys(("em", "i", "cite"), "emph"),
    **dict.fromkeys(("strong", "b"), "strong"),
    **{"sup": "super", "sub": "sub", "small": "small", "blockquote": "extract"},
}
_PLAIN = {"[document]", "article", "section", "div", "span", "abbr", "aside"}
_BLOCKS = {"p", "div", "ul", "ol", "dl", "table", "figure", "details", "section", "pre"}
# Classes whose whole element becomes one call, the first that matches.
_FRAMES = {
    "caption-number": "numbered",
    "admonition-title": "titled",
    "solutions": "solutions",
    "solution": "solution",
    "exercise": "exercise",
    "hint": "hint",
    "admonition": "statement",
    "citation": "hanging",
    "citation-list": "smaller",
    "glossary": "smaller",
    "fold": "aside",
    "score-notes": "notes",
}
_POINTS_A_PIXEL = 0.56


class Writer:
    """Writes one page, and collects the pictures that it needs in ``pictures``."""

    def __init__(self, page: Page, html: Path, references: References) -> None:
        self.page, self.html, self.references = page, html, references
        self.pictures: dict[str, bytes] = {}
        self._waiting: list[str] = []
        self._located: set[str] = set()

    def write(self) -> str:
        """The page's text, without its title."""
        try:
            return self._inside(self.page.body) + self._anchors()
        except BookError as error:
            raise BookError(f"{self.page.name} cannot be printed. {error}") from None

    def _anchors(self) -> str:
        """An anchor waits for the next text, so that a page break cannot part them."""
        anchors, self._waiting = self._waiting, []
        return "".join(f"#anchor({string(label)})" for label in anchors)

    def _inside(self, element: Tag) -> str:
        return "".join(map(self._node, element.children))

    def _node(self, node: PageElement) -> str:
        if not isinstance(node, Tag):
            text = "" if isinstance(node, Comment) else re.sub(r"[ \t\r\n]+", " ", str(node))
            words = f"#{string(text.strip(' '))}" if text.strip(" ") else ""
            return " " * text.startswith(" ") + words + " " * text.endswith(" ")
        label = f"{self.page.name}#{node.get('id')}"
        if node.get("id") and label not in self.references.placed:
            self.references.placed.add(label)
            self._waiting.append(label)
        classes = node.get_attribute_list("class")
        if "math" in classes:
            return self._formula(node)
        if "audit" in classes:
            return f"\n\n#audit[{self._anchors()}{self._inside(node.select('summary')[0])}]\n\n"
        if "cover" in classes:
            return ""
        if "sliders" in classes:
            return self._sliders(node)
        frame = next((_FRAMES[name] for name in _FRAMES if name in classes), "")
        if frame == "titled" and node.parent and "hint" in node.parent.get_attribute_list("class"):
            return f"#run-in[{self._inside(node)}]"
        if node.get("id") == "proof":
            frame = self._open_proof(node)
        written = self._element(node)
        written = f"#{frame}[{written.strip()}]" if frame else written
        if frame == "numbered":
            return f"{written} "
        if node.name == "p" and not frame:  # Whatever precedes it has ended its own paragraph.
            return f"{written}\n\n"
        return f"\n\n{written}\n\n" if node.name in _BLOCKS else written

    def _element(self, tag: Tag) -> str:
        match tag.name:
            case "p":
                self._located.clear()
                text = self._anchors() + self._inside(tag).strip()
                return f"#par(justify: false)[{text}]" if _full_of_code(tag) else text
            case "h2" | "h3" | "h4" | "h5" | "h6":
                number, title = numbered_title(tag)
                call = f"#section({tag.name[1]}, {string(number)})[{self._inside(title)}]"
                return f"\n\n{call}{self._anchors()}\n\n"
            case "a":
                return self._link(tag)
            case "code" | "kbd":
                return f"#raw({string(' '.join(tag.get_text().split()))})"
            case "pre":
                call = "listing" if tag.find_parent(class_="cell_input") else "printout"
                return f"#{call}({string(tag.get_text().rstrip())}){self._anchors()}"
            case "ul" | "ol":
                items = (self._inside(item).strip() for item in tag.find_all("li", recursive=False))
                kind = "list(" if tag.name == "ul" else f"enum(start: {tag.get('start', '1')}, "
                return f"#{kind}..{array(f'[{item}]' for item in items)})"
            case "dl":
                return "".join(map(self._definition, tag.find_all("dt", recursive=False)))
            case "details":
                return self._inside(tag)
            case "summary":
                return f"#titled[{self._anchors()}{self._inside(tag)}]\n\n"
            case "figure":
                return self._figure(tag)
            case "img":
                return self._picture(tag)
            case "table":
                return self._table(tag)
            case "br":
                return "#linebreak()"
            case "hr":
                return "#v(1em)"
            case name if name in _STYLES:
                return f"#{_STYLES[name]}[{self._inside(tag)}]"
            case name if name in _PLAIN:
                return self._inside(tag)
        raise BookError(f"<{tag.name}> has no printed form (see publish/pdf/markup.py).")

    def _formula(self, tag: Tag) -> str:
        label = tag.select_one(".eqno")
        number = label.extract().get_text() if label else ""
        tex = re.sub(r"^\\[(\[]|\\[)\]]$", "", tag.get_text().strip())
        if tag.name == "span":
            return maths.inline(tex)
        forms = array(maths.displayed(tex))
        return f"#formula({string(number)}, {forms}){self._anchors()}"

    def _link(self, tag: Tag) -> str:
        words, address = self._inside(tag), str(tag.get("href", ""))
        if not address or tag.img:
            return words
        if re.match(r"\w+:", address):
            return f"#link({string(address)})[{words}]"
        goal = target(self.page.name, address)
        if tag.get_text() in self.references.titles:
            words = f"#emph[{words}]"
        if goal in self.references.places:
            words = f"#link(label({string(goal)}))[{words}]"
        locator = self.references.locator(self.page, tag).replace(" ", "\N{NO-BREAK SPACE}")
        if not locator or goal in self._located:
            return words
        self._located.add(goal)
        in_brackets = str(tag.next_sibling).startswith(")")
        return f"{words}#added({string(f', {locator}' if in_brackets else f' ({locator})')})"

    def _open_proof(self, tag: Tag) -> str:
        opening = tag.find(string=re.compile(r"^Proof\."))
        if opening:
            word = Tag(name="em")
            word.string = "Proof."
            opening.replace_with(word, str(opening).removeprefix("Proof."))
        return "proof"

    def _definition(self, term: Tag) -> str:
        term.name = "span"
        words, meaning = self._node(term), term.find_next_sibling("dd")
        explained = self._inside(meaning).strip() if meaning else ""
        return f"#hanging[#strong[{words}]#h(0.6em){explained}]\n\n"

    def _caption(self, tag: Tag | None) -> str:
        self._located.clear()
        return f"[{self._anchors()}{self._inside(tag.extract()).strip() if tag else ''}]"

    def _side(self, tag: Tag) -> str:
        """Where it floats: nowhere from inside a frame, and never above a chapter's first words."""
        if tag.find_parent(class_=("admonition", "fold")) or tag.find_parent("li"):
            return "none"
        return "auto" if len(tag.find_all_previous("h2", limit=2)) == 2 else "bottom"

    def _figure(self, tag: Tag) -> str:
        caption = self._caption(tag.figcaption)
        return f"#plate({caption}, side: {self._side(tag)})[{self._inside(tag)}]"

    def _table(self, tag: Tag) -> str:
        side = self._side(tag) if tag.caption else "none"
        caption = self._caption(tag.caption) if tag.caption else "none"
        grid, long = tables.grid(tag, lambda cell: self._inside(cell).strip(), side != "none")
        return f"#tabular({caption}, {grid}, side: {side}, long: {boolean(long)})"

    def _picture(self, tag: Tag) -> str:
        if tag.has_attr("data-still"):
            drawing, frame = self.page.stills[int(str(tag["data-still"]))], tag.find_parent("div")
            content, suffix = drawing.encode(), ".svg"
            alt = frame.get("aria-label") if frame else ""
            sized = tag.find_parent(class_="explorable") or tag
        else:
            file = self.html / target(self.page.name, str(tag["src"])).removesuffix("#")
            content, suffix, alt, sized = file.read_bytes(), file.suffix, tag.get("alt"), tag
        name = f"{self.page.name.replace('/', '-')}-{len(self.pictures)}{suffix}"
        self.pictures[name] = content
        pixels = re.search(r"width: *(\d+)px", str(sized.get("style")))
        width = _POINTS_A_PIXEL * int(pixels[1]) if pixels else 1000
        return f"#picture({string(name)}, {width:.0f}pt, {string(str(alt or ''))})"

    def _sliders(self, tag: Tag) -> str:
        settings = (
            array(string(span.get_text()) for span in label.select("span"))
            for label in tag.select("label")
        )
        return f"#setting({array(settings)}, {string(tag.select('p')[0].get_text())})"


def _full_of_code(paragraph: Tag) -> bool:
    """Names in code cannot be hyphenated, and justifying many would leave gaps between them."""
    names = sum(len(code.get_text()) for code in paragraph.find_all("code"))
    inner = paragraph.find_parent(("td", "dd", "figcaption")) or paragraph.find_parent(
        class_="hint"
    )
    return 4 * names > len(paragraph.get_text()) and not inner
