"""Call a student's code so that an endless loop ends and an error is shown with its line."""

import contextlib
import dis
import io
import os
import sys
import sysconfig
import time
import traceback
import warnings
from collections.abc import Callable, Collection
from functools import cache, partial
from pathlib import Path
from types import FrameType
from typing import Any

from course_lib.checking.error_advice import explain

STEP_LIMIT = 15_000_000
SECONDS_LIMIT = 20.0
_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *(str(Path(__file__).parents[2] / package) + os.sep for package in ("course_lib", "course_tasks")),
    "<frozen",
)


class StudentError(Exception):
    """The student's code failed; the message says where, in words fit for feedback."""

    def __init__(self, message: str = "", causes: Collection[str] = ()) -> None:
        super().__init__(message)
        self.causes = list(causes)


class _Runaway(BaseException):
    """Not an Exception, so that an `except Exception` in the loop cannot swallow it."""


@cache
def _is_students(filename: str) -> bool:
    return not filename.startswith(_LIBRARIES) and "site-packages" not in filename


def _place(error: BaseException | None) -> str:
    while error is not None:  # SimPy raises a copy; the student's line is in its cause.
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if _is_students(frame.filename)
        ]
        if frames:
            return f" at line {frames[-1].lineno} of its cell, `{frames[-1].line}`"
        error = error.__cause__
    return ""


class _Trap(partial):
    """A frame's trace function that sets the guard again when Python discards it.

    Python switches tracing off once a trace function has raised. A bare `except:` in the student's loop
    would then swallow the one chance to stop it.
    """

    def __del__(self) -> None:
        guard, frame = self.keywords["guard"], self.keywords["trapped"]
        if guard.is_on:
            sys.settrace(guard.on_call)
            frame.f_trace = _Trap(_spring, guard=guard, trapped=frame)


def _spring(frame: FrameType, event: str, _: Any, **__: Any) -> None:
    is_looping = dis.opname[frame.f_code.co_code[frame.f_lasti]] == "JUMP_BACKWARD"
    if event == "line" or (event == "opcode" and is_looping):
        raise _Runaway


class _Guard:
    """Counts the steps of the student's own code, and notices calls to helpers that the task forbids."""

    def __init__(self, forbidden: Collection[str]) -> None:
        self.forbidden, self.steps, self.is_on = forbidden, 0, True
        self.deadline = time.monotonic() + SECONDS_LIMIT
        self.borrowed = ""

    def on_call(self, frame: FrameType, event: str, arg: Any) -> Any:
        # Python calls this as it enters any function, then calls what we return at each step of it.
        if _is_students(frame.f_code.co_filename):
            return self.on_step
        if frame.f_code.co_name in self.forbidden and not self.borrowed:
            self.borrowed = frame.f_code.co_name
        return None

    def on_step(self, frame: FrameType, event: str, arg: Any) -> Any:
        frame.f_trace_opcodes = True  # A loop written on one line may never start a new line.
        self.steps += 1
        if self.steps > STEP_LIMIT or time.monotonic() > self.deadline:
            return _Trap(_spring, guard=self, trapped=frame)
        return self.on_step


def call_guarded(function: Callable[..., Any], *args: Any, forbidden: Collection[str] = ()) -> Any:
    """Return `function(*args)`, or raise StudentError. What the function prints is dropped.

    `forbidden` names library functions that would do the task for the student.
    """
    guard, previous = _Guard(forbidden), sys.gettrace()
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            sys.settrace(guard.on_call)
            result = function(*args)
    except _Runaway as error:
        message = (
            f"Your code was still running{_place(error)}, so we stopped it. Is there a loop that never ends?"
        )
        raise StudentError(message) from error
    except (Exception, SystemExit) as error:
        raise StudentError(*explain(error)) from error
    finally:
        guard.is_on = False
        sys.settrace(previous)
    if guard.borrowed:
        raise StudentError(
            f"Your code calls `{guard.borrowed}`, which does the task for you. Work it out yourself."
        )
    return result
