"""Mistakes that come from copying one machine's code for another, or from calling `work` without waiting for it."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator
from itertools import permutations
from typing import Any

from course_lib.checking.model_diagnosis.log_differences import Diagnosis
from course_tasks.lab3.records import Line

WRONG_KEY = "Check the keys that you read from `line`."
NO_YIELD_FROM = "Call `work` with `yield from`, so that the machine waits until the work is done."
# A key is likely to be confused only with another of its kind.
KINDS = (
    ("candy_time", "box_time", "pack_time", "load_time"),
    ("candy_places", "box_places", "rack_size", "candy_start", "box_start", "rack_start"),
    ("candy_maker", "box_maker", "packer"),
)
HELPERS = ("work", "work_and_tell")


def confused_keys(line: Line) -> Iterator[tuple[Diagnosis, str, str]]:
    """Each way to read one key of a line for another: what to say, the key wanted, and the key used."""
    for kind in KINDS:
        for wanted, used in permutations([key for key in kind if key in line], 2):
            detail = f'Your model behaves as if it read "{used}" where it needs "{wanted}".'
            yield Diagnosis(WRONG_KEY, detail), wanted, used


def work_not_waited_for(model: Callable[..., Any]) -> str:
    """A statement such as `work(...)` or `env.process(work(...))` in the model; "" if there is none."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(model)))
    except (OSError, TypeError, SyntaxError):
        return ""
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
            calls = [part for part in (statement.value, *statement.value.args) if isinstance(part, ast.Call)]
            if any(ast.unparse(call.func) in HELPERS for call in calls):
                return ast.unparse(statement)
    return ""
