"""Seeing what a computation reads.

Python announces to an audit hook each file that is opened and each folder that is listed. It does
not announce ``os.stat`` or a look at ``os.environ``, so those are wrapped during a recording.
"""

import functools
import importlib.util
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import FrameType
from typing import Any, Literal

from bailouts import progress
from bailouts.cache import reads
from bailouts.cache.origins import PLUMBING, is_installed, origin
from bailouts.cache.reads import Reads
from bailouts.paths import PACKAGE, book_root

_UNSEEN = {
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn"), "starts another program"),
    **dict.fromkeys(("os.fork", "os.spawn"), "starts another process"),
    **dict.fromkeys(("socket.connect", "urllib.Request"), "uses the network"),
    "sqlite3.connect": "uses a database",
}
_EVENTS = {"open", "os.listdir", "os.scandir", "os.mkdir", *_UNSEEN}
# What these read is their own affair: source lines for a message, settings, their caches.
_TOOLS = {
    "_pytest", "coverage", "ctypes", "debugpy", "distributed", "filelock", "inspect", "ipykernel",
    "jupyter_client", "linecache", "llvmlite", "numba", "platform", "tokenize", "tornado",
}  # fmt: skip
_OTHER_TOOLS = (
    "IPython.core.history",
    "importlib.metadata",
    "matplotlib.font_manager",
    # A progress bar may be the one that advances a user's loop over a folder.
    *(name for name in PLUMBING if name != progress.__name__),
)
_SYSTEM = ("/proc/", "/sys/", "/dev/null", "/dev/urandom")

Cause = Literal["user", "package", "import", "tool"]

_busy = threading.local()
_wrappers = ExitStack()
_opening = threading.Lock()


@contextmanager
def recording(of_result: bool = False) -> Iterator[Reads]:
    """Record what is read, by any thread, until the block ends."""
    record, generator = Reads(of_result), _global_generator()
    with _opening:
        _listen()
        if not reads.active:
            _wrappers.enter_context(_wrapped(os, "stat", _looked_for))
            _wrappers.enter_context(_wrapped(type(os.environ), "__getitem__", _looked_up))
        reads.active.append(record)
    try:
        yield record
        if of_result and generator and generator != _global_generator():
            record.unseen.append("uses NumPy's global random numbers, and not default_rng(seed)")
    finally:
        with _opening:
            reads.active.remove(record)
            if not reads.active:
                _wrappers.close()


def _global_generator() -> bytes | None:
    random = sys.modules.get("numpy.random")
    return pickle.dumps(random.get_state(legacy=False)) if random else None


def on_behalf(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Call a function for a user, so that what it reads counts even if it is a package's."""
    return function(*arguments, **options)


@functools.cache
def _listen() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS and reads.active:
            _report(_heard, event, *arguments)

    sys.addaudithook(hook)


@contextmanager
def _wrapped(owner: Any, name: str, observer: Callable[..., None]) -> Iterator[None]:
    original = getattr(owner, name)

    @functools.wraps(original)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        if arguments:
            _report(observer, *arguments)
        return original(*arguments, **options)

    setattr(owner, name, wrapper)
    try:
        yield
    finally:
        setattr(owner, name, original)


def _report(observer: Callable[..., None], *details: Any) -> None:
    # Taking a digest opens a file too, and that must not come back here.
    if getattr(_busy, "now", False):
        return
    _busy.now = True
    try:
        if (cause := _cause(sys._getframe(1).f_back)) != "tool":
            observer(cause, *details)
    finally:
        _busy.now = False


def _cause(frame: FrameType | None) -> Cause:
    """Who is behind an event: the nearest caller that is not Python's or a package's own."""
    cause: Cause = "user"
    while frame:
        name, whose = str(frame.f_globals.get("__name__")), origin(frame.f_globals)
        if whose == "user" or frame.f_code is on_behalf.__code__:
            return cause
        if name.partition(".")[0] in _TOOLS or name.startswith(_OTHER_TOOLS):
            return "tool"
        if name.startswith(("importlib._bootstrap", "_frozen_importlib")):
            return "import" if cause == "user" else "tool"
        if whose == "library":
            return cause
        if whose == "installed":
            cause = "package"
        frame = frame.f_back
    return "package"


def _heard(cause: Cause, event: str, *arguments: Any) -> None:
    if event in _UNSEEN:
        if cause != "import" and arguments[:1] != (":memory:",):
            reads.note_unseen(_UNSEEN[event])
        return
    if isinstance(arguments[0], int):
        return
    given = os.fsdecode(arguments[0] or ".")
    path = Path(os.path.abspath(given))
    if str(path).startswith(_SYSTEM) or path == progress.status_file:
        return
    if cause != "user" and is_installed(str(path)) and not path.is_relative_to(book_root()):
        return
    if cause == "import":
        if event == "open" and not path.is_relative_to(PACKAGE):
            _imported(path)
    elif event == "os.mkdir":
        if not os.path.exists(path):
            _made(path)
    elif event != "open":
        reads.note_path("folder", given)
    elif arguments[2] & (os.O_TRUNC | os.O_EXCL):
        _made(path)
    elif not arguments[2] & os.O_WRONLY:
        if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
            reads.note_unseen(f"reads {given}, which is not an ordinary file")
        reads.note_path("file", given)


def _imported(path: Path) -> None:
    if path.suffix == ".py":
        reads.note_path("file", str(path))
    elif path.suffix == ".pyc" and path.parent.name == "__pycache__":
        reads.note_path("file", importlib.util.source_from_cache(str(path)))


def _made(path: Path) -> None:
    for record in reads.active:
        record.made.add(path)


def _looked_for(cause: Cause, path: Any, *_: Any) -> None:
    if cause == "user" and isinstance(path, str | os.PathLike):
        if not (given := os.fsdecode(path)).startswith(_SYSTEM):
            reads.note_path("presence", given)


def _looked_up(cause: Cause, _: Any, name: Any) -> None:
    if cause == "user" and isinstance(name, str):
        reads.note({f"variable:{name}": reads.KINDS["variable"](name)})
