import json

import pytest

from dynare_runner import INSTALLED
from reference.remake import AT_FORTY_DIGITS, FOLDER, largest_gap, remade

dynare = pytest.mark.skipif(not INSTALLED, reason="Dynare is not installed")


@pytest.mark.parametrize("name", [*AT_FORTY_DIGITS, pytest.param("sovereign", marks=dynare)])
def test_the_last_case_of_each_file_can_be_made_again(name):
    stored = json.loads((FOLDER / f"{name}.json").read_text())
    case = stored["cases"][-1]
    old = case.get("results") or case["responses"]
    assert largest_gap(stored, old, remade(name, stored, case)) <= 1
