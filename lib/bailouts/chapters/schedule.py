"""Running many chapters side by side, with a line of progress."""

import gc
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from tqdm import tqdm

from bailouts.chapters import runner
from bailouts.chapters.runner import Run, RunFailed
from bailouts.chapters.source import BookError, Source

# A log, unlike a terminal, keeps every line, so it hears from a long chapter only this often.
_LOG_SECONDS = 30


@contextmanager
def _without_automatic_collection() -> Iterator[None]:
    """Python 3.11 raises SystemError if one thread parses code while another is half way through.

    Only a finaliser can let that happen, and only a collection runs one in the middle of a parse.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_automatic_collection()
def run_all(sources: Sequence[Source], run: Callable[[Source], Run], jobs: int) -> list[Run]:
    """Apply ``run`` to each chapter. A failure is raised only after the others have finished."""
    waiting = iter(list(enumerate(sources)))
    finished: queue.Queue[tuple[int, Run | Exception]] = queue.Queue()

    def work() -> None:
        for index, source in waiting:
            try:
                finished.put((index, run(source)))
            except Exception as error:
                finished.put((index, error))

    # Daemon threads let an interrupt end the build at once. The kernels follow their parent.
    for _ in range(jobs):
        threading.Thread(target=work, daemon=True).start()
    results: dict[int, Run | Exception] = {}
    layout = "{n}/{total} chapters, {elapsed}  {desc}"
    logged = time.monotonic()
    with tqdm(total=len(sources), bar_format=layout, disable=None, leave=False) as bar:
        while len(results) < len(sources):
            try:
                index, result = finished.get(timeout=0.5)
            except queue.Empty:
                bar.set_description_str(_status())
                if bar.disable and time.monotonic() - logged > _LOG_SECONDS:
                    logged = time.monotonic()
                    print(f"        ... {_status()}", flush=True)
                continue
            results[index] = result
            gc.collect(1)
            count = f"[{len(results)}/{len(sources)}]"
            bar.write(f"{count:>7} {sources[index].name}: {_outcome(result)}")
            sys.stdout.flush()
            bar.update()
    failures = [result for result in results.values() if isinstance(result, Exception)]
    for failure in failures:
        if not isinstance(failure, BookError):
            raise failure
    if len(failures) == 1:
        raise failures[0]
    if failures:
        raise BookError("\n\n".join(dict.fromkeys(map(str, failures))))
    return [result for _, result in sorted(results.items()) if isinstance(result, Run)]


def _outcome(result: Run | Exception) -> str:
    if isinstance(result, Exception):
        return f"FAILED at {result.place}" if isinstance(result, RunFailed) else "FAILED"
    return "up to date" if result.reused else f"executed in {result.seconds:.0f} s"


def _status() -> str:
    parts = []
    for name, file in list(runner.running.items()):
        try:
            parts.append(f"{name}: {file.read_text('utf-8')}")
        except OSError:
            parts.append(f"{name}: starting")
    return "; ".join(parts)
