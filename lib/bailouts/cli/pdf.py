"""Build the book, and print it to bailouts.pdf."""

import argparse
from pathlib import Path

from bailouts.cli.options import add_jobs, add_work_options
from bailouts.errors import BookError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="instead of _build")
    parser.add_argument("--no-build", action="store_true", help="print the pages as they stand")
    add_work_options(parser)
    add_jobs(parser)


def main(options: argparse.Namespace) -> None:
    from importlib.util import find_spec

    if not (find_spec("typst") and find_spec("fontpkg_inconsolata")):
        raise BookError(
            "The PDF needs the optional extra `pdf`. In the book's folder, run `make pdf` or "
            "`pip install --constraint constraints.txt '.[pdf]'`."
        )
    from bailouts.paths import build_folder
    from bailouts.publish.build import build
    from bailouts.publish.pdf.edition import write_pdf
    from bailouts.publish.pdf.link import NAME, link_to_pdf

    folder = options.output or build_folder()
    if not options.no_build:
        build([], options.profile, options.output, options.jobs)
    print("Setting the PDF", flush=True)
    write_pdf(folder / "html", folder / NAME)
    link_to_pdf(folder)
    print(f"Open {(folder / NAME).resolve()}")
