"""The part of the marker that runs inside a student's kernel. It records verdicts, and contains errors."""

import ast
import builtins
import json
import os
import symtable
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from uuid import uuid4

from IPython import get_ipython

from course_lib.checking import session
from course_lib.checking.registry import DATA_SETS, EXERCISES
from course_lib.checking.session import SESSION
from course_lib.checking.views import Feedback

OUR_VERSION = "# Our version of "
LONGEST_ESSAY = 50_000  # characters
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
CHECKS = ("check", "require", "hand_in")
# The checker's own messages for these ask the student to run a cell, which it is too late to do.
NO_ANSWER = "The answer is blank, or still holds `...`."
OTHER_DATA = "Your notebook calls `given` before `sign_in`, so this answer is for other data than yours."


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


def globals_read_in(scope: symtable.SymbolTable) -> set[str]:
    """The global names that the functions in a scope need when they are called."""
    names = set()
    for inner in scope.get_children():
        names |= {symbol.get_name() for symbol in inner.get_symbols() if symbol.is_global()}
        names |= globals_read_in(inner)
    return names


def course_calls(tree: ast.AST) -> Iterator[tuple[ast.Call, str, str]]:
    """Each call such as `check("a-task", ...)` or `given("a-data-set")`, with the function's name and that id."""
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name(id=name), args=[ast.Constant(value=str(id)), *_]):
                if (name in CHECKS and id in EXERCISES) or (name == "given" and id in DATA_SETS):
                    yield node, name, id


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
    # {a variable that a failed statement should have set: the error}
    spoilt: dict[str, BaseException] = field(default_factory=dict)
    checks: list[list[str]] = field(default_factory=list)  # for each statement, the tasks that it checks


class Waiting(NamedTuple):
    """A wrong answer, judged while some names that the notebook's functions need were not defined."""

    id: str
    answer: Any
    missing: set[str]


class Marker:
    """Lets the rest of a cell run after a statement fails, except for what needs that statement."""

    course = session  # where the notebook finds `check` and `given`, even if it has reused their names

    def __init__(self, log: str, shell: Any) -> None:
        self.log, self.shell = log, shell
        self.cells: list[Cell] = []
        self.is_starting = False
        self.ours: dict[str, list[Any]] = defaultdict(list)  # by task, what our version of it defined
        self.needed: set[str] = set()  # the global names that the functions so far read
        self.waiting: dict[str, Waiting] = {}  # by the attempt's key in the log
        self.key_to_replace = ""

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
        with suppress(SyntaxError, RecursionError, ValueError):
            self.needed |= globals_read_in(symtable.symtable(ast.unparse(module), "cell", "exec"))
        for statement in cell.statements:
            calls = list(course_calls(statement))
            cell.checks.append([id for _, name, id in calls if name in CHECKS])
            for call, name, _ in calls:
                call.func = self._at(ast.parse(f"__marker__.course.{name}", mode="eval").body, call.func)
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
    def _at(tree: ast.AST, statement: ast.AST) -> Any:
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
        read = names_read_by(cell.statements[place])
        failure = next((error for name, error in cell.spoilt.items() if name in read), None)
        try:
            yield failure is None
        except (Exception, SystemExit) as error:
            cell.errors.append(error)
            failure = error
        if failure is not None:
            cell.spoilt |= dict.fromkeys(names, failure)
            message = f"raised {type(failure).__name__}: {failure}"[:200]
            for id in cell.checks[place]:
                self._write({"id": id, "status": "error", "message": message})
            return
        cell.spoilt = {name: error for name, error in cell.spoilt.items() if name not in names}
        if cell.our_version_of:
            self.ours[cell.our_version_of] += [self.shell.user_ns.get(name) for name in names]

    def finish(self, number: int) -> None:
        self._judge_again()
        if errors := self.cells[number].errors:
            raise errors[0]

    def _judge_again(self) -> None:
        """The student may have run this cell before an earlier one whose function needs it."""
        for key, (id, answer, missing) in list(self.waiting.items()):
            if not missing.isdisjoint(self.shell.user_ns):
                del self.waiting[key]
                self.key_to_replace = key
                session.check(id, answer)

    def _write(self, entry: dict[str, Any]) -> None:
        """Each entry goes to disk at once, so that it outlives a crash."""
        with open(self.log, "a", encoding="utf-8") as file:
            print(json.dumps(entry), file=file)

    def record(self, feedback: Feedback) -> None:
        key, self.key_to_replace = self.key_to_replace or uuid4().hex, ""
        attempt = vars(feedback) | {"student": SESSION.student, "key": key}
        answer = SESSION.last_answer
        if any(answer is defined for defined in self.ours[feedback.id]):
            attempt |= {"status": "blank", "message": "That is our version, which earns no mark."}
        elif feedback.status == "blank":
            attempt["message"] = NO_ANSWER
        elif feedback.status == "incorrect":
            data = EXERCISES[feedback.id].data
            if data and SESSION.drawn_for.get(data.name, SESSION.student) != SESSION.student:
                attempt["message"] = OTHER_DATA
            if missing := self.needed.difference(self.shell.user_ns, vars(builtins)):
                self.waiting[key] = Waiting(feedback.id, answer, missing)
        elif feedback.status == "self-assessed":
            if isinstance(answer, dict):
                answer = [f"{name}: {part}" for name, part in answer.items()]
            parts = answer if isinstance(answer, list | tuple) else [answer]
            attempt["text"] = "\n".join(map(str, parts))[:LONGEST_ESSAY]
        self._write(attempt)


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
