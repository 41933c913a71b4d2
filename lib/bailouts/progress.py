"""Progress on long work: a bar for a person, a status line for a build."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

# A build sets this in each chapter's kernel, so that no bar ends up on a page.
status_file: Path | None = None


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield ``items``, and show how far the loop has come once it has taken a second."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    if status_file is None:
        watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        yield from tqdm(items, label, total, leave=False, delay=1.0, disable=not watched)
        return
    shown, replaced = time.monotonic(), None
    try:
        for done, item in enumerate(items):
            if time.monotonic() - shown > 1.0:
                shown = time.monotonic()
                if replaced is None:
                    replaced = status_file.read_text("utf-8")
                status_file.write_text(f"{label} {done}" + (f"/{total}" if total else ""), "utf-8")
            yield item
    finally:
        if replaced is not None:
            status_file.write_text(replaced, "utf-8")
