"""A kernel that runs cells within limits of time and memory. This is no sandbox."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from tempfile import mkdtemp
from threading import Event
from typing import NamedTuple

import psutil
from jupyter_client.blocking.client import BlockingKernelClient

from course_lib.checking.catalogue import own_tasks_setting

START_SECONDS, INTERRUPT_SECONDS = 120, 3
LONGEST_SOCKET_PATH = 95  # bytes; the system allows about 104, and a port's number is added
# An installer that a notebook starts finds no Python to change, and nothing to fetch.
NO_INSTALLING = {
    "PIP_PYTHON": "/no/installing/while/marking",
    "PIP_NO_INDEX": "1",
    "PIP_DRY_RUN": "1",  # since --python overrides PIP_PYTHON
    "UV_CONFIG_FILE": "/no/installing/while/marking",  # uv stops at once, whatever Python it is given
    "UV_PYTHON": "/no/installing/while/marking",
    "UV_OFFLINE": "1",
    "UV_NO_CACHE": "1",
    "CONDA_DRY_RUN": "true",
    "MAMBA_DRY_RUN": "true",
}


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: float
    cancelled: Event = field(default_factory=Event)


class Fault(NamedTuple):
    """What went wrong in a cell, in words, and the name of the Python error if there was one."""

    text: str = ""
    error: str = ""


class KernelLost(Exception):
    """The kernel died, or must be killed; the message says why."""


@dataclass
class Kernel:
    process: psutil.Popen
    client: BlockingKernelClient
    limits: Limits
    family: set[psutil.Process] = field(default_factory=set)

    def megabytes(self) -> float:
        """The memory of the kernel and all it has started, who are remembered in case it dies first."""
        with suppress(psutil.Error):
            self.family.update([self.process, *self.process.children(recursive=True)])
        total = 0
        for member in self.family:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total / 1e6

    def ticks(self, seconds: float) -> Iterator[None]:
        """Yield until the time is spent. On Linux, waiting for a core is free, so a busy computer costs no marks."""
        spent, wall, cpu = 0.0, time.monotonic(), self._cpu_seconds()
        while spent < seconds:
            yield
            now, used = time.monotonic(), self._cpu_seconds()
            is_ready = False
            with suppress(psutil.Error):
                is_ready = sys.platform == "linux" and self.process.status() == psutil.STATUS_RUNNING
            spent += min(now - wall, max(used - cpu, 0)) if is_ready else now - wall
            wall, cpu = now, used

    def _cpu_seconds(self) -> float:
        with suppress(psutil.Error):
            return sum(self.process.cpu_times()[:2])
        return 0

    def reply(self, seconds: float) -> dict[str, str] | None:
        for _ in self.ticks(seconds):
            if self.limits.cancelled.is_set():
                raise KeyboardInterrupt
            if self.megabytes() > self.limits.megabytes:
                raise KernelLost(f"used more than {self.limits.megabytes:g} MB")
            with suppress(Empty):
                return self.client.get_shell_msg(timeout=0.1)["content"]
            if self.process.poll() is not None:
                raise KernelLost("crashed the kernel")
        return None

    def run(self, code: str, seconds: float | None = None) -> Fault:
        """Run a cell, and say what went wrong, if anything did."""
        self.client.execute(code, allow_stdin=False, stop_on_error=False)
        reply = self.reply(seconds or self.limits.seconds)
        if reply is None:
            fault = f"was stopped after {seconds or self.limits.seconds:g} s"
            if sys.platform != "win32":
                self.process.send_signal(signal.SIGINT)
                if self.reply(INTERRUPT_SECONDS):
                    return Fault(fault)
            raise KernelLost(fault)
        if reply.get("ename") == "StdinNotImplementedError":
            return Fault("asked for input(), which nobody is there to give")
        if reply["status"] == "ok":
            return Fault()
        return Fault(f"raised {reply.get('ename')}: {reply.get('evalue')}"[:200], reply.get("ename", ""))

    def kill(self) -> None:
        self.megabytes()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        for member in self.family:
            with suppress(psutil.Error):
                member.kill()
        self.process.wait()
        self.client.stop_channels()
        self.client.context.destroy(linger=0)


@contextmanager
def fresh_kernel(home: Path, setup: str, limits: Limits) -> Iterator[Kernel]:
    """A kernel that has run `setup`, and keeps its own files in `home`."""
    client = BlockingKernelClient(connection_file=str(home / "kernel.json"))
    # Socket files where they can be had, so that kernels starting together cannot race for a port.
    if sys.platform != "win32" and len(os.fsencode(home / "k")) <= LONGEST_SOCKET_PATH:
        client.transport, client.ip = "ipc", str(home / "k")
    client.write_connection_file()
    settings = {
        "IPYTHONDIR": str(home),
        "JPY_PARENT_PID": "" if sys.platform == "win32" else str(os.getpid()),
    }
    settings |= own_tasks_setting()
    settings |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | NO_INSTALLING
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", client.connection_file]
    process = psutil.Popen(
        [*command, "--HistoryManager.enabled=False"],
        cwd=mkdtemp(dir=home),
        env={name: value for name, value in (os.environ | settings).items() if value},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    kernel = Kernel(process, client, limits)
    try:
        # Nobody listens to the output channel, so a flood of printing is dropped.
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        if fault := kernel.run(setup, START_SECONDS).text:
            raise KernelLost(fault)
        yield kernel
    finally:
        kernel.kill()
