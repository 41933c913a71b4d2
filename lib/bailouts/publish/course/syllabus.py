"""The weeks of the course, and what the chapters say that they need."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from bailouts.chapters.source import Source, display_path
from bailouts.errors import BookError
from bailouts.paths import book_root
from bailouts.publish.course.excerpts import main_text
from bailouts.publish.plain_text import page_named


@dataclass(frozen=True)
class Week:
    """One week. Chapters are given by name, in reading order, and exercises by label."""

    number: int
    title: str
    goals: str
    read: list[str]
    do: list[str]
    optional: list[str] = field(default_factory=list)
    background: str = ""
    problem_set: str = ""


@dataclass(frozen=True)
class Syllabus:
    """The weeks of a term, and the numbers of those that make up the short course."""

    weeks: list[Week]
    short: list[int]

    def select(self, text: str) -> list[Week]:
        """The weeks that ``1,3-5`` or ``short`` names."""
        numbers: set[int] = set()
        for piece in text.replace(" ", "").split(","):
            span = re.fullmatch(r"([0-9]{1,4})(?:[-–]([0-9]{1,4}))?", piece)
            first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
            if piece == "short":
                numbers.update(self.short)
            elif 1 <= first <= last <= len(self.weeks):
                numbers.update(range(first, last + 1))
            else:
                raise BookError(
                    f"--weeks cannot use {piece!r}. Give weeks from 1 to {len(self.weeks)}, as in "
                    "1,3-5, or 'short' for the short course."
                )
        return [week for week in self.weeks if week.number in numbers]


def course_file(name: str) -> Path:
    """A path in the book's ``data/course/``."""
    return book_root() / "data" / "course" / name


def read_yaml(path: Path) -> Any:
    """A file of the course, with an error that names it."""
    try:
        return yaml.safe_load(path.read_text("utf-8-sig"))
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        raise BookError(f"{display_path(path)} cannot be read: {error}") from None


def read_syllabus() -> Syllabus:
    """The book's syllabus. It has no weeks if the book has no course."""
    if not (path := course_file("syllabus.yml")).exists():
        return Syllabus([], [])
    stored = read_yaml(path)
    try:
        weeks = [Week(number, **week) for number, week in enumerate(stored["weeks"], 1)]
        return Syllabus(weeks, stored["short"])
    except (KeyError, TypeError) as error:
        raise BookError(f"{display_path(path)} has a missing or unknown entry: {error}") from None


def prerequisites(page: Source) -> list[str]:
    """The chapters that a chapter's "Before you start" paragraph links to."""
    for block in main_text(page):
        if block.body.startswith("**Before you start.**"):
            targets = re.findall(r"\{doc\}`(?:[^`]*<)?([^`<>]+)>?`", block.body)
            return [page_named(target, page) for target in targets]
    raise BookError(f"{page.name} has no paragraph that begins **Before you start.**")


def words(page: Source) -> int:
    """The length of a chapter without its code, audits, further reading and exercises."""
    text = "\n".join(block.body for block in main_text(page))
    return len(re.split(r"(?m)^## (?:Further reading|Exercises)", text)[0].split())


def read_loads() -> dict[str, dict[str, str]]:
    """Each chapter's ``words`` and ``seconds``, as last measured."""
    if not (path := course_file("loads.csv")).exists():
        return {}
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return {row["chapter"]: row for row in csv.DictReader(stream)}


def as_myst(syllabus: Syllabus) -> str:
    """Both syllabuses, for the manual and for the course's folder."""
    loads, lines = read_loads(), ["## Twelve weeks"]
    for week in syllabus.weeks:
        optional = f" Optional: {_pages(week.optional)}." if week.optional else ""
        graded = f" Hand in the problem set `{week.problem_set}`." if week.problem_set else ""
        lines += [
            f"\n### Week {week.number}. {week.title}\n",
            f"- **Goals.** {week.goals}",
            *([f"- **New background.** {week.background}"] if week.background else []),
            f"- **Read** {_pages(week.read)}{_load(week, loads)}.{optional}",
            f"- **Do** {'; '.join(f'{{ref}}`{label}`' for label in week.do)}.{graded}",
        ]
    lines += [
        "\n## Four weeks\n",
        "This version fits inside a course on banking or macro-finance. It is four weeks of the",
        "term, with their slides and problem sets, and `--weeks short` writes it.\n",
        "| Week | Of the term | Read |\n|---|---|---|",
    ]
    for place, number in enumerate(syllabus.short, 1):
        week = syllabus.weeks[number - 1]
        lines.append(f"| {place} | {number}. {week.title} | {_pages(week.read)} |")
    return "\n".join(lines) + "\n"


def _pages(names: list[str]) -> str:
    return "; ".join(f"{{doc}}`/book/{name}`" for name in names)


def _load(week: Week, loads: dict[str, dict[str, str]]) -> str:
    if not all(name in loads for name in week.read):
        return ""
    length = f"{round(sum(int(loads[name]['words']) for name in week.read), -2):,} words"
    if not all(loads[name]["seconds"] for name in week.read):
        return f" ({length})"
    seconds = sum(float(loads[name]["seconds"]) for name in week.read)
    time = (
        f"{max(5, 5 * round(seconds / 5))} seconds"
        if seconds < 90
        else f"{seconds / 60:.0f} minutes"
    )
    return f" ({length}; runs in {time})"
