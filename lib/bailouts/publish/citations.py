"""A Sphinx extension for citations as economists write them: Leland (1994)."""

import re
from dataclasses import dataclass, field
from typing import Any

import pybtex.plugin
from pybtex.style.formatting.plain import Style
from pybtex.style.sorting.author_year_title import SortingStyle
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class _RoundBrackets(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)


class _ByLetters(SortingStyle):
    def person_key(self, person: Any) -> str:
        """The braces around an institution's name would sort it after every person."""
        return re.sub(r"[^\w ]", "", super().person_key(person)).strip()


class _Alphabetical(Style):
    default_sorting_style = _ByLetters


def setup(app: Any) -> dict[str, bool]:
    """Register the reference style ``author_year_round`` and the list's style ``alphabetical``."""
    pybtex.plugin.register_plugin("pybtex.style.formatting", "alphabetical", _Alphabetical)
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", _RoundBrackets)
    return {"parallel_read_safe": True}
