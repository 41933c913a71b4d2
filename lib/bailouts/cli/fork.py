"""Write a chapter as an editable notebook."""

import argparse

from bailouts.cli.options import add_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chapter", help="a name such as two-period/economy")
    add_folder(parser)


def main(options: argparse.Namespace) -> None:
    from bailouts.publish.fork import fork

    print(f"Wrote {fork(options.chapter, options.folder, options.force)}")
