"""A real Dask scheduler and workers on loopback. No worker can see the book or the cache."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import distributed

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def cluster(folder, workers=2):
    """Yield the scheduler's address and the worker processes."""

    def start(name, *arguments):
        home = folder / name
        home.mkdir(parents=True)
        private = {"BAILOUTS_BOOK": str(home), "BAILOUTS_CACHE": str(home / "cache")}
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
            cwd=home,
            env=os.environ | private | {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            stderr=stack.enter_context((home / "log").open("w")),
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        record = folder / "scheduler.json"
        scheduler = start("scheduler", "scheduler", "--port", "0", "--scheduler-file", record)
        while not record.exists() or not record.read_text().rstrip().endswith("}"):
            assert scheduler.poll() is None, (folder / "scheduler" / "log").read_text()
            time.sleep(0.1)
        address = json.loads(record.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
        processes = [start(f"worker{n}", "worker", address, *options) for n in range(workers)]
        with distributed.Client(address, set_as_default=False, timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes
