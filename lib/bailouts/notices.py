"""Things that a user should know, said once, that do not stop the work."""

import sys
import warnings
from collections.abc import Callable
from itertools import takewhile
from traceback import walk_stack


class BookWarning(UserWarning):
    """A result could not be stored, or a fork is not quite one economy."""


def _warn(message: str) -> None:
    # Point at the user's own line, however deep in the library the notice arose.
    callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    inside = takewhile(lambda name: name.startswith(("bailouts.", "contextlib")), callers)
    warnings.warn(message, BookWarning, stacklevel=len(list(inside)) + 1)


# A command prints notices plainly, and a chapter's kernel keeps them off the page.
deliver: Callable[[str], None] = _warn
said: set[str] = set()


def say_once(message: str) -> None:
    """Give a notice, unless this process has given it already."""
    if message not in said:
        said.add(message)
        deliver(message)
