"""Run one chapter through papermill."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from bailouts.cli.options import add_work_options
from bailouts.errors import BookError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chapter", help="a name such as two-period/economy, or a fork's path")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a name in the chapter's parameters cell, or a field of a model's Parameters",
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
    parser.add_argument(
        "--force", action="store_true", help="run even if up to date, and replace FILE"
    )
    add_work_options(parser)
    # Without this, argparse takes the value in `-p phi -1e-3` for an option.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")  # type: ignore[attr-defined]


def main(options: argparse.Namespace) -> None:
    from bailouts.chapters import runner
    from bailouts.chapters.overrides import override, warn_of_unused
    from bailouts.chapters.own_data import for_own_data
    from bailouts.chapters.schedule import run_all
    from bailouts.chapters.source import read
    from bailouts.publish.export import refuse_to_overwrite
    from bailouts.publish.run_notebook import default_path, is_unfinished, write_run
    from bailouts.publish.run_report import print_report, write_report

    source = read(options.chapter)
    if not source.cells:
        raise BookError(f"{source.name} has no code to run.")
    output, replace = options.output or default_path(source), options.force or not options.output
    refuse_to_overwrite([output], replace or is_unfinished(output))
    changes = override(source, options.parameter, options.use)
    for sentence in changes.account:
        print(sentence)
    source = read(source.path)  # Again, since it may have new defaults, or a fork in its place.
    in_book = not Path(source.name).is_absolute()
    if in_book:
        source = for_own_data(source, changes.parameters)

    def run(source: Any) -> runner.Run:
        if in_book and not changes.account:
            return runner.execute(source, options.profile, options.force)
        parameters = runner.profile_parameters(source, options.profile) | changes.parameters
        return runner.execute_with(source, parameters)

    try:
        (result,) = run_all([source], run, jobs=1)
    except runner.RunFailed as failure:
        if options.output and output.exists() and not is_unfinished(output):
            output = default_path(source)  # A failure is no reason to lose an earlier result.
        write_run(output, source, failure.run, changes.account, finished=False)
        print_report(failure.run.outputs)
        print(f"Wrote {output}, as far as the cell that failed")
        raise
    for shown in (shown for cell in result.outputs for shown in cell):
        if shown.get("name") == "stderr":
            print(shown["text"], end="", file=sys.stderr)
    warn_of_unused(changes, source, result.inputs)
    write_run(output, source, result, changes.account)
    print_report(result.outputs)
    name = source.name if in_book else source.path.stem
    if page := write_report(result.outputs, name, changes.parameters, output, replace):
        print(f"Wrote {page}")
    print(f"Wrote {output}")
