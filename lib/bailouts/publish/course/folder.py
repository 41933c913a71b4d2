"""The folder that ``bailouts course`` writes."""

from collections.abc import Mapping
from pathlib import Path

import nbformat

from bailouts.cache.files import write_if_changed
from bailouts.chapters import contents
from bailouts.chapters.runner import execute
from bailouts.chapters.schedule import run_all
from bailouts.chapters.source import read
from bailouts.errors import BookError
from bailouts.publish.course.deck import read_deck
from bailouts.publish.course.problems import read_problem_set
from bailouts.publish.course.slides import assets, deck_page
from bailouts.publish.course.syllabus import Syllabus, Week, as_myst, read_syllabus
from bailouts.publish.export import refuse_to_overwrite
from bailouts.publish.labels import Labels, book_labels
from bailouts.publish.plain_notebook import plain_notebook
from bailouts.publish.plain_text import Prose

_AUDIENCES = {"student": False, "instructor": True}
_SYLLABUS = """\
# Bailouts: syllabus

Links lead to the notebooks in `student/`. Each week's slides are in `slides/`, and the problem sets
in `problem-sets/student/`.

"""


def course(folder: Path, force: bool, jobs: int, weeks: str | None = None, seed: int = 0) -> int:
    """Write the course, or the ``weeks`` such as ``"1,3-5"``. Return the number of chapters."""
    labels, syllabus = book_labels(), read_syllabus()
    pages = [page for page in contents.pages() if page.cells and page.name in labels.chapters]
    names = {
        p.name: f"{labels.chapters[p.name]:02d}-{p.name.replace('/', '-')}.ipynb" for p in pages
    }
    chosen = syllabus.weeks if weeks is None else syllabus.select(weeks)
    assigned = {name for week in chosen for name in week.read + week.optional}
    if absent := sorted(assigned - names.keys()):
        raise BookError(f"The syllabus assigns {absent[0]}, which is no numbered chapter.")
    chapters = [page for page in pages if weeks is None or page.name in assigned]

    decks = {f"slides/week-{week.number:02d}.html": (week, read_deck(week)) for week in chosen}
    files = _problem_sets(chosen, seed)
    shared = _shared_files(syllabus, labels, names)
    notebooks = [f"{who}/{names[page.name]}" for who in _AUDIENCES for page in chapters]

    def refuse() -> None:
        # Weeks may be added to a folder that has others, and so has their shared files already.
        changed = [name for name, content in shared.items() if not _holds(folder / name, content)]
        refuse_to_overwrite(
            [folder / name for name in [*notebooks, *decks, *files, *changed]], force
        )

    refuse()
    runs = dict(
        zip((page.name for page in chapters), run_all(chapters, execute, jobs), strict=True)
    )
    made = {name: deck_page(*deck, runs, labels).encode() for name, deck in decks.items()}
    for who, solutions in _AUDIENCES.items():
        links = {
            n: file for n, file in names.items() if n in runs or (folder / who / file).exists()
        }
        for page in chapters:
            executed = runs[page.name].notebook(page)
            notebook = plain_notebook(page, executed, labels, solutions, links=links)
            made[f"{who}/{names[page.name]}"] = nbformat.writes(notebook).encode()
    refuse()  # Again, since the chapters may have taken minutes.
    for name, content in (made | files | shared).items():
        write_if_changed(folder / name, content)
    return len(chapters)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _problem_sets(weeks: list[Week], seed: int) -> dict[str, bytes]:
    files = {}
    for name in filter(None, (week.problem_set for week in weeks)):
        problems = read_problem_set(name, seed)
        for who, solutions in _AUDIENCES.items():
            files[f"problem-sets/{who}/{name}.ipynb"] = nbformat.writes(
                problems.notebook(solutions)
            )
        files[f"problem-sets/instructor/test_{name.replace('-', '_')}.py"] = problems.tests()
    return {name: text.encode() for name, text in files.items()}


def _shared_files(syllabus: Syllabus, labels: Labels, names: Mapping[str, str]) -> dict[str, bytes]:
    """The files that are the same whichever weeks are asked for."""
    if not syllabus.weeks:
        return {}
    links = {name: f"student/{file}" for name, file in names.items()}
    text = _SYLLABUS + Prose(read("reference/teaching"), labels, {}, links=links).convert(
        as_myst(syllabus)
    )
    files = {f"slides/assets/{name}": path.read_bytes() for name, path in assets().items()}
    return files | {"syllabus.md": text.encode()}
