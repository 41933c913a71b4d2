"""The sovereign model's nonlinear path, in our solver and in Dynare. All times are CPU times.

Run with one thread: OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 python tests/benchmarks/dsge.py
Add --all for Dynare's slower settings. Without Dynare, only our own figures are printed.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bailouts import chapter
from bailouts.solvers.dsge import mod_file, perfect_foresight

sys.path.insert(0, str(Path(__file__).parents[1]))
from dynare_runner import INSTALLED, PATH, run_dynare  # noqa: E402

sovereign = chapter("sovereign/model")
MODEL = sovereign.economy()
CASES = {
    "Figure 3": sovereign.Parameters(),
    "Figure 6": sovereign.Parameters(debt=0.8, option_debt=0.75, recap=0.0125, default_risk=True),
}
# (options of the model block, stack_solve_algo). `use_dll` needs mkoctfile, from octave-dev.
FAST = [("block, bytecode", 5)]
SLOW = [("use_dll", 0), ("bytecode", 0), ("block, bytecode", 0), ("use_dll", 6), ("", 0)]
REPEATS = 15

# Dynare copies the model's variables into the workspace, so these names are long.
TIMING = f"""
options_.verbosity = 0; options_.noprint = true; best_time = Inf;
for repeat_number = 1:{REPEATS}
  perfect_foresight_setup;
  start_time = cputime; perfect_foresight_solver; best_time = min(best_time, cputime - start_time);
end
"""


def best_time(function, repeats=REPEATS):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def child_time(function):
    start = os.times()
    function()
    return sum(os.times()[2:4]) - sum(start[2:4])


def arguments(parameters):
    return MODEL, *sovereign.calibrate(parameters), {"e_xi": parameters.shock}


def against_dynare(name, parameters, settings):
    given = arguments(parameters)

    def ours():
        return perfect_foresight(*given, terminal="steady state")

    path = ours().to_numpy()
    for options, algorithm in settings:
        # Dynare cannot run `check` under some options, and it is not part of the timed solve.
        text = mod_file(*given).replace("steady;\ncheck;\n", "")
        text = text.replace("model;", f"model({options});" if options else "model;")
        text = text.replace("tolf=", f"stack_solve_algo={algorithm}, tolf=")
        label = f"{name}, model({options}), stack_solve_algo={algorithm}"
        result = f"[{PATH}; best_time * ones(1, M_.orig_endo_nbr)]"
        with tempfile.TemporaryDirectory() as folder:
            try:
                theirs = run_dynare(text, Path(folder), result, TIMING, timeout=300)
            except (RuntimeError, subprocess.TimeoutExpired) as error:
                print(f"{label}: {type(error).__name__}, {str(error).strip()[-80:]!r}")
                continue
        # Our solves are shorter, so it takes more of them to sample the machine's load for as long.
        gap, seconds, own = np.abs(theirs[:-1] - path).max(), theirs[-1, 0], best_time(ours, 75)
        print(
            f"{label}: {1e3 * seconds:.0f} ms against our {1e3 * own:.1f} ms, "
            f"ratio {seconds / own:.1f}; largest gap {gap:.0e}" + " (WRONG PATH)" * int(gap > 1e-6),
            flush=True,
        )


def cold_start():
    code = "from bailouts import chapter; m = chapter('sovereign/model'); m.solve(m.Parameters())"
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"BAILOUTS_CACHE": folder}
        for label in "an empty cache", "a filled cache":
            command = [sys.executable, "-c", code]
            seconds = child_time(lambda c=command: subprocess.run(c, env=environment, check=True))
            print(f"New Python process with {label}: {seconds:.1f} s")
        if INSTALLED:
            text = mod_file(*arguments(CASES["Figure 3"])).replace("steady;\ncheck;\n", "")
            text = text.replace("model;", "model(block, bytecode);")
            print(f"New Octave process: {child_time(lambda: run_dynare(text, Path(folder))):.1f} s")


def main():
    given = arguments(CASES["Figure 3"])
    sovereign.solve(CASES["Figure 3"])
    for periods in 300, 3000, 30000:
        seconds = best_time(
            lambda n=periods: perfect_foresight(*given, periods=n), 3 + 9000 // periods
        )
        print(f"{periods} quarters: {1e3 * seconds:.1f} ms")
    for method in "perfect_foresight", "first_order":
        seconds = best_time(lambda m=method: sovereign.solve(CASES["Figure 3"], m))
        print(f"The chapter's solve, {method}: {1e3 * seconds:.1f} ms")
    cold_start()
    if not INSTALLED:
        print("Dynare is not installed, so there is no comparison.")
        return
    against_dynare("Figure 3", CASES["Figure 3"], FAST + SLOW * ("--all" in sys.argv))
    against_dynare("Figure 6", CASES["Figure 6"], FAST)


if __name__ == "__main__":
    main()
