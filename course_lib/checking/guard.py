"""Call a student's code so that an endless loop ends and an error is shown with its line."""

import contextlib
import sys
import threading
import warnings
from collections.abc import Callable, Collection
from types import FrameType, TracebackType
from typing import Any, Self

from course_lib.checking.guarding.error_advice import explain
from course_lib.checking.guarding.later_cells import CELLS
from course_lib.checking.guarding.limits import Limits, is_importing
from course_lib.checking.guarding.loop_trap import Stopped, Trap, callers, collect_garbage
from course_lib.checking.guarding.printed import Capture, Printed
from course_lib.checking.guarding.student_code import is_students, students_entries
from course_lib.checking.guarding.watchdog import Usage, Watchdog

STEP_LIMIT = 100_000_000  # for a whole check, in the steps of `Limits`: 2 to 5 seconds on a small server
MEGABYTE_LIMIT = 200
_active = threading.local()


class StudentError(Exception):
    """The student's code failed. The message's first line says what to do next, and the rest is evidence.

    `causes` lists the known causes that the message names, such as the constants in `error_causes`.
    """

    def __init__(self, message: str = "", causes: Collection[str] = ()) -> None:
        super().__init__(message)
        self.causes = list(causes)


class GuardedCheck:
    """`with GuardedCheck(answer):` gives all the student's code in the block one limit on time and memory.

    That includes code that is not called through `call_guarded`, such as a generator that a judge reads.
    If it fails or is stopped, the block raises StudentError. What it printed is shown once, at the end.
    """

    def __init__(self, answer: Any, shows_output: bool = True) -> None:
        self.answer, self.shows_output = answer, shows_output
        self.limits, self.used = Limits(STEP_LIMIT, MEGABYTE_LIMIT), Usage()
        self.printed, self.other_output = Printed(), Capture()
        self.trap: Trap | None = None
        self.open_calls, self.has_stopped = 0, False

    def __enter__(self) -> Self:
        CELLS.forget(self.answer)
        CELLS.watch(self.answer)
        CELLS.start_cell()
        self.boundary = sys._getframe(1)  # Whoever called the checker is never stopped.
        self.outer, _active.check = getattr(_active, "check", None), self
        self.stdout, sys.stdout = sys.stdout, self.other_output
        self.watchdog = Watchdog(self._on_sample)
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._remove_trap()
        self.watchdog.stop()
        _active.check, sys.stdout = self.outer, self.stdout
        if self.has_stopped:
            collect_garbage()  # The judge may have held on to the stopped model until now.
        if self.shows_output:
            self.printed.note(self.other_output.text)
            self.printed.show()
        if isinstance(error, Stopped):
            raise self._report_stop(error) from error
        if not isinstance(error, Exception) or isinstance(error, StudentError):
            return
        if any(entry.tb_frame is not self.boundary for entry in students_entries(error)):
            raise StudentError(*explain(error)) from error

    def call(self, function: Callable[..., Any], args: tuple[Any, ...], forbidden: Collection[str]) -> Any:
        output, failed = Capture(), True
        borrowed: list[str] = []
        previous = sys.gettrace()

        def note_borrowing(frame: FrameType, event: str, arg: Any) -> Any:
            if frame.f_code.co_name in forbidden and not is_students(frame.f_code.co_filename):
                borrowed.append(frame.f_code.co_name)
            return None if self.watchdog.timer else self.watchdog.on_step

        try:
            with contextlib.redirect_stdout(output), warnings.catch_warnings(action="ignore"):
                self.open_calls += 1
                if forbidden:
                    sys.settrace(note_borrowing)
                try:
                    result, failed = function(*args), False
                finally:
                    self.open_calls -= 1
                    self._remove_trap()
                    sys.settrace(previous)
        except Stopped as error:
            raise self._report_stop(error) from error
        except (Exception, SystemExit) as error:
            raise StudentError(*explain(error)) from error
        finally:
            self.printed.note(output.text, args, failed)
        if borrowed:
            raise StudentError(
                f"Your code calls `{borrowed[0]}`, which does the task for you. Work it out yourself."
            )
        return result

    def _on_sample(self, running: FrameType, used: Usage) -> None:
        frames = callers(running, self.boundary)
        if self.trap or is_importing(frames):
            return
        if not self.open_calls and not any(is_students(frame.f_code.co_filename) for frame in frames):
            # The checker's own time is free. Its memory counts: it may be storing what a generator yields.
            self.used.megabytes += used.megabytes
            return
        self.used.add(used)
        if reason := self.limits.memory_passed(self.used) or self.limits.time_passed(self.used):
            self.trap = Trap(reason, running, self.boundary)

    def _remove_trap(self) -> None:
        if self.trap:
            self.trap.remove()
            self.trap = None

    def _report_stop(self, error: Stopped) -> StudentError:
        report = StudentError(*error.explain())
        self.has_stopped = True
        CELLS.remember(error, self.answer)
        error.release_memory()
        # The judge may go on to look for a cause, which gets a little more time.
        self.used = Usage(cpu_seconds=0.9 * self.used.cpu_seconds)
        return report


def call_guarded(function: Callable[..., Any], *args: Any, forbidden: Collection[str] = ()) -> Any:
    """Return `function(*args)`, or raise StudentError.

    `forbidden` names library functions that would do the task for the student. Outside a `GuardedCheck`,
    the call has limits of its own, and what it prints is dropped.
    """
    if check := getattr(_active, "check", None):
        return check.call(function, args, forbidden)
    with GuardedCheck(function, shows_output=False) as check:
        return check.call(function, args, forbidden)
