"""Finding the tables that the chapters define, and making them again."""

import ast
import datetime
import difflib
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bailouts.chapters.loader import chapter
from bailouts.chapters.source import Source, read
from bailouts.measured import storage
from bailouts.measured.sources import MeasureError, checksums, describe, provenance
from bailouts.measured.tables import StoredTable
from bailouts.paths import book_root
from bailouts.progress import progress

_DECORATORS = ("measured", "recorded")


def makers() -> dict[str, str]:
    """The chapter that defines each table, by the table's name. No cell runs."""
    found: dict[str, str] = {}
    for path in sorted((book_root() / "book").rglob("*.md")):
        text = path.read_text("utf-8-sig")
        if any(f"@{decorator}(" in text for decorator in _DECORATORS):
            page = read(path)
            for name in _tables_in(page):
                if name in found:
                    raise MeasureError(f"Both {found[name]} and {page.name} define {name}.")
                found[name] = page.name
    return found


def _tables_in(page: Source) -> list[str]:
    names = []
    for node in (node for cell in page.tagged("measure") for node in ast.walk(page.parse(cell))):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in _DECORATORS:
            if not node.args or not isinstance(node.args[0], ast.Constant):
                raise MeasureError(f"{page.path}:{node.lineno}: write the table's name out first.")
            names.append(str(node.args[0].value))
    return names


def tables(only: Sequence[str] = ()) -> list[StoredTable]:
    """Every table, or those named in ``only``, directly or by their chapter or part."""
    defined = makers()
    chosen = {} if only else defined
    for wanted in only:
        place = wanted.removeprefix("book/").removesuffix(".md")
        matches = {
            name: page
            for name, page in defined.items()
            if name == wanted or Path(page).is_relative_to(place)
        }
        if not matches:
            known = [*defined, *dict.fromkeys(defined.values())]
            close = difflib.get_close_matches(wanted, known) or known
            raise MeasureError(f"No table is defined by {wanted!r}. Try: {', '.join(close)}.")
        chosen |= matches
    return [_load(name, page) for name, page in chosen.items()]


def _load(name: str, page: str) -> StoredTable:
    for value in vars(chapter(page, tags=("model", "measure"))).values():
        if isinstance(value, StoredTable) and value.name == name:
            return value
    raise MeasureError(f"{page} must define {name} at the top level of its cell.")


def remake(
    chosen: Sequence[StoredTable], folder: Path, check: bool = False, accept_changed: bool = False
) -> list[str]:
    """Compute the tables, store those that differ, and return a line on each.

    Nothing is written until all are computed. With ``check`` nothing is written at all, and a
    difference is an error. A source that has changed is an error unless ``accept_changed``.
    """
    faults = [fault for table in chosen for fault in _source_faults(table, folder, accept_changed)]
    if faults:
        raise MeasureError(
            "\n  ".join([f"Nothing was written. In {folder}:", *sorted(set(faults))])
        )
    made = [(table, _compute(table, folder)) for table in progress(chosen, "Measuring")]
    gaps = {t.name: storage.difference(t.name, frame, t.tolerance) for t, frame in made}
    if check and any(gaps.values()):
        lines = [f"{name}: {gap}" for name, gap in gaps.items() if gap]
        raise MeasureError("\n  ".join(["These tables differ from the stored ones:", *lines]))
    if not check:
        for table, frame in made:
            _store(table, frame, folder, differs=bool(gaps[table.name]))
    return [f"{name}: {'written' if gap else 'agrees'}" for name, gap in gaps.items()]


def _source_faults(table: StoredTable, folder: Path, accept_changed: bool) -> list[str]:
    stored = (storage.folder() / f"{table.name}.json").is_file()
    known = {s["path"]: s["sha256"] for s in table.record["sources"]} if stored else {}
    faults = []
    for source in table.sources:
        title, now = describe(source)["title"], checksums(folder, source)
        if not now:
            faults.append(f"{source} is missing ({title})")
        elif source in known and not accept_changed:
            then = known[source]
            for file in then.keys() | now.keys():
                if then.get(file) != now.get(file):
                    fault = "has changed" if file in then else "is new"
                    fault = fault if file in now else "is missing"
                    faults.append(f"{file} {fault} (--accept-changed goes on regardless)")
    return faults


def _compute(table: StoredTable, folder: Path) -> pd.DataFrame:
    try:
        return table.compute(folder)
    except ModuleNotFoundError as error:
        raise MeasureError(
            f"{table.name} needs the package {error.name}. Install the book's extra 'measure'."
        ) from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        cells = [f" at {f.filename}:{f.lineno}" for f in frames if f.filename.endswith(".md")]
        raise MeasureError(
            f"Nothing was written. {table.name} failed{cells[-1] if cells else ''}: "
            f"{type(error).__name__}: {error}"
        ) from error


def _store(table: StoredTable, frame: pd.DataFrame, folder: Path, differs: bool) -> None:
    """A table that agrees keeps its digits, and its date too unless its sources have changed."""
    origin: dict[str, Any] = {"sources": [provenance(folder, source) for source in table.sources]}
    if not table.sources:
        origin["profile"] = "paper"
    today = {"date": datetime.date.today().isoformat()}
    if differs:
        storage.write(table.name, frame, today | origin)
    elif table.record["sources"] != origin["sources"]:
        storage.write_record(table.name, table.record | today | origin)
