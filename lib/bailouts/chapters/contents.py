"""The table of contents."""

from collections.abc import Iterator
from typing import Any

import yaml

from bailouts.chapters.source import BookError, Source, read
from bailouts.paths import book_root


def pages() -> list[Source]:
    """Every page in ``_toc.yml``, in reading order."""
    return [read(name) for name in _files(_load())]


def chapter_numbers() -> dict[str, int]:
    """The number that the HTML gives each chapter of the numbered parts."""
    parts = [part for part in _load().get("parts", ()) if part.get("numbered")]
    files = [entry["file"] for part in parts for entry in part["chapters"]]
    return {read(file).name: number for number, file in enumerate(files, 1)}


def _load() -> Any:
    try:
        return yaml.safe_load((book_root() / "_toc.yml").read_text("utf-8"))
    except (OSError, yaml.YAMLError) as error:
        raise BookError(f"_toc.yml cannot be read: {error}") from None


def _files(entry: Any) -> Iterator[str]:
    if isinstance(entry, list):
        for item in entry:
            yield from _files(item)
    elif isinstance(entry, dict):
        yield from (entry[key] for key in ("root", "file") if key in entry)
        yield from _files(list(entry.values()))
