"""Run one chapter through papermill."""

import argparse
import ast
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

from bailouts.chapters.errors import BookError
from bailouts.cli.options import add_work_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chapter", help="a name such as two-period/economy, or a fork's path")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="override a name in the chapter's parameters cell",
    )
    parser.add_argument(
        "--use",
        nargs=2,
        action="append",
        default=[],
        metavar=("CHAPTER", "FORK"),
        help="take that chapter's model from a fork",
    )
    parser.add_argument("--output", type=Path, metavar="FILE", help="the executed notebook")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    add_work_options(parser)
    # Without this, argparse takes the value in `-p phi -1e-3` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # type: ignore[attr-defined]


def main(options: argparse.Namespace) -> None:
    from bailouts.chapters import runner
    from bailouts.chapters.own_data import for_own_data
    from bailouts.chapters.schedule import run_all
    from bailouts.chapters.source import FORKS_VARIABLE, locate, read
    from bailouts.paths import build_folder
    from bailouts.publish.export import refuse_to_overwrite, write_notebook
    from bailouts.publish.labels import book_labels
    from bailouts.publish.plain_notebook import plain_notebook
    from bailouts.publish.run_report import print_report, write_report

    source = read(options.chapter)
    if not source.cells:
        raise BookError(f"{source.name} has no code to run.")
    refuse_to_overwrite([options.output] if options.output else [], options.force)
    given = {name: _value(source, name, text) for name, text in options.parameter}
    forks = {read(name).name: str(locate(fork)) for name, fork in options.use}
    if forks:
        os.environ[FORKS_VARIABLE] = json.dumps(forks)
    in_book = not Path(source.name).is_absolute()
    if in_book:  # A fork may have cells of its owner's, so it always runs whole.
        source = for_own_data(source, given)

    def run(source: Any) -> runner.Run:
        if in_book and not given and not forks:
            return runner.execute(source, options.profile)
        parameters = runner.profile_parameters(source, options.profile) | given
        return runner.execute_with(source, parameters)

    (result,) = run_all([source], run, jobs=1)
    for shown in (shown for cell in result.outputs for shown in cell):
        if shown.get("name") == "stderr":
            print(shown["text"], end="", file=sys.stderr)
    name = source.name if in_book else source.path.stem
    output = options.output or build_folder() / "runs" / f"{name}.ipynb"
    write_notebook(output, plain_notebook(source, result.notebook(source), book_labels()))
    print_report(result.outputs)
    if page := write_report(
        result.outputs, name, given, output, options.force or not options.output
    ):
        print(f"\nWrote {page}")
    print(f"Wrote {output}")


def _value(source: Any, name: str, text: str) -> Any:
    """Read a value from the command line as the kind of thing that its default is."""
    default = source.parameters().get(name)
    if isinstance(default, str):
        return text
    words = {"true": True, "false": False, "none": None}
    try:
        value = words[text.lower()] if text.lower() in words else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        value = text
    if isinstance(default, bool):
        if value not in (True, False):
            raise BookError(f"{name} must be true or false, not {text!r}.")
        return bool(value)
    if isinstance(default, int | float):
        if type(value) not in (int, float) and value is not None:
            raise BookError(f"{name} must be a number such as {default}, not {text!r}.")
        return float(value) if isinstance(default, float) and value is not None else value
    return value
