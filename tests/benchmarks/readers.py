"""Reading a firm panel of the paper's size, beside a bare pandas.read_csv that checks nothing.

Run: python tests/benchmarks/readers.py [FIRMS]
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bailouts.data import DataError, read_firm_panel

DAYS = 4030
READERS = {
    "pandas.read_csv": lambda path: pd.read_csv(path, parse_dates=["date"]),
    "read_firm_panel": read_firm_panel,
}


def write_panel(path, firms):
    """Synthetic rows. Every firm repeats the first one's numbers, to save time in writing."""
    rng = np.random.default_rng(0)
    sizes = {"equity": 1e5, "debt": 3e5, "deposits": 3e5, "maturity": 3, "rate": 0.03, "cds": 0.01}
    sizes |= {"deposit_rate": 0.02, "spread": 0.01, "dividends": 4e3, "assets": 9e5}
    one = pd.DataFrame({k: v * rng.uniform(0.5, 1.5, DAYS) for k, v in sizes.items()})
    one = one.assign(firm="@", date=pd.bdate_range("2002", periods=DAYS), group="other")
    header, body = one.to_csv(index=False, float_format="%.7g").split("\n", 1)
    with path.open("w") as stream:
        stream.write(header + "\n")
        for firm in range(firms):
            stream.write(body.replace("@", f"SYN{firm}"))


def measure(name, path):
    start = time.process_time()
    try:
        outcome = f"{len(READERS[name](path)):,} rows"
    except DataError as error:
        outcome = str(error)[:60]
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # kB on Linux
    print(f"{seconds:.2f} CPU s, {peak:.2f} GB at peak: {name}, {outcome}")


def in_a_fresh_process(name, path):
    line = subprocess.check_output([sys.executable, __file__, name, str(path)], text=True)
    print(line, end="")
    return float(line.split()[0])


def main(firms):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "panel.csv"
        write_panel(path, firms)
        print(f"{path.stat().st_size / 1e6:.0f} MB")
        peer, ours = (in_a_fresh_process(name, path) for name in READERS)
        print(f"read_firm_panel takes {ours / peer:.1f} times as long")
        path.write_text("date,firm\n" * 10_100_000)
        in_a_fresh_process("read_firm_panel", path)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*sys.argv[1:])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 637)
