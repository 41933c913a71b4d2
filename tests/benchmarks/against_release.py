"""The global solver beside an earlier release, in CPU seconds on one thread.

    git worktree add ../release 18336ed
    python tests/benchmarks/against_release.py ../release [--build]

Both libraries run the release's own chapters, each in a new process with an empty cache. The work
is written with the release's names, which both understand. `--build` times a clean build instead,
and lists the rows of the scorecard that move most.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

HERE = Path(__file__).resolve().parents[2]
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")}


def least_time(function, repeats=2):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return min(times), result


def capital():
    """Seconds for each piece of work, and numbers that show how accurately it was done."""
    import numpy as np
    from bailouts.solvers.valuation import discounted_average, transition_matrix

    from bailouts import chapter

    model, times = chapter("capital-requirements/model"), {}
    economy = model.solve()
    times["First solve of the capital model"] = time.process_time()
    largest = model.solve(grid="paper").solution
    times["The 257,040-point economy"] = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    facts = {"peak MB": peak / (1e6 if sys.platform == "darwin" else 1e3)}
    facts |= {"sweeps": len(largest.history), "unsolved": (~largest.solved).sum()}

    solution = economy.solution
    times["Simulating 100,000 years"], years = least_time(lambda: solution.simulate(100_000))
    sample = years[:5000]
    times["Euler errors at 5,000 states"], errors = least_time(
        lambda: solution.residuals(sample.shock, sample)
    )
    flow = np.log(solution.on_grid().C_S)
    times["Valuing the savers' consumption"], value = least_time(
        lambda: discounted_average(transition_matrix(solution), flow, solution.parameters.beta_S)
    )
    facts["mean Euler error"] = errors.abs().mean(axis=None)
    facts["error in the stored log V_S"] = np.abs(solution.on_grid().log_V_S - value).mean()
    facts["mean bond price on the largest grid"] = largest.policy[..., 0].mean()
    return times, facts | dict(economy.moments[["bank_failures", "credit_spread"]])


def sweeps():
    """Solves that are cut short after 2 and after 22 sweeps differ by the sweeps alone."""
    from bailouts.solvers.time_iteration import time_iteration

    from bailouts import chapter
    from bailouts.solvers.errors import SolverError

    model = chapter("capital-requirements/model")
    rough, fine = (model.solve(grid=size).solution for size in ("sketch", "coarse"))
    problem = rough.model, rough.parameters, rough.chain, fine.grid, rough

    def cut_short(count):
        try:
            time_iteration(*problem, **model.STOPPING | {"max_sweeps": count})
        except SolverError as error:
            return error.residual

    (few, _), (many, change) = (least_time(partial(cut_short, count), 3) for count in (2, 22))
    seconds = 1e6 * (many - few) / 20 / fine.solved.size
    return {"A sweep, for a million points": seconds}, {"change in sweep 22": change}


@dataclass(frozen=True)
class Growth:
    alpha: float = 0.36
    beta: float = 0.95


def one_equation():
    import numpy as np
    from bailouts.solvers.grid import Grid
    from bailouts.solvers.markov import rouwenhorst
    from bailouts.solvers.recursive_model import Model
    from bailouts.solvers.symbolic import exp
    from bailouts.solvers.time_iteration import time_iteration

    def define(x, p):
        x.y = exp(x.z) * x.k**p.alpha

    def euler(x, n, E, p):
        return {"Euler": 1 - p.beta * E(x.c / n.c * p.alpha * n.y / n.k)}

    model = Model(("k",), ("c",), define, euler, lambda x, n, p: {"k": x.y - x.c})
    chain, grid = rouwenhorst("z", 5, 0.9, 0.05), Grid({"k": np.linspace(0.1, 0.3, 100)})
    path = time_iteration(model, Growth(), chain, grid, {"c": 0.35}).simulate(10_000)
    error = np.abs(path.c / path.y / (1 - Growth.alpha * Growth.beta) - 1).max()
    return {"A new one-equation model, simulated": time.process_time()}, {"its error": error}


def run(library, book, *arguments):
    """What a new Python process prints, and the CPU seconds of it and its children."""
    with tempfile.TemporaryDirectory() as cache:
        places = {"PYTHONPATH": library / "lib", "BAILOUTS_BOOK": book, "BAILOUTS_CACHE": cache}
        environment = os.environ | ONE_THREAD | {name: str(path) for name, path in places.items()}
        before = sum(os.times()[2:4])
        output = subprocess.check_output([sys.executable, *arguments], env=environment, cwd=book)
        return output, sum(os.times()[2:4]) - before


def compare_solves(release):
    for work in "one_equation", "sweeps", "capital":
        arguments = str(Path(__file__).resolve()), str(release), "--work", work
        old, new = (json.loads(run(tree, release, *arguments)[0]) for tree in (release, HERE))
        for name, seconds in old[0].items():
            print(f"{name:40} {seconds:8.2f} {new[0][name]:8.2f} s {seconds / new[0][name]:5.1f}")
        for name, value in old[1].items():
            print(f"    {name:36} {value:<16.10g} {new[1][name]:.10g}", flush=True)


def compare_builds(release):
    import pandas as pd

    seconds, scores = [], []
    for tree in release, HERE:
        with tempfile.TemporaryDirectory() as folder:
            book = Path(folder) / "book"
            shutil.copytree(release, book, ignore=shutil.ignore_patterns("_build", ".*", "lib"))
            program = "from bailouts.publish.cli import main; raise SystemExit(main())"
            seconds.append(run(tree, book, "-c", program, "build")[1])
            scores.append(pd.read_csv(book / "_build" / "scorecard.csv"))
    print(f"A clean build: {seconds[0]:.0f} and {seconds[1]:.0f} s, {seconds[0] / seconds[1]:.1f}")
    old, new = scores
    old["now"], old["move"] = new.computed, (new.computed - old.computed).abs() / old.tolerance
    print(old.nlargest(10, "move")[["quantity", "computed", "now", "tolerance"]].to_string())
    print(f"{(old.verdict != new.verdict).sum()} verdicts differ.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release", type=Path, help="a checkout of the earlier release")
    parser.add_argument("--build", action="store_true", help="takes about 45 CPU minutes")
    parser.add_argument("--work", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.work:
        print(json.dumps(globals()[options.work](), default=float))
    elif not (options.release / "lib" / "bailouts").is_dir():
        parser.error(f"{options.release} is not a checkout of the book")
    else:
        (compare_builds if options.build else compare_solves)(options.release.resolve())
