"""Remake the tables in data/measured/ from a folder of source files."""

import argparse
from pathlib import Path

from bailouts.cli.options import add_work_options
from bailouts.errors import BookError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", help="holds evidence/ and market-data/")
    parser.add_argument(
        "--only", nargs="+", default=[], metavar="NAME", help="these tables, chapters or parts"
    )
    parser.add_argument("--check", action="store_true", help="compare, and write nothing")
    parser.add_argument(
        "--accept-changed", action="store_true", help="use source files that have changed"
    )
    add_work_options(parser)


def main(options: argparse.Namespace) -> None:
    from bailouts.chapters.remake import remake, tables
    from bailouts.paths import PACKAGE, book_root

    if options.folder and not options.folder.is_dir():
        raise BookError(f"{options.folder} is not a folder.")
    if book_root().is_relative_to(PACKAGE) and not options.check:
        raise BookError("The installed book is not written to. Use --check, or a copy of the book.")
    found = tables(options.only)
    chosen = [table for table in found if table.sources or options.profile == "paper"]
    if options.folder is None and any(table.sources for table in chosen):
        raise BookError("Name the folder of source files: bailouts measure FOLDER")
    slow = [table.name for table in found if table not in chosen]
    if slow and not chosen:
        raise BookError(f"Only --profile paper remakes {', '.join(slow)}.")
    for line in remake(chosen, options.folder or Path(), options.check, options.accept_changed):
        print(line)
    for name in slow:
        print(f"{name}: left alone; --profile paper remakes it")
