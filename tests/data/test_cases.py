"""Small invented files, each with a trap, and their right values in cases/expected.json."""

import json
from pathlib import Path

import pandas as pd
import pytest

from bailouts import chapter, data

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))


def read(case):
    source = FOLDER / case["file"]
    if case["reader"] == "firm_panel":
        crsp, compustat = (data.read_table(source / f"{n}.csv") for n in ("crsp", "compustat"))
        rate = data.read_series(source / "yield.csv", units="percent")
        cds, links = data.read_cds(source / "cds.csv"), pd.read_csv(source / "links.csv")
        recipe = chapter("reference/own-data")
        return recipe.firm_panel(crsp, compustat, cds, {1: rate, 5: rate}, links)
    if names := case.get("as_bytes"):  # as pandas.read_sas returns text
        frame = pd.read_csv(source)
        frame = frame.assign(**{name: [text.encode() for text in frame[name]] for name in names})
        return getattr(data, case["reader"])(frame)
    return getattr(data, case["reader"])(str(source), **case.get("options", {}))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case):
    if "error" in case:
        with pytest.raises(data.DataError, match=case["error"]):
            read(case)
        return
    result = read(case)
    table = result.rename("value").reset_index() if isinstance(result, pd.Series) else result
    for name, values in case["values"].items():
        found = table[name].astype(str) if name == "date" else table[name]
        assert found.tolist() == (
            values if isinstance(values[0], str) else pytest.approx(values, rel=1e-9)
        )
    if "dropped" in case:
        assert result.attrs["dropped"] == case["dropped"]
