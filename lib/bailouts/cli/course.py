"""Write student and instructor notebooks."""

import argparse

from bailouts.cli.options import add_folder, add_jobs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder(parser)
    add_jobs(parser)


def main(options: argparse.Namespace) -> None:
    from bailouts.publish.export import course

    count = course(options.folder, options.force, options.jobs)
    print(f"Wrote {count} notebooks each to student/ and instructor/ in {options.folder}")
