"""Options that several commands take."""

import argparse
from pathlib import Path


def add_work_options(parser: argparse.ArgumentParser) -> None:
    """``--profile``, ``--scheduler`` and ``--rerun``."""
    parser.add_argument(
        "--profile",
        choices=("default", "paper"),
        default="default",
        help="'paper' uses the authors' grids and every experiment, and takes much longer",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask scheduler")
    parser.add_argument("--rerun", action="store_true", help="use no stored run or solution")


def add_jobs(parser: argparse.ArgumentParser) -> None:
    """``--jobs``."""
    parser.add_argument("--jobs", type=positive, default=2, help="chapters at once (2)")


def add_folder(parser: argparse.ArgumentParser) -> None:
    """The folder that notebooks go to, and ``--force``."""
    parser.add_argument("folder", type=Path, help="created if need be")
    parser.add_argument("--force", action="store_true", help="replace notebooks that exist")


def positive(text: str) -> int:
    """Read a count."""
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)
