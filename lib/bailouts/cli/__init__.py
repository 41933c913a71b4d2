"""The ``bailouts`` command.

Each command is a module here, with a docstring (its line of help), ``add_arguments(parser)`` and
``main(options)``. It imports what does the work inside ``main``, so that help comes at once.
"""

import argparse
import importlib
import os
import sys
import time
from collections.abc import Sequence

from bailouts import __version__, notices
from bailouts.errors import BookError

COMMANDS = (
    "list",
    "build",
    "pdf",
    "run",
    "fork",
    "course",
    "measure",
    "cache",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    options = _parser().parse_args(arguments)
    environment, deliver = dict(os.environ), notices.deliver
    notices.deliver = lambda message: print(f"Warning: {message}", file=sys.stderr)
    try:
        _tell_kernels(options)
        options.command(options)
    except BrokenPipeError:  # The reader of our output, such as `head`, has seen enough.
        return 141
    except (BookError, OSError) as error:
        print(f"bailouts: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("bailouts: interrupted. Run it again to go on from here.", file=sys.stderr)
        return 130
    finally:
        notices.deliver = deliver
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
    return 0


def _tell_kernels(options: argparse.Namespace) -> None:
    if getattr(options, "scheduler", None):
        from bailouts.batch.many import SCHEDULER_VARIABLE

        os.environ[SCHEDULER_VARIABLE] = options.scheduler
    if getattr(options, "rerun", False):
        from bailouts.cache.store import RERUN_VARIABLE

        os.environ[RERUN_VARIABLE] = repr(time.time())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bailouts", description="Build and run the book.")
    parser.add_argument("--version", action="version", version=f"bailouts {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(command=module.main)
    return parser
