"""Measure the time and memory that running code uses, many times a second, without slowing it."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType
from typing import Any

import psutil

INTERVAL = 0.02  # seconds between samples
# No real signal is sent: Python only runs this one's handler. Windows has few to choose from.
SIGNAL = getattr(signal, "SIGVTALRM", signal.SIGABRT)


@dataclass
class Usage:
    """What some code has used. Time spent waiting for a busy processor is not CPU time."""

    cpu_seconds: float = 0.0
    clock_seconds: float = 0.0
    megabytes: float = 0.0

    def add(self, other: "Usage") -> None:
        self.cpu_seconds += other.cpu_seconds
        self.clock_seconds += other.clock_seconds
        self.megabytes += other.megabytes


def steps_per_second() -> float:
    """This computer's speed: the passes through a simple Python loop in one second of CPU time."""
    tracer = sys.gettrace()
    sys.settrace(None)  # Tracing would slow the loop.
    steps, start = 0, time.thread_time()
    while (seconds := time.thread_time() - start) < 0.1:
        for _ in range(10_000):
            steps += 1
    sys.settrace(tracer)
    return steps / seconds


class Watchdog:
    """Interrupts the thread that made it, and calls `on_sample(running frame, usage since the last sample)`."""

    def __init__(self, on_sample: Callable[[FrameType, Usage], None]) -> None:
        self.on_sample, self.process = on_sample, psutil.Process()
        self.last, self.is_sampling = self._read(), False
        self.finished = threading.Event()
        self.timer: threading.Thread | None = None
        self.previous: Any
        if threading.current_thread() is threading.main_thread():
            self.previous = signal.signal(SIGNAL, self._sample)
            self.timer = threading.Thread(target=self._keep_time, daemon=True)
            self.timer.start()
        else:  # Only the main thread handles signals. Tracing works in any thread, but is slower.
            self.previous = sys.gettrace()
            sys.settrace(self.on_step)

    def stop(self) -> None:
        self.finished.set()
        if self.timer:
            self.timer.join()
            signal.signal(SIGNAL, self.previous or signal.SIG_DFL)
        else:
            sys.settrace(self.previous)

    def on_step(self, frame: FrameType, event: str, arg: Any) -> Any:
        frame.f_trace_opcodes = True
        if event != "call" and time.monotonic() > self.last.clock_seconds + INTERVAL:
            self._sample(SIGNAL, frame)
        return self.on_step if event == "call" else None

    def _keep_time(self) -> None:
        while not self.finished.wait(INTERVAL):
            _thread.interrupt_main(SIGNAL)

    def _read(self) -> Usage:
        return Usage(time.thread_time(), time.monotonic(), self.process.memory_info().rss / 1e6)

    def _sample(self, _: int, frame: FrameType | None) -> None:
        if frame is None or self.is_sampling or self.finished.is_set():
            return
        self.is_sampling = True
        try:
            before, self.last = self.last, self._read()
            used = Usage(
                self.last.cpu_seconds - before.cpu_seconds,
                min(self.last.clock_seconds - before.clock_seconds, 5),  # A laptop may have been asleep.
                self.last.megabytes - before.megabytes,
            )
            self.on_sample(frame, used)
        finally:
            self.is_sampling = False
