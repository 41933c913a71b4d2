"""Things that a user should know, said once, that do not stop the work."""

import warnings
from collections.abc import Callable


class BookWarning(UserWarning):
    """A result could not be stored, or a fork is not quite one economy."""


def _warn(message: str) -> None:
    warnings.warn(message, BookWarning, stacklevel=4)


# A command prints notices plainly, and a chapter's kernel keeps them off the page.
deliver: Callable[[str], None] = _warn
said: set[str] = set()


def say_once(message: str) -> None:
    """Give a notice, unless this process has given it already."""
    if message not in said:
        said.add(message)
        deliver(message)
