"""A week's slides, from the author's list of headlines and labels.

A list is a series of sections. Each names its ``notation`` pages, may add ``symbols`` of its own,
and has ``slides``. A slide has a ``headline``, something to ``say``, and ``points`` or labels to
``show``. What it shows is taken from the chapters and their runs, and nothing is copied.
"""

from dataclasses import dataclass, field
from pathlib import Path

from bailouts.chapters.source import display_path, read
from bailouts.errors import BookError
from bailouts.publish.course.excerpts import Excerpt, excerpts
from bailouts.publish.course.syllabus import Week, course_file, read_yaml
from bailouts.publish.course.symbols import Notation


@dataclass(frozen=True)
class Slide:
    """A slide as its author listed it, with its labels looked up."""

    headline: str
    say: str
    show: list[Excerpt] = field(default_factory=list)
    points: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Section:
    """Slides that share one notation."""

    slides: list[Slide]
    notation: list[str] = field(default_factory=list)
    symbols: dict[str, str] = field(default_factory=dict)

    def meanings(self) -> Notation:
        """The section's notation, with no symbol yet introduced."""
        return Notation(self.notation, self.symbols)


def deck_file(week: Week) -> Path:
    """The author's list for a week."""
    return course_file(f"slides/week-{week.number:02d}.yml")


def read_deck(week: Week) -> list[Section]:
    """A week's list. It needs no run, so a broken label is found before anything is solved."""
    path = deck_file(week)
    offered = {label: item for name in week.read for label, item in excerpts(read(name)).items()}

    def slide(entry: dict) -> Slide:
        labels = entry.get("show", "").split()
        if broken := [label for label in labels if label not in offered]:
            raise BookError(
                f"{display_path(path)}: the slide {entry.get('headline')!r} shows {broken[0]!r}, "
                f"which labels nothing in the main text of {', '.join(week.read)}."
            )
        return Slide(**entry | {"show": [offered[label] for label in labels]})

    try:
        return [
            Section(**section | {"slides": [slide(entry) for entry in section["slides"]]})
            for section in read_yaml(path)
        ]
    except (AttributeError, KeyError, TypeError) as error:
        raise BookError(f"{display_path(path)} has a missing or unknown entry: {error}") from None
