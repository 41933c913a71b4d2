"""A chapter's equations, figures, tables and propositions, each with the prose that explains it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bailouts.chapters.source import Source
from bailouts.publish.plain_text import Block, blocks

_EQUATION = re.compile(r"(\$\$.+?\$\$(?: *\([\w:.-]+\))?)", re.DOTALL)
_TARGET = re.compile(r"^\([\w:.-]+\)= *$", re.MULTILINE)


class Excerpt(NamedTuple):
    """Something to show, and the passages of its chapter that say what to make of it."""

    page: Source
    block: Block
    passages: list[str]


def main_text(page: Source) -> list[Block]:
    """A page's paragraphs, equations and directives, without its audits and solutions."""
    text = "\n\n".join(cell.source for cell in page.notebook.cells if cell.cell_type == "markdown")
    kept: list[Block] = []
    depth = 0
    for block in blocks(text):
        if block.directive in ("audit-start", "solution-start"):
            depth += 1
        elif block.directive in ("audit-end", "solution-end"):
            depth -= 1
        elif not depth and block.directive not in ("index", "solution", "fold-start", "fold-end"):
            kept.extend([block] if block.directive else _paragraphs(block.body))
    return kept


def excerpts(page: Source) -> dict[str, Excerpt]:
    """All that a slide can show, by label. The page's own name gives "What we learned"."""
    text, found = main_text(page), {}
    for at, block in enumerate(text):
        inner = [piece for piece in _paragraphs(block.body) if piece.label]
        for piece in [*inner, block] if block.label else inner:
            found[piece.label] = Excerpt(page, piece, _passages(text, at))
        if block.body.startswith("## What we learned") and text[at + 1 :]:
            found[page.name] = Excerpt(page, text[at + 1], _prose(text[at + 2 : at + 3]))
    return found


def _paragraphs(text: str) -> Iterator[Block]:
    for piece in _EQUATION.split(_TARGET.sub("", text)):
        if piece.startswith("$$"):
            yield Block("equation", "", piece.rpartition("$$")[2].strip(" ()"), {}, piece)
        else:
            paragraphs = filter(None, map(str.strip, re.split(r"\n\s*\n", piece)))
            yield from (Block("", "", "", {}, paragraph) for paragraph in paragraphs)


def _passages(text: list[Block], at: int) -> list[str]:
    block = text[at]
    if block.directive == "equation":
        before, after = _prose(text[at - 1 : at]), _prose(text[at + 1 : at + 2])
        return [" ".join([*before, f"{{eq}}`{block.label}`"]), *after]
    if block.directive.startswith("prf:"):
        return _prose(text[at + 1 : at + 3])
    mentions = [i for i, other in enumerate(text) if f"{{numref}}`{block.label}`" in other.body]
    nearest = sorted(mentions, key=lambda i: abs(i - at))[:1]
    return _prose([text[i] for i in sorted({*nearest, at + 1}) if i < len(text)])


def _prose(pieces: list[Block]) -> list[str]:
    return [
        f"*Proof.* {piece.body}" if piece.directive == "prf:proof" else piece.body
        for piece in pieces
        if piece.directive in ("", "prf:proof")
        and not piece.body.startswith(("#", "**Before you start"))
    ]
