"""Progress on long work: a bar for a person, a status line for a build."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")

# A build sets this in each chapter's kernel, so that no bar ends up on a page.
status_file: Path | None = None


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield ``items``, and show how far the loop has come once it has taken a second."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    if status_file is None:
        from tqdm import tqdm

        watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        yield from tqdm(items, label, total, leave=False, delay=1.0, disable=not watched)
        return
    shown, replaced = time.monotonic(), None
    try:
        for done, item in enumerate(items):
            if time.monotonic() - shown > 1.0:
                shown = time.monotonic()
                with suppress(OSError):  # A full disk must not end the work.
                    replaced = status_file.read_text("utf-8") if replaced is None else replaced
                    count = f"{done}/{total}" if total else done
                    status_file.write_text(f"{label} {count}", "utf-8")
            yield item
    finally:
        if replaced is not None:
            with suppress(OSError):
                status_file.write_text(replaced, "utf-8")
