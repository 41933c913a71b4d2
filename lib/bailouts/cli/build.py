"""Write the HTML and the scorecard."""

import argparse
from pathlib import Path

from bailouts.cli.options import add_jobs, add_work_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pages", nargs="*", metavar="PAGE", help="preview only these pages")
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="instead of _build")
    add_work_options(parser)
    add_jobs(parser)


def main(options: argparse.Namespace) -> None:
    from bailouts.publish.build import build

    front = build(options.pages, options.profile, options.output, options.jobs)
    print(f"Open {front.resolve()}")
