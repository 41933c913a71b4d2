"""What the scorecard adds to a verdict: kinds of gap, proxies, and the authors' procedure."""

import csv
import io

import pandas as pd
import pytest

from bailouts.measured import storage
from bailouts.page import Estimate, Proxy, scoring
from bailouts.publish import scorecard

HEAD = "id,paper,source,quantity,published,rule,expected,note\n"


@pytest.fixture
def scored(tmp_path, monkeypatch):
    """Score one row of the chapter part/one, and return its line of the file and its HTML."""
    (tmp_path / "data/published/part").mkdir(parents=True)
    monkeypatch.setenv("BAILOUTS_BOOK", str(tmp_path))
    shown = []
    monkeypatch.setattr(scoring, "display", lambda html, **rest: shown.append((html, rest)))

    def run(published, rule, computed, trail=None, expected="differs"):
        line = f"a,smith,Table 1,A,{published},{rule},{expected},Why."
        (tmp_path / "data/published/part/one.csv").write_text(HEAD + line)
        if trail:
            record = pd.DataFrame([{"chapter": "part/one", "id": "a", **trail}])
            storage.write("part-procedure", record.set_index(["chapter", "id"]), {})
        scoring.score("part/one", {"a": computed})
        bundle, rest = shown[-1]
        text = scorecard.as_csv(rest["metadata"][scoring.SCORES_KEY]).decode()
        return next(csv.DictReader(io.StringIO(text))), bundle["text/html"]

    return run


@pytest.mark.parametrize(
    ("computed", "gap", "word"),
    [
        (Estimate(2.1, 0.01), "near miss", "near miss"),
        (Estimate(3.0, 0.01), "far", "differs"),
        (Estimate(-2.0, 0.01), "wrong sign", "wrong sign"),
        (Estimate(3.0, 1.5), "inconclusive", "inconclusive"),
        (Estimate(float("nan"), 0.0), "not run", "not run"),
    ],
)
def test_each_kind_of_difference_is_named(scored, computed, gap, word):
    row, html = scored("2.00", "simulated", computed)
    assert (row["verdict"], row["gap"]) == ("differs", gap)
    assert f'{word.replace(" ", "-")}">{word}<' in html


def test_a_wide_error_buys_no_more_than_a_tenth():
    assert scoring.judge("7", "simulated", Estimate(8.6, 3.0)) == (pytest.approx(1.2), "differs")
    assert scoring.judge("7", "simulated", Estimate(7.3, 3.0))[1] == "reproduced"


def test_a_proxy_is_shown_and_never_counted(scored):
    proxy = Proxy(0.63, "=six <b>banks</b>")
    row, html = scored("0.63", "needs data", proxy, expected="needs data")
    assert (row["verdict"], row["computed"], row["proxy"]) == ("needs data", "", "0.63")
    assert row["proxy_basis"].startswith("'=") and "Proxy: =six &lt;b&gt;" in html
    with pytest.raises(ValueError, match="Only a row that needs data"):
        scored("0.63", "digits", proxy)
    with pytest.raises(ValueError, match="no computable row"):
        scored("0.63", "needs data", 0.63, expected="needs data")


def test_the_cause_is_the_largest_step_towards_the_computed_value(scored):
    trail = {"procedure": 1.902, "luck": 1.70, "early stop": 1.85, "more": 1.97}
    row, html = scored("1.90", "simulated", Estimate(2.0, 0.01), trail)
    assert (row["procedure"], row["procedure_verdict"]) == ("1.902", "reproduced")
    assert (row["cause"], row["procedure_origin"]) == ("early stop", "recorded")
    assert "luck -0.202, early stop +0.150, more +0.120, grid +0.030" in row["note"]
    assert "recorded" in html and "early stop, +0.150" in html


def test_sampling_does_not_excuse_a_figure_that_the_procedure_misses(scored):
    ours, trail = Estimate(2.10, 0.08), {"procedure": 2.09, "luck": 2.10}
    assert scored("2.2", "simulated", ours)[0]["verdict"] == "reproduced"
    row, _ = scored("2.2", "simulated", ours, trail)
    assert (row["verdict"], row["tolerance"], row["cause"]) == ("differs", "0.05", "printed figure")
    assert scored("2.2", "simulated", ours, {"procedure": 2.149})[0]["verdict"] == "reproduced"


def test_agreement_with_a_figure_that_the_procedure_contradicts_is_not_counted(scored):
    row, _ = scored("7", "simulated", Estimate(6.96, 2.0), {"procedure": 8.59, "luck": 7.2})
    assert (row["verdict"], row["gap"], row["tolerance"]) == ("differs", "inconclusive", "")


def test_a_row_that_differs_only_in_this_run_gets_no_cause(scored):
    trail = {"procedure": 1.0, "luck": 1.0}
    row, _ = scored("1.0", "digits", 5.0, trail, expected="reproduced")
    assert (row["verdict"], row["cause"]) == ("differs", "")


def test_the_released_columns_come_first_and_a_released_file_is_recognised():
    released = b"paper,source,quantity,published,computed,tolerance,verdict,note"
    assert scorecard.as_csv([]).startswith(released + b",")
    assert scorecard.is_scorecard(released + b"\n") and scorecard.is_scorecard(scorecard.as_csv([]))
    assert not scorecard.is_scorecard(b"") and not scorecard.is_scorecard(b"paper,notes\n")
