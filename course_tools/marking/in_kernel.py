"""The part of the marker that runs inside a student's kernel. It records verdicts, and contains errors."""

import ast
import builtins
import json
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from IPython import get_ipython

from course_lib.checking.session import SESSION
from course_lib.checking.views import Feedback

OUR_VERSION = "# Our version of "
LONGEST_ESSAY = 50_000  # characters
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def names_set_by(statement: ast.stmt) -> set[str]:
    """The variables that a statement gives a value, or a part of whose value it replaces."""
    if isinstance(statement, DEFINITIONS):
        return {statement.name}
    names = set()
    for node in ast.walk(statement):
        if isinstance(getattr(node, "ctx", None), ast.Store):
            while isinstance(node, ast.Subscript | ast.Attribute):
                node = node.value
            if isinstance(node, ast.Name):
                names.add(node.id)
    return names


def names_read_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, DEFINITIONS):
        return set()
    names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
    is_update = isinstance(statement, ast.AugAssign)
    return {name.id for name in names if is_update or isinstance(name.ctx, ast.Load)}


def separately(statement: ast.stmt) -> list[ast.stmt]:
    """An import of several names as one for each, so that a missing one does not take the others with it."""
    if not isinstance(statement, ast.Import | ast.ImportFrom):
        return [statement]
    singles = [copy(statement) for _ in statement.names]
    for single, name in zip(singles, statement.names, strict=True):
        single.names = [name]
    return [*singles]


@dataclass
class Cell:
    """One run of a cell."""

    our_version_of: str
    statements: list[ast.stmt] = field(default_factory=list)
    errors: list[BaseException] = field(default_factory=list)
    spoilt: set[str] = field(default_factory=set)  # variables that a failed statement should have set


class Marker:
    """Lets the rest of a cell run after a statement fails, except for what needs that statement."""

    def __init__(self, log: str, shell: Any) -> None:
        self.log, self.shell = log, shell
        self.cells: list[Cell] = []
        self.is_starting = False
        self.ours: dict[str, list[Any]] = defaultdict(list)  # by task, what our version of it defined

    def start_cell(self, info: Any) -> None:
        headings = [line for line in info.raw_cell.splitlines() if line.startswith(OUR_VERSION)]
        task = headings[0].removeprefix(OUR_VERSION).split(" ")[0] if headings else ""
        self.cells.append(Cell(task))
        self.is_starting = True

    def visit(self, module: ast.Module) -> ast.Module:
        """IPython calls this with each cell, and with the argument of a magic such as %time."""
        if not self.is_starting or not module.body:
            return module
        self.is_starting = False
        number, cell = len(self.cells) - 1, self.cells[-1]
        module.body = [single for statement in module.body for single in separately(statement)]
        cell.statements, last = list(module.body), module.body[-1]
        if isinstance(last, ast.Expr):  # the next cell may use it as `_`
            show = ast.parse("__marker__.show()", mode="eval").body
            assert isinstance(show, ast.Call)
            last.value = ast.copy_location(ast.Call(self._at(show.func, last), [last.value], []), last)
        for place, statement in enumerate(cell.statements):
            if getattr(statement, "module", "") != "__future__":
                code = f"with __marker__.contained({number}, {place}) as __may_run__:\n if __may_run__: pass"
                wrapper = self._at(ast.parse(code).body[0], statement)
                wrapper.body[0].body = [statement]
                module.body[place] = wrapper
        module.body.append(self._at(ast.parse(f"__marker__.finish({number})").body[0], last))
        return module

    @staticmethod
    def _at(tree: ast.AST, statement: ast.stmt) -> Any:
        for node in ast.walk(tree):
            ast.copy_location(node, statement)
        return tree

    @staticmethod
    def show(value: Any) -> None:
        sys.displayhook(value)

    @contextmanager
    def contained(self, number: int, place: int) -> Iterator[bool]:
        cell = self.cells[number]
        names = names_set_by(cell.statements[place])
        # Otherwise a check would be given what an earlier task left under the same name.
        has_run = not cell.spoilt & names_read_by(cell.statements[place])
        try:
            yield has_run
        except (Exception, SystemExit) as error:
            cell.errors.append(error)
            has_run = False
        cell.spoilt = cell.spoilt - names if has_run else cell.spoilt | names
        if cell.our_version_of and has_run:
            self.ours[cell.our_version_of] += [self.shell.user_ns.get(name) for name in names]

    def finish(self, number: int) -> None:
        if errors := self.cells[number].errors:
            raise errors[0]

    def record(self, feedback: Feedback) -> None:
        """Each attempt goes to disk at once, so that it outlives a crash."""
        attempt = vars(feedback) | {"student": SESSION.student}
        answer = SESSION.last_answer
        if any(answer is defined for defined in self.ours[feedback.id]):
            attempt |= {"status": "blank", "message": "That is our version, which earns no mark."}
        elif feedback.status == "self-assessed":
            if isinstance(answer, dict):
                answer = [f"{name}: {part}" for name, part in answer.items()]
            parts = answer if isinstance(answer, list | tuple) else [answer]
            attempt["text"] = "\n".join(map(str, parts))[:LONGEST_ESSAY]
        with open(self.log, "a", encoding="utf-8") as file:
            print(json.dumps(attempt), file=file)


def prepare(log: str, folder: str, variant: str | None, edition: int | None) -> None:
    """Make this kernel ready to mark a notebook that lies in `folder`, on the data of `variant`."""
    shell: Any = get_ipython()
    marker = Marker(log, shell)
    SESSION.student, SESSION.id_is_fixed = variant or "", variant is not None
    SESSION.edition = edition
    SESSION.listeners.append(marker.record)
    vars(builtins)["__marker__"] = marker  # out of the reach of %reset
    shell.events.register("pre_run_cell", marker.start_cell)
    shell.ast_transformers.append(marker)
    shell.ask_exit = lambda: None  # or the next cell would be blamed for an exit()
    os.chdir(folder)
