"""The policy chapters' measures, on economies that the build has already solved."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from bailouts import chapter
from bailouts.page.scoring import published_rows

transitions = chapter("capital-requirements/transitions")
welfare, policy, model = transitions.welfare, transitions.policy, transitions.model
CONSTANT = [name for name in policy.rules() if name != "cyclical"]


@pytest.fixture(scope="module")
def solved():
    return policy.economies(policy.rules())


@pytest.fixture(scope="module")
def stats(solved):
    return welfare.measure(solved)


def published(name):
    return published_rows(f"capital-requirements/{name}")


def on_two_grids(rough, fine):
    return pd.concat([rough, fine], keys=["rough", "fine"])


def test_every_cell_of_the_four_tables_has_a_row():
    rows = [r for n in ("requirements", "welfare", "frictions", "robustness") for r in published(n)]
    cells = Counter(row["source"].split(",")[0] for row in rows)
    # Table V has no welfare for the benchmark, and 21 cells of Table B.1 are dashes.
    sizes = {"IV": 28 * 7, "V": 14 * 7 - 1, "B.1": 33 * 6 - 21, "B.2": 10 * 11}
    assert {name: cells[f"Table {name}"] for name in sizes} == sizes


def test_the_jackknife_of_a_mean_is_the_error_of_batch_means():
    series = np.random.default_rng(0).normal(size=5000).cumsum()
    replicates = policy.means({"x": series})
    found = policy.summary(on_two_grids(replicates + 0.25, replicates)).loc["x"]
    error = series.reshape(policy.BLOCKS, -1).mean(axis=1).std(ddof=1) / np.sqrt(policy.BLOCKS)
    assert found.tolist() == pytest.approx([series.mean(), error, 0.25, 2 * error + 0.25])


def test_the_jackknife_gives_the_known_error_of_a_standard_deviation():
    series = 3 * np.random.default_rng(1).normal(size=40_000)
    replicates = policy.deviations({"x": series})
    found = policy.summary(on_two_grids(replicates, replicates)).loc["x"]
    assert found.value == pytest.approx(series.std())
    assert found.sampling == pytest.approx(3 / (2 * len(series)) ** 0.5, rel=0.3)


def test_all_economies_share_their_shocks(solved):
    first, *others = (solved[name][1].simulate(2000).shock for name in ("0.75", "0.93", "cyclical"))
    assert all(first.equals(other) for other in others)


@pytest.mark.parametrize(
    ("row", "sign", "slack"),
    [("firm_leverage", 1, 0.5), ("bank_leverage", 1, 0.2), ("bank_failures", 1, 0.5),
     ("credit_spread", -1, 0.1)],
)  # fmt: skip
def test_outcomes_move_with_the_rule_as_in_table_iv(stats, row, sign, slack):
    ours = policy.summary(stats[row]).value[CONSTANT]
    assert (sign * ours.diff().dropna() >= 0).all()
    for cell in published("requirements"):
        name, _, rule = cell["id"].partition(":")
        if name == row and rule in CONSTANT:
            assert ours[rule] == pytest.approx(float(cell["published"]), abs=slack)


def test_the_values_satisfy_their_bellman_equation(solved):
    solution = solved["0.93"][1]
    values, x = welfare.log_values(solution), solution.on_grid()
    beta = np.array([solution.parameters.beta_B, solution.parameters.beta_S])
    flow = np.log(np.stack([x.C_B, x.C_S], axis=-1))
    assert np.abs((1 - beta) * flow + beta * solution.expect(values) - values).max() < 1e-8


def test_a_bank_that_never_fails_has_a_converged_value(solved):
    solution = solved["0.75"][1]
    assert abs(policy.unfinished_value(solution)).mean() < 0.01 * solution.on_grid().V_I.mean()


def test_the_two_routes_to_welfare_agree_within_their_errors(stats):
    first, second = (
        policy.summary(welfare.gains(stats, model.Parameters(), route=route)["welfare"])
        for route in ("log_C", "log_V")
    )
    rules = ["0.75", "0.80", "0.85", "0.88", "0.91", "0.92", "0.94", "0.95", "cyclical"]
    apart = (first.value - second.value).abs()
    assert (apart <= first.margin + second.margin + 0.1 * first.value.abs())[rules].all()
    assert (np.sign(first.value) == np.sign(second.value)).all()


def test_welfare_prices_a_permanent_transfer_as_two_perpetuities():
    consumption = pd.DataFrame({"old": [0.3, 0.4], "new": [0.31, 0.39]}, index=["B", "S"])
    columns = {f"consumption_{j}": consumption.loc[j] for j in "BS"}
    columns |= {f"log_C_{j}": np.log(consumption.loc[j]) for j in "BS"}
    stats = pd.concat(columns).to_frame().T
    gain = welfare.gains(stats, model.Parameters(beta_B=0.9, beta_S=0.98), "old")["welfare", "new"]
    assert gain.item() == pytest.approx(100 * 0.01 * (9 - 49))


def test_the_vertex_of_a_parabola_is_found():
    curve = {f"{1 - r / 100:.2f}": [0.09 - (r - 7.3) ** 2] for r in (6, 8)}
    assert welfare.best_requirement(pd.DataFrame(curve)).item() == pytest.approx(7.3)


def test_welfare_refuses_other_preferences(stats):
    with pytest.raises(ValueError, match="sigma = 1"):
        welfare.gains(stats, model.Parameters(sigma_S=4))


def test_an_announcement_changes_prices_but_not_what_is_owed():
    old, new = transitions.reforms(policy.rule(0.85))["0.85"][1]
    before, after = (one.evaluate(*transitions.announcement(old, one)) for one in (old, new))
    for inherited in ("K", "B_G", "A_P"):
        assert np.allclose(before[inherited], after[inherited], rtol=1e-4)
    assert after.q_m.mean() < before.q_m.mean() and after.N_I.mean() < before.N_I.mean()


def test_a_transition_ends_in_the_new_long_run(stats):
    old, new = transitions.reforms(policy.rule(0.85))["0.85"][1]
    equity = 100 * transitions.journey(old, new)["N_I"]
    long_run = policy.summary(stats["bank_net_worth"]).value
    assert equity[:, 0].mean() < long_run["0.93"]
    assert equity[:, -50:].mean() == pytest.approx(long_run["0.85"], rel=0.02)
