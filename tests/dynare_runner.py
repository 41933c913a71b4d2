"""Run a .mod file in Dynare on Octave. Both are optional tools."""

import shutil
import subprocess
from pathlib import Path

import numpy as np

# Debian's package puts `dynare` on Octave's path.
INSTALLED = bool(shutil.which("octave-cli")) and Path("/usr/lib/dynare/matlab").is_dir()

PATH = "oo_.endo_simul(1:M_.orig_endo_nbr, M_.maximum_lag + (1:options_.periods))'"


def run_dynare(text, folder, result=PATH, before="", timeout=300):
    """Run the file, then the Octave code `before`, and return the matrix `result`."""
    (folder / "exported.mod").write_text(text)
    script = (
        f"dynare exported.mod nolog\n{before}\n"
        f"dlmwrite('result.csv', {result}, 'precision', '%.17g');\n"
    )
    (folder / "run_exported.m").write_text(script)
    command = ["octave-cli", "--quiet", "run_exported.m"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=timeout)
    if done.returncode:
        raise RuntimeError(f"Dynare failed:\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")
    return np.loadtxt(folder / "result.csv", delimiter=",", ndmin=2)
