"""Keep a checked function from taking the kernel down when a later cell calls it.

Only a single call of such a function is limited, so any number of replications may run. Its memory is
always limited. Its time is limited only if it has been stopped before, or in a cell that uses `written`.
"""

import inspect
from collections.abc import Callable
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple

from IPython import get_ipython

from course_lib.checking.guarding.limits import Limits, is_importing
from course_lib.checking.guarding.loop_trap import Stopped, Trap, callers
from course_lib.checking.guarding.student_code import is_students, students_entries
from course_lib.checking.guarding.watchdog import Usage, Watchdog

STEP_LIMIT = 200_000_000
MEGABYTE_LIMIT = 400
WAY_OUT = (
    "If the call is meant to be this large, run `from course_lib.checking.guarding.later_cells import remove_limits`, "
    "then `remove_limits()`."
)


class Stop(NamedTuple):
    """The functions that were running when code was stopped, and the advice that was given."""

    functions: list[FunctionType]
    advice: str

    def still_applies(self) -> bool:
        """Running the cell of any of them again makes a new function, which may be correct."""
        return all(each.__globals__.get(each.__name__, each) is each for each in self.functions)


class CellWatcher:
    """Runs a watchdog during each notebook cell, once a function has been checked."""

    def __init__(self) -> None:
        self.checked: set[CodeType] = set()
        self.stops: list[Stop] = []
        self.is_enabled, self.is_registered, self.limits_time = True, False, False
        self.watchdog: Watchdog | None = None
        self.trap: Trap | None = None
        self.call: FrameType | None = None  # the call that is being measured
        self.used = Usage()
        self.limits = Limits(STEP_LIMIT, MEGABYTE_LIMIT)

    def watch(self, function: Any) -> None:
        """Limit the calls of this function, in the rest of this cell and in later ones."""
        shell = get_ipython()
        if (
            shell is None
            or not inspect.isfunction(function)
            or not is_students(function.__code__.co_filename)
        ):
            return
        if not inspect.isgeneratorfunction(function):  # A process is measured with the model that runs it.
            self.checked.add(function.__code__)
        if not self.is_registered:
            self.is_registered = True
            shell.events.register("pre_run_cell", self.start_cell)
            shell.events.register("post_run_cell", self.end_cell)

    def remember(self, error: Stopped, function: Any = None) -> None:
        """Note that `function`, and the student's functions in the error's traceback, had to be stopped."""
        frames = [entry.tb_frame for each in error.chain() for entry in students_entries(each)]
        named = [frame.f_globals.get(frame.f_code.co_qualname.partition(".")[0]) for frame in frames]
        functions = [each for each in [function, *named] if inspect.isfunction(each)]
        message, _ = error.explain()
        self.stops.append(Stop(functions, message.splitlines()[0]))

    def forget(self, function: Any) -> None:
        self.stops = [stop for stop in self.stops if all(each is not function for each in stop.functions)]

    def advice_on(self, function: Callable[..., Any]) -> str:
        """What the student was told when this function was stopped; "" if it was not, or has changed since."""
        stops = [stop for stop in self.stops if function in stop.functions and stop.still_applies()]
        return stops[-1].advice if stops else ""

    def start_cell(self, info: Any = None) -> None:
        if self.is_enabled and self.is_registered and self.watchdog is None:
            self.watchdog = Watchdog(self._on_sample)

    def end_cell(self, result: Any = None) -> None:
        if self.trap:
            self.trap.remove()
        if self.watchdog:
            self.watchdog.stop()
        self.watchdog, self.trap, self.call, self.limits_time = None, None, None, False
        if isinstance(error := getattr(result, "error_in_exec", None), Stopped):
            self.remember(error)
            error.release_memory()

    def _on_sample(self, running: FrameType, used: Usage) -> None:
        frames = callers(running)
        if self.trap or not self.is_enabled or is_importing(frames):
            return
        calls = [frame for frame in frames if frame.f_code in self.checked]
        stopped = [each.__code__ for stop in self.stops if stop.still_applies() for each in stop.functions]
        suspect_calls = [frame for frame in frames if frame.f_code in stopped]
        # A function that has been stopped may loop around calls of others, so its whole call is measured.
        call = suspect_calls[-1] if suspect_calls else calls[0] if calls else None
        if call is None or call is not self.call:
            self.call, self.used = call, Usage()
            return
        self.used.add(used)
        reason = self.limits.memory_passed(self.used)
        if not reason and (self.limits_time or suspect_calls):
            reason = self.limits.time_passed(self.used)
        if reason:
            self.trap = Trap(f"{reason}\n{WAY_OUT}", running, boundary=None)


CELLS = CellWatcher()


def remove_limits() -> None:
    """Let your functions use any amount of time and memory, except in `check`, until the kernel restarts."""
    CELLS.is_enabled = False
    CELLS.stops.clear()
