"""Write a course: syllabus, notebooks, slides and problem sets."""

import argparse

from bailouts.cli.options import add_folder, add_jobs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder(parser)
    parser.add_argument(
        "--weeks",
        help="write and solve only these, as in 1,3-5; 'short' is the four-week course",
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        help="a number of your own, from which the problem sets and their hidden tests are drawn",
    )
    add_jobs(parser)


def main(options: argparse.Namespace) -> None:
    from bailouts.publish.course.folder import course

    count = course(options.folder, options.force, options.jobs, options.weeks, options.seed)
    notebooks = f"{count} notebook{'' if count == 1 else 's'}"
    print(f"Wrote {notebooks} each to student/ and instructor/ in {options.folder}")
    if (options.folder / "syllabus.md").exists():
        print("Start from syllabus.md there. Keep both instructor/ folders from students.")
        if not options.seed:
            print("Anyone can remake these problem sets' answers. For graded work, give a --seed.")
