"""From a command to a result: what `bailouts run` prints and writes for a user's file."""

import ast
import shlex

import pandas as pd
import pytest

from bailouts.cli import main
from bailouts.data import DataError, read_cds, read_series, read_with

CHAPTER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---

# Mean spreads

```{code-cell} ipython3
:tags: [parameters]

cds_file = ""
cds_keywords = {}
fail = False
```

```{code-cell} ipython3
import matplotlib.pyplot as plt

from bailouts.data import DataError, read_cds, read_with
from bailouts.page import report

cds = read_with(read_cds, cds_file, "cds_keywords", cds_keywords)
report(data={"Quotes": cds})
if fail:
    raise DataError("Nothing can be estimated.")
fig, _ = plt.subplots()
report({"Means": cds.groupby("firm").spread.mean()}, figures={"A figure": fig})
```
"""


@pytest.fixture
def command(tmp_path):
    (tmp_path / "mine.md").write_text(CHAPTER)
    (tmp_path / "q.csv").write_text("Date,<b>A</b>,B\n2024-01-30,80,\n2024-01-31,90,120\n")
    files = ["-p", "cds_file", str(tmp_path / "q.csv"), "--output", str(tmp_path / "out.ipynb")]
    return ["run", str(tmp_path / "mine.md"), *files, "-p", "cds_keywords", "{'units': 'bp'}"]


def test_a_run_prints_its_report_and_writes_a_page(command, tmp_path, capsys):
    (tmp_path / "out.html").write_text("mine")
    assert main(command) == 0
    printed, page = capsys.readouterr().out, (tmp_path / "out-2.html").read_text()
    for text in (printed, page):
        places = [text.index(part) for part in ("0.0085", "tenor: not stated", "missing spread")]
        assert places == sorted(places)
    assert "out-2.html" in printed and "data:image/png" in page
    assert "<b>A" not in page and "&lt;b&gt;A" in page
    assert (tmp_path / "out.html").read_text() == "mine"


def advice(reader, source, keywords):
    with pytest.raises(DataError) as caught:
        read_with(reader, source, "keywords", keywords)
    flag, name, value = shlex.split(str(caught.value).rpartition("as in ")[2])
    assert (flag, name) == ("-p", "keywords") and "$" not in value
    return ast.literal_eval(value)


def test_following_the_advice_of_each_message_reads_the_file():
    prices = pd.DataFrame({"date": ["01/02/2024"], "Open": 13.9, "Close": 13.6})
    keywords = advice(read_series, prices, advice(read_series, prices, {}))
    assert keywords == {"column": "Close", "dates": "dmy"}
    assert read_series(prices, **keywords)["2024-02-01"] == 13.6

    quotes = pd.DataFrame({"date": ["2024-01-31"], "firm": "A", "spread": 1.5, "CDS $": 85.0})
    keywords = advice(read_cds, quotes, advice(read_cds, quotes, {}))
    assert read_cds(quotes, **keywords).spread[0] == 0.0085


def test_keywords_are_checked_and_override_the_chapters_defaults():
    rates = pd.DataFrame({"date": ["2024-01-31"], "x": 0.0431})
    assert (
        read_with(read_series, rates, "k", {"units": "decimal"}, units="percent").iloc[0] == 0.0431
    )
    for keywords, message in [
        ("bp", "must be a dict"),
        ({"unit": "bp"}, "no option 'unit'.*units"),
    ]:
        with pytest.raises(DataError, match=message):
            read_with(read_series, rates, "k", keywords)
