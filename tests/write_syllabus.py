"""Copy data/course/syllabus.yml to the manual, with each week's length and running time.

    python tests/write_syllabus.py [--times]

It counts the chapters' words afresh. With --times it also takes their running times from the runs
of the last build, and executes any that are out of date. That build should have begun with an empty
cache, on an idle machine. Both are kept in data/course/loads.csv.
"""

import argparse
import csv

from bailouts.chapters.runner import execute
from bailouts.chapters.source import read
from bailouts.publish.course.syllabus import as_myst, course_file, read_loads, read_syllabus, words


def manual_with(syllabus):
    """The page on teaching, with this syllabus in it."""
    text = read("reference/teaching").path.read_text("utf-8")
    before, after = text[: text.index("## Twelve weeks")], text[text.index("## Projects") :]
    return f"{before}{as_myst(syllabus)}\n{after}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--times", action="store_true", help="record the last build's times")
    times, syllabus, old = parser.parse_args().times, read_syllabus(), read_loads()
    rows = [["chapter", "words", "seconds"]]
    for page in (read(name) for week in syllabus.weeks for name in week.read):
        kept = old.get(page.name, {}).get("seconds", "")
        rows.append([page.name, words(page), f"{execute(page).seconds:.1f}" if times else kept])
    with course_file("loads.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)
    read("reference/teaching").path.write_text(manual_with(syllabus), "utf-8")


if __name__ == "__main__":
    main()
