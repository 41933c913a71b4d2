import pandas as pd
import pytest

from bailouts.page import Estimate, output, scoring

HEAD = "id,paper,source,quantity,published,rule,expected,note\n"


@pytest.mark.parametrize(
    ("published", "rule", "computed", "tolerance", "verdict"),
    [
        ("0.0480", "digits", 0.04804, 0.00005, "reproduced"),
        ("0.0480", "digits", 0.04806, 0.00005, "differs"),
        ("0.048", "digits", 0.04806, 0.0005, "reproduced"),
        ("-120", "about", -109, 12, "reproduced"),
        ("-120", "about", -107, 12, "differs"),
        ("50", "above", 55, None, "reproduced"),
        ("50", "below", 55, None, "differs"),
        ("1.5", "simulated", Estimate(1.6, 0.06), 0.11, "reproduced"),
        ("1.5", "simulated", Estimate(1.6, 0.04), 0.09, "differs"),
    ],
)
def test_each_rule(published, rule, computed, tolerance, verdict):
    assert scoring.judge(published, rule, computed) == (pytest.approx(tolerance), verdict)


def test_an_error_cannot_widen_a_deterministic_rule():
    with pytest.raises(ValueError, match="goes with an Estimate"):
        scoring.judge("1.5", "digits", Estimate(1.6, 1.0))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,berndt,Table 1,A, b,1,digits,reproduced,", "line 2: it does not have 8 fields"),
        ("a,,Table 1,A,1,digits,reproduced,", "names no paper"),
        ("a,berndt,Table 1,A,NaN,digits,reproduced,", "not a plain number"),
        ("a,berndt,Table 1,A,1%,digits,reproduced,", "not a plain number"),
        ("a,berndt,Table 1,A,1,digits,differs,", "needs a note"),
        ("b,berndt,Table 1,A,1,digits,reproduced,", r"lacks values for \['b'\]"),
    ],
)
def test_bad_published_rows_are_named(row, message, tmp_path, monkeypatch):
    (tmp_path / "data/published").mkdir(parents=True)
    (tmp_path / "data/published/x.csv").write_text(HEAD + row)
    monkeypatch.setenv("BAILOUTS_BOOK", str(tmp_path))
    with pytest.raises(ValueError, match=message):
        scoring.score("x", {"a": 1.0})


@pytest.mark.parametrize(
    ("encoding", "separator"), [("utf-8-sig", ","), ("cp1252", ";"), ("utf-16", "\t")]
)
def test_a_fork_scores_a_paper_of_its_own(encoding, separator, tmp_path, monkeypatch):
    text = "Page, " + HEAD.title() + "7,a, müller ,Table 2,Leverage,0.93,digits,reproduced,\n,,,\n"
    (tmp_path / "mine.csv").write_text(text.replace(",", separator), encoding, newline="\r\n")
    shown = []
    monkeypatch.setattr(scoring, "display", lambda _, **rest: shown.append(rest["metadata"]))
    scoring.score(tmp_path / "mine.csv", {"a": 0.931})
    (row,) = shown[0][scoring.SCORES_KEY]
    assert (row["paper"], row["verdict"]) == ("müller", "reproduced")


def test_a_row_whose_verdict_has_changed_says_so(tmp_path, monkeypatch):
    rows = ["a,berndt,T,A,1,digits,reproduced,", "b,berndt,T,B,1,digits,differs,Rounding."]
    (tmp_path / "data/published").mkdir(parents=True)
    (tmp_path / "data/published/x.csv").write_text(HEAD + "\n".join(rows))
    monkeypatch.setenv("BAILOUTS_BOOK", str(tmp_path))
    shown = []
    monkeypatch.setattr(scoring, "display", lambda _, **rest: shown.append(rest["metadata"]))
    scoring.score("x", {"a": 1.0, "b": 3.0})
    scoring.score("x", {"a": 3.0, "b": 1.0})
    usual, changed = ([row["note"] for row in run[scoring.SCORES_KEY]] for run in shown)
    assert usual == ["", "Rounding."]
    assert "this run does not" in changed[0]
    assert changed[1].startswith("This run reproduces") and changed[1].endswith("Rounding.")


def test_text_in_a_table_stays_text(monkeypatch):
    shown = []
    monkeypatch.setattr(output, "display", lambda bundle, **_: shown.append(bundle["text/html"]))
    output.table(pd.DataFrame({"<i>": ["<script>"], "x": [-1234.5678]}, index=["A&B"]), digits=1)
    assert "<script>" not in shown[0] and "<i>" not in shown[0]
    assert "A&amp;B" in shown[0] and "−1,234.6" in shown[0]
