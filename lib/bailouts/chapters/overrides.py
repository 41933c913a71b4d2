"""What ``-p`` and ``--use`` do to a run."""

import ast
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from bailouts.chapters.loader import chapter
from bailouts.chapters.source import DEFAULTS_VARIABLE, FORKS_VARIABLE, Source, read
from bailouts.defaults import as_code, assigned_values, defaults_of, parameters_class
from bailouts.errors import BookError
from bailouts.notices import say_once

_WORDS = {"true": True, "false": False, "none": None, "inf": float("inf"), "-inf": -float("inf")}


@dataclass
class Overrides:
    """How a run differs from the book's own."""

    parameters: dict[str, Any] = field(default_factory=dict)
    """New values for names in the ``parameters`` cell."""
    forks: dict[str, Source] = field(default_factory=dict)
    """The fork that stands in for each chapter."""
    account: list[str] = field(default_factory=list)
    """All of the changes, in sentences."""


def override(
    source: Source, settings: Sequence[Sequence[str]], uses: Sequence[Sequence[str]]
) -> Overrides:
    """Work out the changes, and set this process's environment so that ``read`` applies them."""
    changes = Overrides()
    originals = {(book := read(name)).name: (book, read(fork)) for name, fork in uses}
    for name, (book, fork) in originals.items():
        if not fork.tagged("model"):
            raise BookError(f"{fork.name} has no cell tagged 'model', so it cannot stand in.")
        changes.forks[name] = fork
        changes.account.append(f"The model of {name} comes from the fork {fork.path}.")
        if fork.code_digest("model") == book.code_digest("model"):
            say_once(f"--use has no effect: the model cells of {fork.path} are those of {name}.")
    before = {name: _fields(book) for name, (book, _) in originals.items()}
    if changes.forks:
        os.environ[FORKS_VARIABLE] = json.dumps({n: str(f.path) for n, f in changes.forks.items()})
    own, named = source.parameters(), {name for name, _ in settings}
    used = {model.path for level in _models(source) for model in level} if changes.forks else ()
    for name, fork in changes.forks.items():
        # A parameters cell that repeats the book's default means the default, so it follows.
        for setting, value in _fields(fork).items() if fork.path in used else ():
            repeats = setting in own and own[setting] == before[name].get(setting, ...)
            if repeats and value != own[setting] and setting not in named:
                changes.parameters[setting] = value
                changes.account.append(f"{setting} is {value!r}, the fork's default.")
    defaults: dict[str, dict[str, str]] = {}
    for name, text in settings:
        if name in own:
            changes.parameters[name] = _value(name, text, own[name])
            changes.account.append(f"{name} is {changes.parameters[name]!r}.")
            continue
        model, name = _owner(source, name)
        value = _value(name, text, _fields(model)[name])
        defaults.setdefault(str(model.path), {})[name] = as_code(value)
        changes.account.append(f"{name} is {value!r}, as the default in {model.name}.")
        if places := list(_passed_at(source, name)):
            say_once(f"-p {name} does not reach where it is set outright: {'; '.join(places)}.")
    if defaults:
        os.environ[DEFAULTS_VARIABLE] = json.dumps(defaults)
    return changes


def warn_of_unused(changes: Overrides, source: Source, inputs: dict[str, str]) -> None:
    """Say which forks a finished run never asked for."""
    asked = {read(name.split(":", 2)[2]).path for name in inputs if name.startswith("model:")}
    for name, fork in changes.forks.items():
        if fork.path not in asked | {source.path}:
            say_once(f"--use has no effect: {source.name} never loads the model of {name}.")
            changes.account.append(f"This run never loaded the model of {name}.")


def _models(source: Source) -> Iterator[list[Source]]:
    """A chapter, then the chapters that it imports, then those that they import."""
    level, seen = [source], {source.path}
    while level:
        yield level
        cells = [c for s in level for c in (s.cells if s is source else s.tagged("model"))]
        names = re.findall(r"""\bchapter\(\s*["']([^"']+)["']""", "\n".join(c.code for c in cells))
        found = {model.path: model for model in map(_readable, names) if model}
        level = [model for path, model in found.items() if path not in seen]
        seen.update(found)


def _readable(name: str) -> Source | None:
    try:
        return read(name)
    except BookError:
        return None


def _fields(source: Source) -> dict[str, Any]:
    """The fields of the ``Parameters`` that a chapter defines, with their defaults."""
    for cell in source.cells:
        if definition := parameters_class(source.statements(cell)):
            if "model" not in cell.tags:
                body = [s for s in definition.body if isinstance(s, ast.AnnAssign)]
                return {ast.unparse(s.target): None for s in body} | assigned_values(body)
            try:
                return defaults_of(chapter(source.path).Parameters)
            except BookError:
                raise
            except Exception as error:
                kind = type(error).__name__
                raise BookError(
                    f"The model of {source.name} does not load: {kind}: {error}"
                ) from None
    return {}


def _owner(source: Source, name: str) -> tuple[Source, str]:
    """The nearest model with a field of this name, which may be written ``CHAPTER:FIELD``."""
    wanted, _, name = name.rpartition(":")
    known = dict.fromkeys(source.parameters())
    for level in _models(source):
        fields = [(m, _fields(m)) for m in level if not wanted or m.path == read(wanted).path]
        owners = [model for model, own in fields if name in own]
        if len(owners) > 1:
            choices = " or ".join(f"-p {model.name}:{name}" for model in owners)
            raise BookError(f"Several models have a parameter {name!r}. Write {choices}.")
        if owners:
            return owners[0], name
        known |= {other: None for _, own in fields for other in own}
    raise BookError(
        f"{source.name} has no parameter {name!r}. It has: {', '.join(known) or 'none'}."
    )


def _passed_at(source: Source, name: str) -> Iterator[str]:
    for number, cell in enumerate(source.cells):
        for node in (node for s in source.statements(cell) for node in ast.walk(s)):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(
                ("Parameters", "replace")
            ):
                yield from (source.place(number, k.lineno) for k in node.keywords if k.arg == name)


def _value(name: str, text: str, default: Any) -> Any:
    """Read a value from the command line, and hold it to the kind of thing that its default is."""
    if isinstance(default, str):
        return text
    try:
        value = _WORDS[text.lower()] if text.lower() in _WORDS else ast.literal_eval(text)
    except (TypeError, ValueError, SyntaxError):
        if text.startswith(tuple("([{")):
            raise BookError(
                f"{name} cannot be read from {text!r}. Write it as in Python, with text in quotes."
            ) from None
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
