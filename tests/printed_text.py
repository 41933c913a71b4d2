"""The text of a built page and of the PDF, read without the code that turns one into the other."""

import ctypes
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium
from bs4 import BeautifulSoup

SLATE = (0x3D, 0x4A, 0x57)  # Running heads, list markers and pointers such as "(chapter 7)".
SIGNS = {"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "=", "approx": "≈", "equiv": "≡"}
SIGNS |= {
    "times": "×",
    "cdot": "⋅",
    "sum": "∑",
    "int": "∫",
    "partial": "∂",
    "infty": "∞",
    "to": "→",
}
SPELLED = {"arg", "exp", "log", "ln", "lim", "max", "min", "Pr", "sup", "inf", "det", "tanh"}
COUNTED = {*SIGNS.values(), *"+−=<>/"}


class Text(NamedTuple):
    """Prose and code in order and without spaces, and the count of each symbol in formulas."""

    prose: str
    symbols: Counter


def squeezed(text):
    """Without spaces, and without hyphens before a letter, which a line break may add."""
    text = re.sub(r"[\s\xad\u200b\u2060]", "", unicodedata.normalize("NFKC", text))
    return re.sub(r"-+(?=[^\W\d])", "", text.replace("\x02", "-"))  # A hyphen that ends a line.


def counted(text):
    return Counter(c for c in unicodedata.normalize("NFKD", text) if c.isalnum() or c in COUNTED)


def symbols_of(tex):
    def printed(command):
        name = (
            command[1]
            .replace("varsigma", "final sigma")
            .removeprefix("var")
            .replace("ambda", "amda")
        )
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {name}")
        except KeyError:
            return name if name in SPELLED else {**SIGNS, "ell": "l"}.get(name, "")

    tex = re.sub(r"\\(begin|end)\{.*?\}|\\\\(\[.*?\])?", " ", tex)
    tex = re.sub(r"\\(text|mathit|operatorname)\{.*?\}", lambda m: m[0].replace("-", ""), tex)
    return counted(re.sub(r"\\([a-zA-Z]+)", printed, tex).replace("-", "−"))


def chapters_of(file):
    """The text of each chapter of the PDF, in order, by the titles of its bookmarks."""
    document = pypdfium2.PdfDocument(file)
    starts = {
        mark.get_title(): mark.get_dest().get_index()
        for mark in document.get_toc()
        if mark.level == 0 or re.match(r"\d+ ", mark.get_title()) and mark.level == 1
    }
    ends = [*list(starts.values())[1:], len(document)]
    chapters = {}
    for (title, start), end in zip(starts.items(), ends, strict=True):
        pages = [_characters(document[at]) for at in range(start, end)]
        prose, formulas = ("".join(stream) for stream in zip(*pages, strict=True))
        heading = squeezed(re.sub(r"^\d+ ", "", title))
        chapters[title] = Text(squeezed(squeezed(prose).removeprefix(heading)), counted(formulas))
    return chapters


def _characters(page):
    text, prose, formulas = page.get_textpage(), [], []
    font, colour = ctypes.create_string_buffer(100), [ctypes.c_uint() for _ in range(4)]
    for at in range(text.count_chars()):
        character = chr(pdfium.FPDFText_GetUnicode(text.raw, at))
        if character.isspace():
            continue
        pdfium.FPDFText_GetFillColor(text.raw, at, *colour)
        if tuple(part.value for part in colour[:3]) != SLATE:
            pdfium.FPDFText_GetFontInfo(text.raw, at, font, len(font), None)
            (formulas if b"NewCM" in font.value else prose).append(character)
    # Letters of formulas lie beyond the basic plane, and may come as two halves.
    return "".join(prose), "".join(formulas).encode("utf-16", "surrogatepass").decode("utf-16")


def differences(markup, printed):
    """How the printed text departs from a built page's. An empty list if it does not."""
    markup = markup[markup.index('<article class="bd-article"') : markup.index("</article>")]
    markup = re.sub(r"<(svg|script|style)\b.*?</\1>", "", markup, flags=re.DOTALL)
    markup = re.sub(r'<span class="\w{1,3}">([^<]*)</span>', r"\1", markup)
    page = BeautifulSoup(markup, "html.parser")
    online = "h1, .headerlink, .cover, .toctree-wrapper, .citation > .label"
    for element in page.select(f"{online}, details.audit, details.scores, details.hide"):
        element.extract()
    for number in page.select(".section-number"):
        number.string = number.text.strip(". ")
    symbols, repeatable = Counter(), Counter()
    for formula in page.select(".math"):
        number = "".join(label.extract().text for label in formula.select(".eqno"))
        symbols += symbols_of(formula.text)
        if formula.find_parent("thead"):
            repeatable += symbols_of(formula.text)
        formula.string = number

    # Figures and tables float, so each is found whole and taken out. The rest must be in order.
    faults, prose = [], printed.prose
    floating = [re.escape(squeezed(figure.extract().text)) for figure in page.select("figure")]
    floating += [_table_pattern(table.extract()) for table in page.select("table")]
    for pattern in floating * 2:  # A float can interrupt a long table, which is found next time.
        if pattern in floating and (found := re.search(pattern, prose)):
            prose = prose[: found.start()] + prose[found.end() :]
            floating.remove(pattern)
    faults += [f"a figure or table differs: {pattern[:300]}" for pattern in floating]
    if solutions := page.select("div.solution"):
        solutions[-1].insert_after(gathered := page.new_tag("div"))
        gathered.extend(solutions)
    wanted = squeezed(page.text)
    if not faults and (prose := squeezed(prose)) != wanted:
        pairs = enumerate(zip(wanted + "\0", prose + "\1", strict=False))
        at = max(0, next(at for at, (ours, theirs) in pairs if ours != theirs) - 40)
        faults.append(f"{wanted[at : at + 90]!r} is printed as {prose[at : at + 90]!r}")
    lost = symbols - printed.symbols
    gained = {s: n for s, n in (printed.symbols - symbols).items() if s not in repeatable}
    if lost or gained:
        faults.append(f"formulas lose {dict(lost)} and gain {gained}")
    return faults


def _table_pattern(table):
    """Headings may repeat on a new page, and two rows of them that interlock may become one."""

    def text(parts):
        return re.sub(r"\\-$", "-?", re.escape(squeezed("".join(part.text for part in parts))))

    headings = [row.select("th") for row in table.select("thead > tr")]
    joined = [cell for column in zip(*headings, strict=False) for cell in column]
    head = text(table.select("thead"))
    head = f"(?:{head}|{text(joined)})" if len(set(map(len, headings))) == 1 else f"(?:{head})"
    rows = [text([row]) for row in table.select("tbody > tr")]
    return text(table.select("caption")) + head + f"{head}?".join(rows)
