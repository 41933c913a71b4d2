"""Published numbers set beside computed ones, under stated rules."""

import codecs
import csv
import io
import math
import os
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from IPython.display import display

from bailouts.page import causes
from bailouts.page.score_table import score_markup
from bailouts.paths import data_file

SCORES_KEY = "bailouts_scores"
PAPERS = ("berndt", "elenev", "falasconi", "kwaak2013", "kwaak2023")
RULES = ("digits", "about", "above", "below", "simulated", "needs data")
VERDICTS = ("reproduced", "differs", "needs data")
ABOUT = 0.10
_FIELDS = ["id", "paper", "source", "quantity", "published", "rule", "expected", "note"]
_RESULTS = (
    "computed", "tolerance", "gap", "procedure", "procedure_verdict", "cause", "proxy",
    "proxy_basis",
)  # fmt: skip
# The notes are written for the default build, and another profile or a fork can change a verdict.
_CHANGED = {
    "reproduced": "The book's default build reproduces this row, and this run does not.",
    "differs": "This run reproduces the row. The book's default build does not, for this reason:",
}


class Estimate(NamedTuple):
    """A simulated value, with the sampling and grid error that it may be off by."""

    value: float
    error: float


class Proxy(NamedTuple):
    """A value for a row that needs data, from other data than the paper's. ``basis`` says which."""

    value: float
    basis: str


def published_rows(chapter: str | os.PathLike[str]) -> list[dict[str, str]]:
    """The rows of ``data/published/<chapter>.csv``, or of the CSV file at a path, checked."""
    if Path(chapter).suffix.lower() == ".csv":
        name, file = os.fspath(chapter), Path(chapter).expanduser()
    else:
        name, file = f"data/published/{chapter}.csv", data_file(f"published/{chapter}.csv")
    with io.StringIO(_text_of(file), newline="") as stream:
        separator = max(",;\t", key=stream.getvalue().partition("\n")[0].count)
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
        header = [label.strip().lower() for label in next(reader, [])]
        if absent := [field for field in _FIELDS if header.count(field) != 1]:
            raise ValueError(f"The first line of {name} must name, once each: {', '.join(absent)}.")
        rows: dict[str, dict[str, str]] = {}
        for cells in (cells for cells in reader if "".join(cells).strip()):
            if len(cells) != len(header):
                fields = f"{len(header)} fields (quote any that holds a comma)"
                raise ValueError(f"{name}, line {reader.line_num}: it does not have {fields}.")
            row = {field: cells[header.index(field)].strip() for field in _FIELDS}
            row["published"] = row["published"].replace("−", "-")
            if fault := "its id is taken" if row["id"] in rows else _fault(row):
                raise ValueError(f"{name}, line {reader.line_num}: {fault}.")
            rows[row["id"]] = row
    return list(rows.values())


def _text_of(file: Path) -> str:
    """A file's text, in the encodings that spreadsheets save."""
    content = file.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _fault(row: dict[str, str]) -> str | None:
    if not row["paper"]:
        return "it names no paper"
    for field, allowed in (("rule", RULES), ("expected", VERDICTS)):
        if row[field] not in allowed:
            return f"{field} is {row[field]!r}, not one of {', '.join(allowed)}"
    try:
        is_number = Decimal(row["published"]).is_finite()
    except InvalidOperation:
        is_number = False
    if not is_number:
        return f"published is {row['published']!r}, not a plain number"
    if (row["rule"] == "needs data") != (row["expected"] == "needs data"):
        return "the rule and the verdict 'needs data' go together"
    if row["expected"] != "reproduced" and not row["note"]:
        return "a row that is not reproduced needs a note"
    return None


def judge(published: str, rule: str, computed: float | Estimate) -> tuple[float | None, str]:
    """The tolerance that a rule gives, or None for a one-sided claim, and the verdict.

    An estimate's error counts up to a tenth of the published number. Agreement within more than
    that would confirm too little.
    """
    if (rule == "simulated") != isinstance(computed, Estimate):
        raise ValueError("the rule 'simulated' goes with an Estimate, and no other rule does")
    value, error = computed if isinstance(computed, Estimate) else (computed, 0.0)
    target = float(published)
    if rule in ("above", "below"):
        holds = value > target if rule == "above" else value < target
        return None, "reproduced" if holds else "differs"
    if not math.isfinite(error):
        raise ValueError("the error of an Estimate must be finite")
    band = ABOUT * abs(target)
    tolerance = band if rule == "about" and target else _half_digit(published) + min(error, band)
    return float(tolerance), "reproduced" if abs(value - target) <= tolerance else "differs"


def _half_digit(published: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)


def _gap(published: str, value: float, error: float) -> str:
    """The kind of difference, for a value that is outside its tolerance."""
    target = float(published)
    distance = abs(value - target) - _half_digit(published)
    if distance <= ABOUT * abs(target):
        return "near miss"
    if distance <= error:
        return "inconclusive"
    return "wrong sign" if value * target < 0 else "far"


def _scored(row: dict[str, str], computed: Any, trail: causes.Trail) -> dict[str, Any]:
    scored: dict[str, Any] = {**row, **dict.fromkeys(_RESULTS), "steps": {}, "verdict": "differs"}
    if row["rule"] == "needs data":
        if computed is not None and math.isfinite(computed.value):
            scored |= {"proxy": float(computed.value), "proxy_basis": computed.basis}
        return scored | {"verdict": "needs data"}

    published, rule = row["published"], row["rule"]
    if trail:
        scored["procedure"] = procedure = next(iter(trail.values()))
        exact_rule = "digits" if rule == "simulated" else rule
        scored["procedure_verdict"] = judge(published, exact_rule, procedure)[1]
    missed = scored["procedure_verdict"] == "differs"
    # The procedure runs on the authors' own sample, so sampling cannot excuse a clear miss.
    clearly = missed and abs(procedure - float(published)) > 2 * _half_digit(published)
    if contradicted := clearly and isinstance(computed, Estimate):
        computed = Estimate(computed.value, 0.0)

    value, error = computed if isinstance(computed, Estimate) else (computed, 0.0)
    if math.isfinite(value):
        scored["computed"] = float(value)
        scored["tolerance"], scored["verdict"] = judge(published, rule, computed)
    if contradicted and scored["verdict"] == "reproduced":
        # The authors' computation does not give this figure, so ours can do so only by chance.
        sizes = causes.steps(trail, float(published), scored["computed"])
        scored |= {"verdict": "differs", "tolerance": None, "gap": "inconclusive"}
        scored |= {"steps": sizes, "cause": causes.MISPRINT}
    elif scored["verdict"] == "differs":
        scored["gap"] = _gap(published, value, error) if math.isfinite(value) else "not run"
        # A run with other parameters may differ anywhere, and for reasons of its own.
        if trail and row["expected"] == "differs":
            sizes = causes.steps(trail, float(published) if missed else None, scored["computed"])
            scored |= {"steps": sizes, "cause": causes.main_cause(sizes)}
    return scored


def score(
    chapter: str | os.PathLike[str], computed: Mapping[str, float | Estimate | Proxy]
) -> None:
    """Show a chapter's published numbers beside ``computed``, and feed the book's scorecard.

    The keys of ``computed`` are the ids in ``data/published/<chapter>.csv``. To score a paper of
    your own, give the path of a CSV file with the same columns in place of the chapter's name.
    A row that needs data may be given a ``Proxy``, which is shown and never judged.
    """
    chapter = os.fspath(chapter)
    rows, trails = published_rows(chapter), causes.trails(chapter)
    wanted = {row["id"] for row in rows if row["rule"] != "needs data"}
    proxies = {name for name, value in computed.items() if isinstance(value, Proxy)}
    if stray := proxies - ({row["id"] for row in rows} - wanted):
        raise ValueError(f"Only a row that needs data takes a Proxy, and not {sorted(stray)}.")
    if wanted != set(computed) - proxies:
        raise ValueError(
            f"score({chapter!r}) lacks values for {sorted(wanted - set(computed))} "
            f"and has no computable row for {sorted(set(computed) - proxies - wanted)}."
        )
    scored = []
    for row in rows:
        try:
            found = _scored(row, computed.get(row["id"]), trails.get(row["id"], {}))
        except ValueError as error:
            raise ValueError(f"Scorecard row {row['id']!r}: {error}.") from None
        if found["verdict"] != row["expected"]:
            found["note"] = f"{_CHANGED[row['expected']]} {row['note']}".strip()
        scored.append(found | {"chapter": chapter})
    bundle = {"text/html": score_markup(scored), "text/plain": _plain(scored)}
    display(bundle, raw=True, metadata={SCORES_KEY: scored})


def _plain(scored: list[dict[str, Any]]) -> str:
    columns = ["id", "published", "procedure", "computed", "proxy", "tolerance", "verdict", "cause"]
    frame = pd.DataFrame(scored, columns=columns)
    unused = [name for name in ("procedure", "proxy", "cause") if frame[name].isna().all()]
    return frame.drop(columns=unused).to_string(index=False)
