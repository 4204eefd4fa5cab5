"""Stop running code at the student's loop, and say which loop that is."""

import ast
import ctypes
import dis
import gc
import inspect
import sys
import time
import traceback
from collections.abc import Iterator
from functools import cache, partial
from types import CodeType, FrameType
from typing import Any

from course_lib.checking.guarding import error_causes as causes
from course_lib.checking.guarding.loop_advice import why_endless
from course_lib.checking.guarding.student_code import (
    Place,
    entries,
    is_students,
    original,
    place_of,
    quote,
    students_entries,
    syntax_tree,
)

PATIENCE = 0.1  # CPU seconds to wait for a loop of the student's, before stopping at any line


def collect_garbage() -> None:
    """Give unused memory back to the operating system."""
    gc.collect()
    # Linux keeps freed memory for reuse, so each stop would start from a higher level than the last.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class Stopped(BaseException):
    """Raised in code that has passed a limit. It is not an Exception, so `except Exception` cannot hide it."""

    def explain(self) -> tuple[str, list[str]]:
        """A message whose first line points to the loop, and the cause that it names."""
        first = original(self)
        suspects = _suspects(first)
        for quoted, (loop, inside) in suspects.items():
            if why := why_endless(loop, inside):
                return f"Look at {quoted}. {why.cause} {why.evidence}\n{self}", [why.cause]
        loops = list(suspects)
        if not loops:
            place = place_of(first)
            advice = f"Look at {place}. {causes.TOO_LARGE}" if place else causes.TOO_LARGE
            return f"{advice}\n{self}", [causes.TOO_LARGE]
        is_in_process = first is not self  # SimPy raises a copy of an error in a process.
        cause = causes.ENDLESS_RUN if is_in_process else causes.ENDLESS_LOOP
        others = [f"It was also inside the loop at {loop}." for loop in loops[1:3]]
        return "\n".join([f"Look at {loops[0]}. {cause}", str(self), *others]), [cause]

    def chain(self) -> Iterator[BaseException]:
        """This error, and the errors that led to it."""
        error: BaseException | None = self
        while error is not None:
            yield error
            error = error.__cause__ or error.__context__

    def release_memory(self) -> None:
        """Drop the variables of the stopped functions, which the traceback would keep alive."""
        for error in self.chain():
            traceback.clear_frames(error.__traceback__)
            for entry in entries(error):
                entry.tb_frame.f_locals  # noqa: B018  Before Python 3.13, this empties a frame's copy of them.
        collect_garbage()

    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a traceback."""
        message, _ = self.explain()
        return message.splitlines()


@cache
def _loops_around(code: CodeType, filename: str, line: int) -> list[ast.While | ast.For]:
    """The loops of a function that contain a line, innermost first."""
    loops = [node for node in ast.walk(syntax_tree(filename)) if isinstance(node, ast.While | ast.For)]
    return [
        loop
        for loop in reversed(loops)
        if code.co_firstlineno <= loop.lineno <= line <= (loop.end_lineno or 0)
    ]


def _suspects(error: BaseException) -> dict[str, tuple[ast.While | ast.For, Place]]:
    """{a running loop, quoted: (the loop, where it stopped)}: `while True` first, then `while`, then `for`."""
    found = {}
    for entry in reversed(students_entries(error)):
        code, place = entry.tb_frame.f_code, Place(entry.tb_frame, entry.tb_lineno or 0, entry.tb_lasti)
        for loop in _loops_around(code, code.co_filename, place.line):
            found[quote(code.co_filename, loop.lineno)] = loop, place

    def rank(quoted: str) -> int:
        loop, _ = found[quoted]
        return 2 if isinstance(loop, ast.For) else 0 if isinstance(loop.test, ast.Constant) else 1

    return {quoted: found[quoted] for quoted in sorted(found, key=rank)}


def callers(frame: FrameType | None, boundary: FrameType | None = None) -> list[FrameType]:
    """A frame and those that called it, innermost first, up to `boundary` but without it."""
    found = []
    while frame is not None and frame is not boundary:
        found.append(frame)
        frame = frame.f_back
    return found


def _repeats_a_loop(frame: FrameType) -> bool:
    """Whether the student's code is about to go back to the start of a loop that may be endless."""
    code = frame.f_code
    instruction = dis.opname[code.co_code[frame.f_lasti]]
    if "JUMP_BACKWARD" not in instruction or instruction.endswith("NO_INTERRUPT"):
        return False
    if code.co_flags & inspect.CO_GENERATOR:  # Many short processes may run beside the endless one.
        loops = _loops_around(code, code.co_filename, frame.f_lineno or 0)
        return any(isinstance(loop, ast.While) for loop in loops)
    return True


class _Tracer(partial):
    """A frame's trace function, which sets the trap again when Python discards it.

    Python switches tracing off once a trace function has raised. A bare `except:` in the student's loop
    would then swallow the one chance to stop it.
    """

    def __del__(self) -> None:
        trap, frame = self.keywords["trap"], self.keywords["traced"]
        if trap.is_set and frame.f_trace is None:
            frame.f_trace = trap.tracer_for(frame)
            sys.settrace(trap.on_call)


def _on_step(frame: FrameType, event: str, _: Any, *, trap: "Trap", traced: FrameType) -> None:
    if not trap.is_set:
        return
    is_in_loop = event == "opcode" and _repeats_a_loop(frame)
    if is_in_loop or (event == "line" and time.thread_time() > trap.deadline):
        trap.deadline = time.thread_time() + PATIENCE  # time for `with` and `finally` blocks to finish
        raise Stopped(trap.reason)


class Trap:
    """Raises Stopped in the student's code that `boundary` has called, until it is removed."""

    def __init__(self, reason: str, running: FrameType, boundary: FrameType | None) -> None:
        self.reason, self.boundary, self.is_set = reason, boundary, True
        self.deadline = time.thread_time() + PATIENCE
        self.previous = sys.gettrace()
        for frame in callers(running, boundary):
            frame.f_trace = self.tracer_for(frame)
        sys.settrace(self.on_call)

    def tracer_for(self, frame: FrameType) -> _Tracer | None:
        if not any(is_students(each.f_code.co_filename) for each in callers(frame, self.boundary)):
            return None
        # A loop written on one line may never start a new line, so follow each instruction.
        frame.f_trace_opcodes = is_students(frame.f_code.co_filename)
        return _Tracer(_on_step, trap=self, traced=frame)

    def on_call(self, frame: FrameType, event: str, arg: Any) -> None:
        # Python calls this as it enters or resumes any function.
        if frame.f_trace is None or getattr(frame.f_trace, "keywords", {}).get("trap") is not self:
            frame.f_trace = self.tracer_for(frame)

    def remove(self) -> None:
        self.is_set = False
        sys.settrace(self.previous)
