"""A process that imports the scientific stack once, and forks a fresh kernel for each chapter.

It reads one request a line (a kernel's arguments, folder and environment) and answers with the
process's id. When its input ends, as it does if the build is killed, it ends its kernels.
"""

import gc
import importlib
import json
import os
import signal
import sys
from contextlib import suppress
from typing import Any

# Nothing of this package or of a user's is here: each kernel reads those for itself.
_COMMON = (
    "ipykernel.kernelapp",
    "jupytext.myst",
    "matplotlib.pyplot",
    "numba",
    "pandas",
    "scipy.integrate",
    "scipy.stats",
    "sympy",
)


def serve() -> dict[str, Any] | None:
    """Answer requests. This returns in each new kernel with its request, and at last with None."""
    gc.disable()
    for module in _COMMON:
        importlib.import_module(module)
    gc.freeze()
    gc.enable()
    kernels: set[int] = set()

    def bury(*_: Any) -> None:
        with suppress(ChildProcessError):
            while ended := os.waitpid(-1, os.WNOHANG)[0]:
                kernels.discard(ended)

    signal.signal(signal.SIGCHLD, bury)
    with suppress(BrokenPipeError):
        while line := sys.stdin.readline():
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
            kernels.add(kernel := os.fork())
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGCHLD])
            if not kernel:
                return json.loads(line)
            print(kernel, flush=True)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for kernel in kernels:
        with suppress(OSError):
            os.kill(kernel, signal.SIGKILL)
            os.waitpid(kernel, 0)
    return None


def become_kernel(arguments: list[str], folder: str, environment: dict[str, str]) -> None:
    """Take on all that a newly started kernel would have."""
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    importlib.import_module("numpy.random").seed()
    importlib.import_module("ipykernel.kernelapp").launch_new_instance(arguments)


if __name__ == "__main__" and (request := serve()):
    become_kernel(**request)
