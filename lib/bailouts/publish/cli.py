"""The ``bailouts`` command."""

import argparse
import ast
import json
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bailouts.paths import build_folder
from bailouts.publish.source import FORKS_VARIABLE, BookError, Source, locate, read


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    options = _parser().parse_args(arguments)
    if getattr(options, "scheduler", None):
        from bailouts.batch.many import SCHEDULER_VARIABLE

        os.environ[SCHEDULER_VARIABLE] = options.scheduler
    try:
        options.command(options)
    except (BookError, OSError) as error:
        print(f"bailouts: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("bailouts: interrupted. Run it again to go on from here.", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bailouts", description="Build and run the book.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    work = argparse.ArgumentParser(add_help=False)
    work.add_argument(
        "--profile",
        choices=("default", "paper"),
        default="default",
        help="'paper' uses the authors' grids and every experiment, and takes much longer",
    )
    work.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask scheduler")

    build = commands.add_parser("build", parents=[work], help="write the HTML and the scorecard")
    build.add_argument("pages", nargs="*", metavar="PAGE", help="preview only these pages")
    build.add_argument("--output", type=Path, metavar="FOLDER", help="instead of _build")
    build.set_defaults(command=_build)

    run = commands.add_parser("run", parents=[work], help="run one chapter through papermill")
    run.add_argument("chapter", help="a name such as two-period/economy, or a fork's path")
    run.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="override a name in the chapter's parameters cell",
    )
    run.add_argument(
        "--use",
        nargs=2,
        action="append",
        default=[],
        metavar=("CHAPTER", "FORK"),
        help="take that chapter's model from a fork",
    )
    run.add_argument("--output", type=Path, metavar="FILE", help="the executed notebook")
    run.add_argument("--force", action="store_true", help="replace FILE if it exists")
    run.set_defaults(command=_run)
    # Without this, argparse takes the value in `-p phi -1e-3` for an option.
    run._negative_number_matcher = re.compile(r"-\.?\d")  # type: ignore[attr-defined]

    fork = commands.add_parser("fork", help="write a chapter as an editable notebook")
    fork.add_argument("chapter", help="a name such as two-period/economy")
    fork.set_defaults(command=_fork)
    course = commands.add_parser("course", help="write student and instructor notebooks")
    course.set_defaults(command=_course)
    for command in (fork, course):
        command.add_argument("folder", type=Path, help="created if need be")
        command.add_argument("--force", action="store_true", help="replace notebooks that exist")
    for command in (build, course):
        command.add_argument("--jobs", type=_positive, default=2, help="chapters at once (2)")
    return parser


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def _build(options: argparse.Namespace) -> None:
    from bailouts.publish.build import build

    front = build(options.pages, options.profile, options.output, options.jobs)
    print(f"Open {front.resolve()}")


def _run(options: argparse.Namespace) -> None:
    from bailouts.publish import runner
    from bailouts.publish.export import refuse_to_overwrite, write_notebook
    from bailouts.publish.labels import book_labels
    from bailouts.publish.plain_notebook import plain_notebook
    from bailouts.publish.schedule import run_all

    source = read(options.chapter)
    if not source.cells:
        raise BookError(f"{source.name} has no code to run.")
    refuse_to_overwrite([options.output] if options.output else [], options.force)
    given = {name: _value(source, name, text) for name, text in options.parameter}
    forks = {read(name).name: str(locate(fork)) for name, fork in options.use}
    if forks:
        os.environ[FORKS_VARIABLE] = json.dumps(forks)
    in_book = not Path(source.name).is_absolute()

    def run(source: Source) -> runner.Run:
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
    print(f"Wrote {output}")


def _fork(options: argparse.Namespace) -> None:
    from bailouts.publish.export import fork

    print(f"Wrote {fork(options.chapter, options.folder, options.force)}")


def _course(options: argparse.Namespace) -> None:
    from bailouts.publish.export import course

    count = course(options.folder, options.force, options.jobs)
    print(f"Wrote {count} notebooks each to student/ and instructor/ in {options.folder}")


def _value(source: Source, name: str, text: str) -> Any:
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
