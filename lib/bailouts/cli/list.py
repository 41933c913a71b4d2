"""List the chapters, by the names that the other commands take."""

import argparse
import re


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A chapter marked 'model' can be imported with bailouts.chapter()."


def main(options: argparse.Namespace) -> None:
    from bailouts.chapters import contents

    numbers = contents.chapter_numbers()
    chapters = [page for page in contents.pages() if page.cells or page.name in numbers]
    width = max((len(page.name) for page in chapters), default=0)
    for page in chapters:
        prose = "\n".join(c.source for c in page.notebook.cells if c.cell_type == "markdown")
        title = re.search(r"^# (.*)", prose, re.MULTILINE)
        number, kind = numbers.get(page.name, ""), "model" if page.tagged("model") else ""
        print(f"{number:>3}  {page.name:<{width}}  {kind:<5}  {title[1] if title else ''}")
