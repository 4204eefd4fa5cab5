"""Lines of the student's program, and the two bugs that show only in its code.

A timeout that is thrown away, and a process function that is called and never started, leave no mark on
any resource. Python's compiled instructions show both, even where the source text is not available.
"""

import dis
import inspect
import linecache
import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

NOTEBOOK_CELL = re.compile(r"ipykernel_\d+|^<ipython-input")
LOADS_A_VARIABLE = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME")
LOADS_A_NAME = (*LOADS_A_VARIABLE, "LOAD_ATTR", "LOAD_METHOD")
ONLY_PUSHES = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_CONST", "LOAD_SMALL_INT", "PUSH_NULL")
PAUSES_OR_ENDS = ("YIELD", "RETURN", "RAISE", "RERAISE")


@dataclass(eq=False)
class Site:
    """One call in the program.

    `waited` turns True once a process has waited for an event made there. `is_checked` turns True once a
    process has looked at whether a request made there was granted, after `yield request | timeout`.
    """

    code: CodeType
    line: int
    waited: bool = False
    is_checked: bool = False
    races_a_request: bool = False  # whether its timeouts limit a wait, as in `yield request | timeout`

    @property
    def function(self) -> str:
        """The name of the function that contains the call."""
        return self.code.co_name

    def __str__(self) -> str:
        file, function = self.code.co_filename, self.code.co_name
        where = f"line {self.line} of {'its cell' if NOTEBOOK_CELL.search(file) else Path(file).name}"
        if not function.startswith("<"):
            where += f", in {function}"
        text = linecache.getline(file, self.line).strip()
        return f"{where}: {text}" if text else where


@lru_cache(maxsize=256)
def _instructions(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def use_of_result(frame: FrameType) -> str:
    """What the call that `frame` is now making does with its result: "dropped", "returned" or "used"."""
    steps = _instructions(frame.f_code)
    now = max(number for number, step in enumerate(steps) if step.offset <= frame.f_lasti)
    if steps[now].opname == "PRECALL":  # Python 3.11 makes a call in two steps
        now += 1
    following = steps[now + 1]
    if following.opname == "RETURN_VALUE":
        return "returned"
    if assignment := _assignment(steps, now + 1):
        variable, after = assignment
        if not _is_read(variable, steps) or _is_overwritten(variable, steps[after:]):
            return "dropped"
    return "dropped" if following.opname == "POP_TOP" else "used"


def _assignment(steps: list[dis.Instruction], first: int) -> tuple[str, int] | None:
    """The local variable that a result goes straight into, and the index of the instruction after that.

    The variable is `b` in `b = f()`, and in `a, b = 1, f()`.
    """
    above = 0  # how many values lie on top of the result, on Python's stack
    for after, step in enumerate(steps[first:], start=first + 1):
        if step.opname in ("STORE_FAST", "STORE_FAST_STORE_FAST"):
            names = _names_in(step)
            if above < len(names):
                return names[above], after
            above -= len(names)
        elif step.opname == "SWAP":  # exchanges the top value with one further down
            further = step.argval - 1
            above = {0: further, further: 0}.get(above, above)
        elif "JUMP" in step.opname or (above == 0 and not step.opname.startswith(ONLY_PUSHES)):
            return None
        else:
            above += dis.stack_effect(step.opcode, step.arg)
            if above < 1:  # it was an operand or an argument
                return None
    return None


def _names_in(step: dis.Instruction) -> tuple:
    """From Python 3.13, one instruction may load or store two variables."""
    return step.argval if isinstance(step.argval, tuple) else (step.argval,)


def _is_read(variable: str, steps: list[dis.Instruction]) -> bool:
    return any("LOAD_FAST" in step.opname and variable in _names_in(step) for step in steps)


def _is_overwritten(variable: str, following: list[dis.Instruction]) -> bool:
    """Whether the variable is certain to get a new value before it is read, and before the process waits."""
    for step in following:
        if _is_read(variable, [step]) or step.opcode in dis.hasjrel or step.opname.startswith(PAUSES_OR_ENDS):
            return False
        if step.opname.startswith("STORE_FAST") and variable in _names_in(step):
            return True
    return False


def generators_dropped(frame: FrameType, offsets: range | None = None) -> Iterator[tuple[str, Site]]:
    """The name and site of each generator function that the frame's code calls as a bare statement.

    A constructor that fails to start its process never calls SimPy, so those that the code names are read too.
    """
    variables = ChainMap(dict(frame.f_locals), frame.f_globals)
    yield from _bare_calls(frame.f_code, variables, offsets)
    for name in _names_read(frame.f_code, offsets):
        cls = variables.get(name)
        constructor = inspect.getattr_static(cls, "__init__") if issubclass(type(cls), type) else None
        if inspect.isfunction(constructor) and constructor.__code__.co_argcount:
            code = constructor.__code__
            own = dict.fromkeys(code.co_varnames) | {code.co_varnames[0]: cls}  # the class stands for `self`
            yield from _bare_calls(code, ChainMap(own, constructor.__globals__))


def _names_read(code: CodeType, offsets: range | None = None) -> Iterator[str]:
    for step in _instructions(code):
        if offsets is not None and step.offset not in offsets:
            continue
        if step.opname.startswith(LOADS_A_VARIABLE):
            yield from _names_in(step)
        elif isinstance(step.argval, CodeType) and step.argval.co_name.startswith("<"):  # a comprehension
            yield from _names_read(step.argval)


def _bare_calls(
    code: CodeType, variables: Mapping[str, Any], offsets: range | None = None
) -> Iterator[tuple[str, Site]]:
    steps = _instructions(code)
    for number, call in enumerate(steps[:-1]):
        is_statement = call.opname.startswith("CALL") and steps[number + 1].opname == "POP_TOP"
        if not is_statement or call.positions is None or (offsets is not None and call.offset not in offsets):
            continue
        # In `self.serve(name)`, the names that begin where the call begins are `self` and `serve`.
        names = [
            _names_in(step)[0]
            for step in steps[:number]
            if step.opname.startswith(LOADS_A_NAME) and _beginning(step) == _beginning(call)
        ]
        if names and inspect.isgeneratorfunction(_look_up(names, variables)):
            yield names[-1], Site(code, call.positions.lineno or 0)


def _beginning(step: dis.Instruction) -> tuple[int | None, int | None] | None:
    return step.positions and (step.positions.lineno, step.positions.col_offset)


def _look_up(names: list[str], variables: Mapping[str, Any]) -> Any:
    """What a dotted name stands for. No property is run, since that could change the model."""
    thing = variables.get(names[0])
    for name in names[1:]:
        thing = inspect.getattr_static(thing, name, None)
    return thing
