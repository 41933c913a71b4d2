"""`bailouts measure`, on a book of one chapter and a few invented files."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bailouts import chapter
from bailouts.cli import main
from bailouts.measured import MeasureError, storage
from toy_book import HEADER, cell

CATALOGUE = """
[toy]
title = "Invented losses"
files = ["losses.csv", "firms"]
credit = "The tests"
terms = "None"
"""
MAKERS = """
import pandas as pd
from bailouts.measured import measured, recorded

@measured("firm-count", "firms")
def firm_count(folder):
    return pd.DataFrame({"firms": [len(list(folder.glob("*.csv")))]})

@measured("mean-loss", "losses.csv")
def mean_loss(file):
    return pd.read_csv(file).groupby("year")[["loss"]].mean() * SCALE

@recorded("long-run", checked_by="tests/test_long_run.py")
def long_run():
    return pd.DataFrame({"moment": [0.25]})
"""


def write_chapter(book, scale=1, makers=MAKERS, name="losses"):
    cells = cell(f"SCALE = {scale}", "model") + cell(makers, "measure") + cell("1 / 0")
    (book / "book" / "toy" / f"{name}.md").write_text(HEADER + cells, "utf-8")


@pytest.fixture
def book(tmp_path, monkeypatch):
    for folder in ("book/toy", "data", "outside/firms"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "data/sources.toml").write_text(CATALOGUE)
    (tmp_path / "outside/losses.csv").write_text("year,loss\n2008,1\n2008,2\n2009,4\n")
    for firm in "AB":
        (tmp_path / f"outside/firms/{firm}.csv").write_text(firm)
    write_chapter(tmp_path)
    monkeypatch.setenv("BAILOUTS_BOOK", str(tmp_path))
    return tmp_path


@pytest.fixture
def measure(book, capsys):
    def run(*options):
        status = main(["measure", str(book / "outside"), *options])
        return status, "".join(capsys.readouterr())

    return run


def stored():
    return {path.name: path.read_bytes() for path in storage.folder().glob("*")}


def test_a_table_is_read_without_its_source_and_knows_where_it_came_from(book, measure):
    table = chapter("toy/losses", tags=("model", "measure")).mean_loss
    with pytest.raises(MeasureError, match="bailouts measure FOLDER --only mean-loss"):
        table()
    assert measure()[0] == 0
    (book / "outside/losses.csv").unlink()
    assert table().loss.to_dict() == {2008: 1.5, 2009: 4.0}
    (source,) = table.record["sources"]
    assert (source["credit"], list(source["sha256"])) == ("The tests", ["losses.csv"])


def test_every_missing_or_changed_file_is_named_and_nothing_is_written(book, measure):
    measure()
    before = stored()
    (book / "outside/losses.csv").unlink()
    (book / "outside/firms/A.csv").write_text("revised")
    (book / "outside/firms/B.csv").rename(book / "outside/firms/C.csv")
    status, said = measure()
    assert status == 1 and stored() == before
    faults = "losses.csv is missing", "A.csv has changed", "B.csv is missing", "C.csv is new"
    assert all(fault in said for fault in faults)


def test_a_later_release_of_a_source_is_used_only_on_request(book, measure):
    measure()
    (book / "outside/losses.csv").write_text("year,loss\n2008,3\n")
    assert measure()[0] == 1
    assert "it has 1 rows, and had 2" in measure("--accept-changed", "--check")[1]
    assert "mean-loss: written" in measure("--accept-changed")[1]
    assert measure("--check")[0] == 0


def test_one_failure_leaves_every_table_as_it_was(book, measure):
    measure()
    before = stored()
    (book / "outside/firms/C.csv").write_text("C")
    (book / "outside/losses.csv").write_text("year,cost\n2008,3\n")
    status, said = measure("--accept-changed")
    assert status == 1 and stored() == before
    assert "mean-loss failed at" in said and "losses.md:" in said


def test_a_check_sees_changed_code_but_not_rounding(book, measure):
    measure()
    before = stored()
    write_chapter(book, scale=1 + 1e-7)
    assert measure()[0] == 0 and stored() == before
    write_chapter(book, scale=2)
    status, said = measure("--check")
    assert status == 1 and stored() == before
    assert "'loss' in row 1 is 3.0, and was 1.5" in said


def test_tables_are_chosen_by_name_chapter_or_profile(book, measure):
    assert measure("--only", "firm-count") == (0, "firm-count: written\n")
    assert "long-run: left alone" in measure("--only", "toy/losses")[1]
    assert "Try: mean-loss" in measure("--only", "mean-los")[1]
    assert "Only --profile paper" in measure("--only", "long-run")[1]
    assert main(["measure"]) == 1
    assert main(["measure", "--only", "long-run", "--profile", "paper"]) == 0
    assert storage.read_record("long-run")["profile"] == "paper"


def test_an_undescribed_source_and_a_name_used_twice_are_refused(book, measure):
    write_chapter(book, makers=MAKERS.replace("losses.csv", "loses.csv"))
    assert "does not describe loses.csv. Did you mean losses.csv?" in measure()[1]
    write_chapter(book, name="other")
    assert "Both toy/losses and toy/other define" in measure()[1]


def test_format_1_opens_and_a_later_format_is_refused(book):
    storage.folder().mkdir()
    record = {"format": 1, "date": "2026-12-20", "sources": [], "index": ["year"]}
    record["columns"] = {"year": "integer", "loss": "number"}
    (storage.folder() / "old.csv").write_bytes(b"\xef\xbb\xbfyear,loss\r\n2008,1.5\r\n")
    (storage.folder() / "old.json").write_text(json.dumps(record))
    assert storage.read_table("old").loss.to_dict() == {2008: 1.5}
    (storage.folder() / "old.json").write_text(json.dumps(record | {"format": 2}))
    with pytest.raises(MeasureError, match="has format 2"):
        storage.read_table("old")


@pytest.mark.parametrize("frame", [pd.DataFrame({0.2: [1]}), pd.DataFrame({"a": [1]}, [2008])])
def test_a_label_that_would_not_come_back_is_refused(frame):
    with pytest.raises(MeasureError, match="needs a name of its own"):
        storage.flatten("table", frame)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["NA", "None", "007", 'a, "b"', "Jordà"]),
            st.dates(pd.Timestamp("1870").date(), pd.Timestamp("2030").date()),
            st.floats(),
            st.integers(-(10**12), 10**12),
            st.booleans(),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_a_table_comes_back_as_it_was_made(book, rows):
    frame = pd.DataFrame(rows, columns=["label", "date", "mean", "count", "stable"])
    frame = frame.assign(date=pd.to_datetime(frame.date)).set_index(["label", "date"])
    storage.write("any", frame, {"sources": []})
    back = storage.read_table("any")
    assert back.index.tolist() == frame.index.tolist()
    assert back[["count", "stable"]].values.tolist() == frame[["count", "stable"]].values.tolist()
    np.testing.assert_allclose(back["mean"], frame["mean"], rtol=1e-7)
    assert storage.difference("any", frame, 1e-6) is None
