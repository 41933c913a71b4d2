"""Finding the symbols of a formula, and their meanings in the book's pages of notation."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from bailouts.errors import BookError
from bailouts.paths import book_root

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|varepsilon|zeta|eta|theta|vartheta|iota|kappa|lambda|mu|nu|xi|"
    "pi|rho|varrho|sigma|varsigma|tau|phi|varphi|chi|psi|omega|ell|"
    "Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
_SCRIPT = r"[_^](?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[a-zA-Z]+(?:\{[^{}]*\})?|.)"
_TOKEN = re.compile(
    r"\\(?:text|mathrm|operatorname\*?|begin|end|tag)\{[^{}]*\}(?!_t)"  # Words
    r"|\\(?:mathbb|mathrm|mathbf) ?\w"  # Operators
    r"|(?:(?<=frac\{)|(?<=\}\{)|(?<=\\,)|(?<=/)|^\s*)d(?=[\\A-Zt])"  # Differentials
    r"|(?:\\(?P<accent>bar|hat|tilde|widetilde|overline)(?![a-z]) ?\{?)?"
    rf"(?P<letter>\\(?:mathit|text)\{{\w+\}}|\\mathcal ?\w|\\(?:{_GREEK})(?![a-zA-Z])|[a-zA-Z])"
    rf"(?P<scripts>(?:'|{_SCRIPT})*)|\\[a-zA-Z]+"
)
_MATHS = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
# The differential, the base of logarithms, time, the indices of sums and the expectation.
_CUSTOMARY = set("detijE")
# In a table of notation these stand for any date, any household and any rate.
_PLACEHOLDERS = {"_t", "_j", "^j", "_\\theta"}


class Symbol(NamedTuple):
    """A letter, with its accent and the marks in its subscript and superscript."""

    letter: str
    accent: str
    marks: frozenset[str]

    def covers(self, other: "Symbol") -> bool:
        """Whether ``other`` is this symbol, perhaps with a date, a prime or an accent added."""
        same = self.letter == other.letter and self.accent in ("", other.accent)
        return same and self.marks <= other.marks


class Definition(NamedTuple):
    """A row of a table of notation, in Markdown."""

    symbols: str
    meaning: str


def symbols_in(markdown: str) -> Iterator[Symbol]:
    """The symbols in the formulas of some text, in order."""
    for maths in _MATHS.finditer(markdown.replace(r"\$", "")):
        yield from _symbols(maths[1] or maths[2])


def _symbols(tex: str) -> Iterator[Symbol]:
    for token in _TOKEN.finditer(tex):
        if token["letter"]:
            marks = set()
            scripts = re.findall(_SCRIPT, token["scripts"])
            for script in scripts:
                marks |= {script[0] + mark for mark in re.findall(r"\\[a-zA-Z]+|[\w*]", script[1:])}
            accent = (token["accent"] or "").removeprefix("wide").replace("overline", "bar")
            yield Symbol(token["letter"].replace(" ", ""), accent, frozenset(marks - _PLACEHOLDERS))
            for script in scripts:  # An exponent is a formula, where a lone letter is a name.
                if script[0] == "^" and re.search(r"[-+/]|^\^\{?\\(alpha|gamma|eta)", script):
                    yield from _symbols(script[1:])


class Notation:
    """The meanings of symbols in one stretch of a lecture, and which the class has been told."""

    def __init__(self, pages: Sequence[str], own: Mapping[str, str]) -> None:
        """``pages`` are those of ``reference/notation/``. Later ones win, and ``own`` over all."""
        rows = [row for page in pages for row in _rows(page)]
        rows += [Definition(*row) for row in own.items()]
        self._meanings = {
            symbol: row
            for row in rows
            for tex in re.findall(r"\$(.+?)\$", row.symbols)
            for symbol in islice(_symbols(tex), 1)
        }
        self._told: set[Definition] = set()

    def introduce(self, markdown: str) -> tuple[list[Definition], list[str]]:
        """The definitions that some text is the first to need, and the letters that have none."""
        new, unknown = [], []
        for symbol in symbols_in(markdown):
            known = [entry for entry in self._meanings if entry.covers(symbol)]
            if known:
                row = self._meanings[max(known, key=lambda s: len(s.marks) + bool(s.accent))]
                new += [] if row in self._told else [row]
                self._told.add(row)
            elif symbol.letter not in _CUSTOMARY:
                unknown.append(symbol.letter + "".join(sorted(symbol.marks)))
        return new, list(dict.fromkeys(unknown))


def _rows(page: str) -> list[Definition]:
    """The rows of ``name``, or of ``name/Heading``: those that precede any heading, and its own."""
    name, _, heading = page.partition("/")
    path = book_root() / "book" / "reference" / "notation" / f"{name}.md"
    if not path.is_file():
        raise BookError(f"There is no page of notation {name!r} in {path.parent}.")
    first, *sections = path.read_text("utf-8").split("\n### ")
    text = "\n".join([first, *(part for part in sections if part.startswith(heading))])
    # What the source paper calls a thing is no concern of a lecture.
    text = re.sub(r" \(the paper's[^|]*?\)(?=[ ,;])|[,;] the paper's [^|;]*?(?=;| \|)", "", text)
    return [Definition(*row) for row in re.findall(r"(?m)^\| (\$.*?) \| (.*?) \|", text)]
