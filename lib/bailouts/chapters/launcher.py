"""Starting kernels: always this very Python, and from a warm process when there are many."""

import atexit
import functools
import itertools
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

# An idle thread that spins would slow the chapters that run beside this one.
_ENVIRONMENT = {"OMP_WAIT_POLICY": "passive", "MPLBACKEND": "inline"}
_LAUNCH = [sys.executable, "-m", "ipykernel_launcher"]
# The warm process costs about as much as two kernels, so a few chapters are better off without.
_COLD_STARTS = 2
_LONGEST_SOCKET_PATH = 100

_starts = itertools.count()
_asking = threading.Lock()


def manager_class(folder: Path) -> type[AsyncKernelManager]:
    """A manager for one kernel, whose sockets lie in a private folder."""

    class Manager(AsyncKernelManager):
        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings)
            self.provisioner = _Provisioner(kernel_spec=self.kernel_spec, parent=self)
            socket = str(folder / "socket")
            if os.name == "posix" and len(os.fsencode(socket)) < _LONGEST_SOCKET_PATH:
                # Nothing then listens on a port, and no port can clash.
                self.transport, self.ip = "ipc", socket

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # What cells print reaches the notebook. All that is left here is noise at shutdown.
            await super().start_kernel(
                stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
            )

        @property
        def kernel_spec(self) -> KernelSpec:
            argv = [*_LAUNCH, "-f", "{connection_file}", "--HistoryManager.enabled=False"]
            return KernelSpec(argv=argv, language="python", env=_ENVIRONMENT)

    return Manager


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        # Only on Linux do the numerical libraries all survive a fork.
        if sys.platform == "linux" and next(_starts) >= _COLD_STARTS:
            with suppress(OSError, ValueError):  # If the warm process is gone, start cold.
                forked: Any = _Forked(cmd[len(_LAUNCH) :], options["env"])
                self.process, self.pid = forked, forked.pid
                return self.connection_info
        return await super().launch_kernel(cmd, **options)


class _Forked:
    """A kernel from the warm process, with as much of ``Popen`` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, arguments: list[str], environment: dict[str, str]) -> None:
        request = {"arguments": arguments, "folder": os.getcwd(), "environment": environment}
        with _asking:
            nursery = _nursery()
            print(json.dumps(request), file=nursery.stdin, flush=True)
            self.pid = int(nursery.stdout.readline())

    def poll(self) -> int | None:
        try:
            os.kill(self.pid, 0)
        except ProcessLookupError:
            return 0
        return None

    wait = poll

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    terminate = kill


@functools.cache
def _nursery() -> Any:
    process = subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("nursery.py"))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ENVIRONMENT,
        start_new_session=True,
        text=True,
    )
    atexit.register(process.communicate)
    return process
