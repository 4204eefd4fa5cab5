"""Tell a student's code from library code, and find the student's line behind an error."""

import ast
import inspect
import linecache
import os
import sysconfig
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import FrameType, TracebackType
from typing import Any

_LIBRARIES = tuple(
    os.path.normcase(folder)
    for folder in (
        *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
        *(str(Path(__file__).parents[3] / package) + os.sep for package in ("course_lib", "course_tasks")),
        "<frozen",
    )
)
UNKNOWN = object()  # the value of an expression that cannot be found without running code


@cache
def is_students(filename: str) -> bool:
    is_installed = "site-packages" in filename or "dist-packages" in filename
    return not is_installed and not os.path.normcase(filename).startswith(_LIBRARIES)


def syntax_tree(filename: str) -> ast.Module:
    """The syntax tree of a file or a notebook cell. It is empty if the source is not available."""
    try:
        return ast.parse("".join(linecache.getlines(filename)))
    except SyntaxError:
        return ast.parse("")


def quote(filename: str, number: int) -> str:
    """A line of code as feedback names it, such as "line 3, `env.run()`"."""
    text = linecache.getline(filename, number).strip()
    return f"line {number}, `{text}`" if text else f"line {number}"


def entries(error: BaseException) -> list[TracebackType]:
    """The entries of an error's traceback, outermost first."""
    found, entry = [], error.__traceback__
    while entry is not None:
        found.append(entry)
        entry = entry.tb_next
    return found


def students_entries(error: BaseException) -> list[TracebackType]:
    return [entry for entry in entries(error) if is_students(entry.tb_frame.f_code.co_filename)]


def original(error: BaseException) -> BaseException:
    """The error as it was first raised in the student's code. `env.run()` raises only a copy of it."""
    found, cause = error, error.__cause__
    while cause is not None:
        if students_entries(cause):
            found = cause
        cause = cause.__cause__
    return found


@dataclass
class Place:
    """The instruction at which a student's function stopped."""

    frame: FrameType
    line: int
    offset: int  # in the bytecode

    def __str__(self) -> str:
        return quote(self.frame.f_code.co_filename, self.line)

    def expression(self) -> ast.AST | None:
        """The part of the line that was being evaluated."""
        code = self.frame.f_code
        first, last, left, right = list(code.co_positions())[self.offset // 2]
        ending_here = [
            node
            for node in ast.walk(syntax_tree(code.co_filename))
            if isinstance(node, ast.expr | ast.stmt)
            and (node.end_lineno, node.end_col_offset) == (last, right)
        ]
        exact = [node for node in ending_here if (node.lineno, node.col_offset) == (first, left)]
        return exact[-1] if exact else None

    def value_of(self, node: ast.AST) -> Any:
        """The value of a name, attribute, item or sum of integers. None of the student's code is run to find it."""
        match node:
            case ast.Constant(value=value):
                return value
            case ast.Name(id=name):
                return {**self.frame.f_builtins, **self.frame.f_globals, **self.frame.f_locals}.get(
                    name, UNKNOWN
                )
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int(number))):
                return -number
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as sign, right=right):
                one, other = self.value_of(left), self.value_of(right)
                if type(one) is int and type(other) is int:
                    return one + other if isinstance(sign, ast.Add) else one - other
            case ast.Attribute(value=owner, attr=name):
                holder = self.value_of(owner)
                if type(holder).__module__.startswith("simpy"):
                    return getattr(holder, name, UNKNOWN)
                value = inspect.getattr_static(holder, name, UNKNOWN)
                return UNKNOWN if inspect.isdatadescriptor(value) else value
            case ast.Subscript(value=owner, slice=index):
                holder, key = self.value_of(owner), self.value_of(index)
                if type(holder) is dict and isinstance(key, str | int):
                    return holder.get(key, UNKNOWN)
                if (
                    type(holder) in (list, tuple)
                    and isinstance(key, int)
                    and -len(holder) <= key < len(holder)
                ):
                    return holder[key]
        return UNKNOWN


def paused_at(generator: Any) -> Place | None:
    """The innermost line of the student's code at which a generator is paused."""
    place = None
    while frame := getattr(generator, "gi_frame", None):
        if is_students(frame.f_code.co_filename):
            place = Place(frame, frame.f_lineno, frame.f_lasti)
        generator = generator.gi_yieldfrom
    return place


def place_of(error: BaseException) -> Place | None:
    """The innermost line of the student's code in an error's traceback."""
    own = students_entries(error)
    # Generated code, such as a dataclass's `__init__`, has no source to quote.
    quotable = [entry for entry in own if linecache.getlines(entry.tb_frame.f_code.co_filename)] or own
    if not quotable:
        return None
    entry = quotable[-1]
    return Place(entry.tb_frame, entry.tb_lineno or entry.tb_frame.f_code.co_firstlineno, entry.tb_lasti)
