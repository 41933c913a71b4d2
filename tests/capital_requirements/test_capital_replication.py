"""The authors' procedure. Its two solved economies come from the build's cache.

The test values are those of an independent implementation of the same procedure.
"""

from dataclasses import replace
from decimal import Decimal
from itertools import islice

import numpy as np
import pandas as pd
import pytest

from bailouts import chapter
from bailouts.page.scoring import judge, published_rows
from bailouts.solvers import SolverError

replication = chapter("capital-requirements/replication", tags=("model", "measure"))
model, Parameters = replication.model, replication.Parameters


@pytest.fixture(scope="module")
def benchmark_economy():
    return replication.solve()


@pytest.fixture(scope="module")
def rows():
    """Every published row of the part, with its values in the record."""
    names = [f"capital-requirements/{name}" for name in replication.CHAPTERS]
    printed = pd.DataFrame([{**row, "chapter": n} for n in names for row in published_rows(n)])
    return printed.set_index(["chapter", "id"]).join(replication.record())


@pytest.mark.parametrize(
    ("change", "consumption"),
    [
        ({}, (0.280811, 0.371530)),
        ({"xi": 0.95}, (0.280743, 0.374137)),
        ({"xi_swing": 0.02}, (0.280743, 0.374137)),
        ({"xi": 0.75}, (0.285263, 0.361617)),
    ],
)
def test_the_first_guess(change, consumption):
    guess = replication.first_guess(Parameters(**change))
    assert (guess["C_B"], guess["C_S"]) == pytest.approx(consumption, abs=1e-6)


def test_the_history_of_shocks():
    shocks = replication.their_history(model.shock_chain(Parameters()))
    assert list(shocks[:8]) == [4, 6, 2, 4, 6, 5, 3, 3]
    kept = shocks[replication.DROPPED :]
    assert (len(kept), (kept == 4).sum()) == (10_000, 2578)


def test_the_benchmark_stops_where_the_authors_do(benchmark_economy):
    sweeps = benchmark_economy.progress.points.value_counts()
    assert sweeps.to_dict() == {51_200: 55, 257_040: 15}
    x = benchmark_economy.history()
    assert (x.V_B.mean(), x.V_S.mean()) == pytest.approx((0.264421, 0.369016), abs=2e-6)
    calm = x.loc[x.shock == replication.CALM, replication.STATES].mean()
    np.testing.assert_allclose(calm, [2.133080, 0.387586, 0.058704, 0.723241], atol=5e-6)


def test_it_returns_the_model_s_moments(benchmark_economy):
    ours = model.solve(grid="sketch").moments
    assert list(benchmark_economy.moments.index) == list(ours.index)
    assert benchmark_economy.moments.credit_spread == pytest.approx(1.8995, abs=1e-4)


def test_the_default_build_agrees_with_the_record():
    pair = {name: replication.ECONOMIES[name] for name in ("0.93", "0.95")}
    stats = pd.DataFrame({name: replication.as_published(par) for name, par in pair.items()})
    live = replication.paper_numbers(stats)
    assert len(live) > 280
    stored = replication.record().procedure[live.index]
    np.testing.assert_allclose(live, stored, rtol=1e-4, atol=1e-3)


def test_the_record_s_last_step_agrees_with_the_default_build():
    further = replication.continued(Parameters(xi=0.95))
    found = replication.on_other_histories(further, theirs=False, finished=True)
    stored = replication.record()["early stop"]["capital-requirements/requirements"]
    for name in ("bank_failures", "credit_spread", "government_debt"):
        assert found[name] == pytest.approx(stored[f"{name}:0.95"], rel=2e-3)


def test_seven_hundred_cells_match_to_the_printed_digit(rows):
    cells = rows[rows.source.str.startswith("Table")].dropna(subset="procedure")
    verdicts = [judge(c.published, "digits", c.procedure)[1] for c in cells.itertuples()]
    assert len(cells) == 728 and verdicts.count("reproduced") >= 700


def test_few_rows_differ_without_a_measured_cause(rows):
    """A cause is measured if the steps start at the published number, up to rounding."""
    differing = rows[rows.expected == "differs"]
    digit = differing.published.map(lambda text: 10.0 ** Decimal(text).as_tuple().exponent)
    starts_there = (differing.procedure - differing.published.astype(float)).abs() <= digit
    assert (~(starts_there & differing["early stop"].notna())).sum() <= 25


def test_the_impact_of_a_crisis_is_the_authors(benchmark_economy, external_data):
    stored = pd.read_csv(external_data / "reference" / "elenev-irf.csv")
    theirs = stored.query("scenario == 'financial recession' and year == 1")
    theirs = theirs.set_index("variable").value
    x = benchmark_economy.history()
    starts = replication.crisis_starts(x[x.shock == replication.CALM], clustered=True)
    paths = benchmark_economy.run(np.array([replication.CALM, replication.CRISIS]), starts)
    # The stored price of bonds is the forecast, as investment is.
    forecasts = replace(benchmark_economy.solution, policy=benchmark_economy.forecasts)
    paths["q_m"] = forecasts.run(paths["shock"], starts, max_edge=1.0)["q_m"]
    for name, theirs_name in {
        "N_I": "bank net worth at start of year", "F_eps": "bank failure rate",
        "q_m": "corporate bond price", "B_I": "deposits", "X_forecast": "investment",
    }.items():  # fmt: skip
        assert paths[name][:, 1].mean() == pytest.approx(theirs[theirs_name], rel=1e-4)


@pytest.mark.parametrize("xi", [0.76, 0.774, 0.776, 0.825, 0.894, 0.896, 0.945, 0.966])
def test_requirements_between_the_columns_get_grids_that_cover_them(xi):
    par = Parameters(xi=xi)
    states = [vars(model.steady_state(par, uncertain)) for uncertain in (False, True)]
    for grid in replication.grids(par):
        for name in ("K", "Lambda", "N_I"):
            assert grid[name][0] < np.mean([x[name] for x in states]) < grid[name][-1]


def test_free_bank_equity_does_not_reach_a_negative_price_of_capital():
    ((stage, _),) = islice(replication.procedure(Parameters(phi_1_I=0, rho=100)), 1)
    assert stage.solution.solved.all() and stage.solution.on_grid().p.min() > 0


def test_unsolved_points_are_an_error(benchmark_economy):
    solution = benchmark_economy.solution
    broken = replace(solution, solved=np.zeros_like(solution.solved))
    step = replication.Stage(broken, benchmark_economy.forecasts), np.zeros((1, 3))
    with pytest.raises(SolverError, match=r"100\.0% of points are unsolved"):
        replication.watch(iter([step]), solution.parameters)
