"""TeX formulas as Typst's."""

import re

from docutils.utils.math import tex2unichar

from bailouts.errors import BookError
from bailouts.publish.pdf.syntax import string

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\operatorname\*|\\[a-zA-Z]+|\\.|.", re.DOTALL)
# Typst would print some of the spaces between atoms. A comment parts them and prints nothing.
_JOIN = "/**/"
_NOTHING = 'class("normal", zws)'

_SYMBOLS = {
    f"\\{name}": character
    for kind in ("alpha", "bin", "close", "fence", "op", "open", "ord", "punct", "rel")
    for name, character in getattr(tex2unichar, f"math{kind}").items()
} | {"-": "−", "*": "∗", "\\|": "‖", "\\{": "{", "\\}": "}", "\\dots": "…", "\\ldots": "…"}
_SYMBOLS |= {"\\lVert": "‖", "\\rVert": "‖", "\\lvert": "|", "\\rvert": "|", "\\cdots": "⋯"}
_SYMBOLS |= {f"\\{character}": character for character in "%$&#_"}
_WORDS = {
    **{"\\,": "thin", "\\:": "med", "\\;": "thick", "\\quad": "quad", "\\qquad": "wide"},
    **dict.fromkeys(("\\ ", "\\\n", "~"), "#h(0.3em);"),
    "\\!": "#h(-1em/6);",
    "\\top": 'class("normal", top)',
    **{
        f"\\{name}": f'op("{name}")'
        for name in "arg cos cosh dim exp ln log sin sinh tan tanh".split()
    },
    **{
        f"\\{name}": f'op("{name}", limits: #true)' for name in "det inf lim max min Pr sup".split()
    },
}
_FORMS = {
    "\\frac": "frac({}, {})",
    "\\tfrac": "inline(frac({}, {}))",
    "\\dfrac": "display(frac({}, {}))",
    "\\binom": "binom({}, {})",
    "\\bar": "macron({})",
    "\\hat": "hat({})",
    "\\widehat": "hat({})",
    "\\tilde": "tilde({})",
    "\\widetilde": "tilde({})",
    "\\dot": "dot({})",
    "\\ddot": "dot.double({})",
    "\\check": "caron({})",
    "\\vec": "arrow({})",
    "\\overline": "overline({})",
    "\\underline": "underline({})",
    "\\mathbb": "bb({})",
    "\\mathcal": "cal({})",
    "\\mathfrak": "frak({})",
    "\\mathrm": "upright({})",
    "\\mathsf": "upright(sans({}))",
    "\\mathbf": "upright(bold({}))",
    "\\boldsymbol": "bold({})",
}
_TEXTS = {
    "\\text": "#words({});",
    "\\textrm": "#words({});",
    "\\textit": "#name({});",
    "\\mathit": "#name({});",
    "\\operatorname": "op({})",
    "\\operatorname*": "op({}, limits: #true)",
}
# Just under TeX's sizes, since Typst takes the first of a font's brackets that is tall enough.
_SIZES = {"big": 117, "Big": 175, "bigg": 235, "Bigg": 295}
_GRIDS = {
    "aligned": "delim: #none",
    "align": "delim: #none",
    "gathered": "delim: #none",
    "split": "delim: #none",
    "matrix": "delim: #none",
    "pmatrix": 'delim: "("',
    "bmatrix": 'delim: "["',
    "cases": 'delim: #("{", none), align: #left, column-gap: #1em',
}


def inline(tex: str) -> str:
    """A formula within a line."""
    return f"${_Formula(tex).whole()}$"


def displayed(tex: str) -> list[str]:
    r"""A displayed formula, and then its form on several lines if ``\qquad`` offers breaks."""
    tex = re.sub(r"\\(begin|end)\{split\}", "", tex).strip()
    forms = [_Formula(tex).whole(), _Formula(tex, stacked=True).whole()]
    return [f"$ {form} $" for form in dict.fromkeys(forms)]


class _Formula:
    def __init__(self, tex: str, stacked: bool = False) -> None:
        self.tex, self.stacked = tex, stacked
        self.tokens = _TOKEN.findall(tex)[::-1]

    def whole(self) -> str:
        alone = re.fullmatch(
            r"\\begin\{(aligned|gathered|align)\*?\}.*\\end\{\1\*?\}", self.tex, re.S
        )
        if alone and self.tex.count(f"\\begin{{{alone[1]}") == 1:
            lines = [_aligned(row) for row in self._rows(self._take())]
        else:
            lines = [self._run("\\\\", "\\qquad" if self.stacked else "")]
            while self._peek():
                self._take()
                lines.append(self._run("\\\\", "\\qquad" if self.stacked else ""))
        return " \\ ".join(lines)

    def _fault(self, what: str) -> BookError:
        return BookError(f"{what}, in the formula {' '.join(self.tex.split())}")

    def _peek(self) -> str:
        while self.tokens and self.tokens[-1].isspace():
            self.tokens.pop()
        return self.tokens[-1] if self.tokens else ""

    def _take(self) -> str:
        if not self._peek():
            raise self._fault("Something is left open")
        return self.tokens.pop()

    def _run(self, *ends: str) -> str:
        atoms: list[str] = []
        while self._peek() not in ("", *ends):
            if self._peek() in "+-" and atoms in (["quad"], ["wide"]):
                atoms.append(_NOTHING)  # An indented line continues a sum, so its sign is binary.
            atoms.append(self._scripted())
        return _JOIN.join(atoms)

    def _group(self, end: str) -> str:
        inside = self._run(end)
        self._take()
        return inside or _NOTHING

    def _scripted(self) -> str:
        base = _NOTHING if self._peek() in ("_", "^", "'") else self._atom()
        above: list[str] = []
        below: list[str] = []
        while self._peek() in ("_", "^", "'"):
            mark = self._take()
            script = "\\′" if mark == "'" else self._atom()
            (below if mark == "_" else above).append(script)
        places = [f"{at}: {_JOIN.join(s)}" for at, s in (("t", above), ("b", below)) if s]
        return f"attach({base}, {', '.join(places)})" if places else base

    def _atom(self) -> str:
        token = self._take()
        if token == "{":
            inside = self._group("}")
            return 'class("normal", \\,)' if inside == "\\," else inside
        if token in _WORDS:
            return _WORDS[token]
        if token in _FORMS:
            return _FORMS[token].format(*(self._atom() for _ in range(_FORMS[token].count("{}"))))
        if token in _TEXTS:
            return _TEXTS[token].format(string(self._text()))
        if token == "\\sqrt":
            if self._peek() != "[":
                return f"sqrt({self._atom()})"
            self._take()
            return f"root({self._group(']')}, {self._atom()})"
        if token in ("\\underbrace", "\\overbrace"):
            parts = [self._atom()]
            if self._peek() in ("_", "^"):
                self._take()
                parts.append(self._atom())
            return f"{token[1:]}({', '.join(parts)})"
        if token == "\\left":
            parts = [self._bracket(), self._group("\\right"), self._bracket()]
            return f"lr({_JOIN.join(filter(None, parts))})"
        if token.startswith("\\") and (size := _SIZES.get(token[1:].rstrip("lrm"))):
            bracket = self._bracket()
            kind = {**dict.fromkeys("([{", "opening"), **dict.fromkeys(")]}", "closing")}
            return (
                f'class("{kind.get(bracket[-1:], "normal")}", stretch({bracket}, size: #{size}%))'
            )
        if token.startswith("\\begin") and token[7:-1] in _GRIDS:
            return self._grid(token)
        return self._symbol(token)

    def _symbol(self, token: str) -> str:
        character = _SYMBOLS.get(token, token)
        if len(character) != 1 or token in "}&":
            raise self._fault(f"{token} has no printed form (see publish/pdf/maths.py)")
        return character if character.isalnum() else f"\\{character}"

    def _bracket(self) -> str:
        token = self._take()
        return "" if token == "." else self._symbol(token)

    def _text(self) -> str:
        letters = [self._take()]
        if letters == ["{"]:
            letters = []
            while self.tokens and self.tokens[-1] != "}":
                letters.append(self.tokens.pop())
            self._take()
        if odd := [t for t in letters if t in ("{", "$") or re.match(r"\\[a-zA-Z]", t)]:
            raise self._fault(f"{odd[0]} has no printed form within text")
        return "".join(" " if t in ("\\,", "~") or t[-1].isspace() else t[-1] for t in letters)

    def _rows(self, begin: str) -> list[list[str]]:
        end = begin.replace("begin", "end")
        rows: list[list[str]] = [[]]
        while True:
            rows[-1].append(self._run("&", "\\\\", end))
            mark = self._take()
            if mark == end:
                return [row for row in rows if any(row)]
            if mark == "\\\\":
                rows.append([])
                if self.tokens[-1:] == ["["]:  # Extra space between rows, which print sets itself.
                    while self._take() != "]":
                        pass

    def _grid(self, begin: str) -> str:
        kind, rows = begin[7:-1], self._rows(begin)
        if kind.endswith(("matrix", "cases")):
            lines = [", ".join(cell or _NOTHING for cell in row) for row in rows]
        else:
            lines = [_aligned([f"display({c or _NOTHING})" for c in row]) for row in rows]
        return f"mat({_GRIDS[kind]}, {'; '.join(lines)})"


def _aligned(cells: list[str]) -> str:
    """As in TeX, a sign that opens a left-aligned column is binary, and pairs stand apart."""
    later = [f"&{'quad' if at % 2 else _NOTHING}{_JOIN}{cell}" for at, cell in enumerate(cells[1:])]
    return _JOIN.join([cells[0], *later])
