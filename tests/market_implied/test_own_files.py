"""`bailouts run` on a reader's files: the answer, the dropped rows, and none of the studies."""

import re
import subprocess
import sys

import nbformat
import numpy as np
import pytest

from bailouts import chapter
from bailouts.chapters.own_data import for_own_data
from bailouts.chapters.source import read
from bailouts.data import read_default_risk, read_table

CHAPTERS = "corridor losses regulation calibration asset-volatility bailout-probability".split()


def run(folder, name, **settings):
    command = [sys.executable, "-c", "from bailouts.cli import main; exit(main())", "run"]
    command += [f"market-implied/{name}", "--output", "run.ipynb", "--force"]
    command += [word for pair in settings.items() for word in ("-p", *pair)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, " ".join((done.stdout + done.stderr).split())


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_named_file_leaves_out_the_studies(name):
    source = read(f"market-implied/{name}")
    file = next(name for name in source.parameters() if name.endswith("_file"))
    assert for_own_data(source, {file: "", "seed": 1}) is source
    short = for_own_data(source, {file: "mine.csv"})
    assert short.tagged("model") == source.tagged("model")
    assert not any("score(" in cell.code or "explore(" in cell.code for cell in short.cells)


@pytest.mark.parametrize(
    ("name", "imported"), [("losses", ["corridor"]), *((name, []) for name in CHAPTERS)]
)
def test_every_option_that_a_message_names_is_a_parameter(name, imported):
    sources = [read(f"market-implied/{x}") for x in (name, *imported)]
    cells = [*sources[0].cells, *(cell for s in sources[1:] for cell in s.tagged("model"))]
    code = "\n".join(cell.code for cell in cells)
    named = re.findall(r"""(?:-p |setting\(['"])([a-z_]+)""", code)
    if name == "regulation":  # it reports the errors of the losses chapter's matching
        named += ["firm_names", "max_lag", "cds_keywords"]
    assert named and set(named) <= set(sources[0].parameters())


def test_losses_from_spreadsheets_with_a_choice_of_column(tmp_path):
    losses = chapter("market-implied/losses")
    states = losses.history(seed=1, banks=3)[:120]
    chain, cds, market = losses.quotes(states)
    chain.assign(firm=chain.firm.str[-1].astype(int)).to_csv(
        tmp_path / "options.csv", sep=";", decimal=",", date_format="%d.%m.%Y"
    )
    cds.assign(spread=1e4 * cds.spread).to_excel(tmp_path / "cds.xlsx")
    market.set_axis(["OPEN", "CLOSE"], axis=1).to_csv(tmp_path / "vix.csv")
    code, said = run(
        tmp_path,
        "losses",
        options_file="options.csv",
        cds_file="cds.xlsx",
        cds_keywords="{'units': 'bp'}",
        firm_names="{0: 'SYN00', 1: 'SYN01', 2: 'SYN02'}",
        vix_file="vix.csv",
        vix_keywords="{'column': 'CLOSE'}",
        output="losses.csv",
    )
    assert code == 0, said
    assert "Mean loss given default" in said and "delta too large" in said
    both = read_default_risk(tmp_path / "losses.csv").merge(states)
    assert len(both) == len(states)
    assert np.allclose(both.cds_spread, both.spread)
    assert np.allclose(both.default_probability, -np.expm1(-both.intensity), rtol=0.15)


def test_correlations_from_files(tmp_path):
    regulation = chapter("market-implied/regulation")
    chain, cds = regulation.quotes(regulation.synthetic_panel(regulation.Era(), banks=4))
    chain.to_csv(tmp_path / "options.csv", index=False)
    cds[2:].to_csv(tmp_path / "cds.csv", index=False)
    files = {"options_file": "options.csv", "cds_file": "cds.csv"}
    code, said = run(tmp_path, "regulation", **files, cds_keywords="{'units': 'decimal'}")
    assert code == 0 and "× post" in said and "2 no CDS quote that day" in said, said


@pytest.fixture(scope="module")
def firms(tmp_path_factory):
    model = chapter("market-implied/bailout-probability")
    panel = model.synthetic_panel(noise=0.0, firms=(4, 0, 6), frequency="4W-WED")
    panel.loc[panel.index[-3:], "equity"] = np.nan
    folder = tmp_path_factory.mktemp("firms")
    panel.to_csv(folder / "firms.csv", index=False)
    return folder


@pytest.mark.parametrize(
    ("name", "answer"), [("calibration", "Distance to default"), ("asset-volatility", "sigma")]
)
def test_a_panel_is_calibrated_and_its_lost_rows_shown(firms, name, answer):
    code, said = run(firms, name, panel_file="firms.csv")
    assert code == 0 and answer in said and "3 missing equity" in said, said


def test_the_schedule_from_a_panel(firms):
    settings = {"panel_file": "firms.csv", "output": "pairs.csv", "all_tables": "true"}
    code, said = run(firms, "bailout-probability", **settings)
    assert code == 0 and "3 missing equity" in said and "Claims over equity" in said, said
    pairs = read_table(firms / "pairs.csv").set_index("pi_post")
    assert pairs.pi_pre[0.2] == pytest.approx(0.63, abs=0.01)
    cells = nbformat.read(firms / "run.ipynb", 4).cells
    assert not any("monte_carlo" in cell.source for cell in cells)
