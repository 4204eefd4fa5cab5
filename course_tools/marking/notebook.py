"""One submitted notebook: what is read from it, and what marking finds out."""

import ast
import json
import re
import warnings
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from nbformat import from_dict

from course_tools.blanking import fingerprint
from course_tools.marking.platforms import Origin

CHECK = re.compile(
    r"""^[^#\n]*\b(?:check|require|hand_in)\(\s*(?:id\s*=\s*)?["']([\w-]+)["']""", re.MULTILINE
)
SIGN_IN = re.compile(
    r"""^[^#\n]*\bsign_in\(\s*(?:student_id\s*=\s*)?(?:["']([^"'\n]*)["']|(\d+))\s*\)""", re.MULTILINE
)
EDITION = re.compile(r'"edition": (\d{1,6})')
OUR_VERSION = re.compile(r"^# Our version of ([\w-]+)", re.MULTILINE)
CHECK_IN_TEXT = re.compile(r"""^check\(\s*["']([\w-]+)["']""", re.MULTILINE)  # not one named in a sentence
SOLUTION_MARK = re.compile(r"^[ \t]*# BEGIN SOLUTION", re.MULTILINE)


class Kind(Enum):
    """What a notebook started as, whatever its name is. One that a student made counts as exercises."""

    EXERCISES = auto()
    LECTURE = auto()
    SOLUTIONS = auto()


@dataclass
class Submission:
    file: str
    cells: dict[int, str] | None = None  # the code, by position in the notebook; None if there is none to run
    student: str = ""
    variant: str | None = None  # whose data it is marked on; None leaves that to the notebook
    notes: list[str] = field(default_factory=list)  # for the instructor alone
    attempts: list[dict[str, str]] = field(default_factory=list)
    edition: int | None = None  # what its metadata say; edition 1 said nothing
    texts: dict[int, str] = field(default_factory=dict)  # the Markdown and raw cells, by position
    is_untouched: bool = False  # just as it was handed out
    origin: Origin = Origin("")
    beside: dict[str, Path] = field(default_factory=dict)  # files handed in with it, by the student's paths
    is_named: bool = False  # whether its path says whose it is, and not only its sign_in
    is_late: bool = False
    essays: dict[str, str] = field(default_factory=dict)  # the written answers, by task
    kind: Kind = Kind.EXERCISES
    for_student: list[str] = field(default_factory=list)  # the lines at the top of its feedback
    owner_is_in_doubt: bool = False  # if so, no feedback is written

    @property
    def is_own_work(self) -> bool:
        return self.kind is Kind.EXERCISES and not self.is_untouched

    def tell_both(self, text: str) -> None:
        """Tell the instructor and the student. The text must be about this notebook and nothing else."""
        self.notes.append(text)
        self.for_student.append(text)

    def find(self, pattern: re.Pattern[str]) -> list[str]:
        return ["".join(found) for code in (self.cells or {}).values() for found in pattern.findall(code)]

    def task_ids(self) -> list[str]:
        """The tasks that it has a check for, in a cell of any kind."""
        return self.find(CHECK) + [id for text in self.texts.values() for id in CHECK_IN_TEXT.findall(text)]


def is_python(text: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(ast.parse(text).body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False


def _recover_code(work: Submission, cells: dict[int, str]) -> None:
    """One key press turns a code cell to Markdown. Run it all the same, unless another has taken its place."""
    checked = set(work.find(CHECK))
    written = {code.strip() for code in cells.values()}
    for number, text in list(work.texts.items()):
        lost = [id for id in CHECK_IN_TEXT.findall(text) if id not in checked]
        sets_up = re.search(r"\b(given|sign_in)\(", text) and not CHECK.search(text)
        if (lost or sets_up) and is_python(text) and text.strip() not in written:
            cells[number] = work.texts.pop(number)
            what = f", with {', '.join(lost)}," if lost else ""
            work.tell_both(f"Cell {number}{what} is Markdown or raw text, but was run as code.")
        elif lost:
            work.tell_both(
                f"Cell {number}, with {', '.join(lost)}, is Markdown or raw text and cannot be run."
            )
    work.cells = dict(sorted(cells.items()))


def _digest(cells: dict[int, str]) -> str:
    return fingerprint(from_dict({"cells": [{"source": source} for _, source in sorted(cells.items())]}))


def _recognise(work: Submission, code: dict[int, str], metadata: Any) -> None:
    """Set `kind` and `is_untouched`, from the digest that `course build` has left in every edition.

    That of the exercises covers all their cells. That of a lecture or of solutions covers only the code.
    """
    course = metadata.get("course") if isinstance(metadata, dict) else None
    course = course if isinstance(course, dict) else {}
    if "generated" in course or "edition" in course:
        work.is_untouched = course.get("generated") == _digest(code | work.texts)
        return
    if work.find(SOLUTION_MARK):
        work.kind = Kind.SOLUTIONS
    elif "executed" in course:
        work.kind = Kind.LECTURE
    work.is_untouched = course.get("executed") == _digest(code)


def read_submission(path: Path, label: str) -> Submission:
    """Only the cells' text is read, so saved outputs count for nothing and faulty metadata cost nothing."""
    code, texts = {}, {}
    try:
        notebook = json.loads(path.read_bytes())
        for number, cell in enumerate(notebook["cells"], start=1):
            # Half an emoji is valid JSON, but cannot be sent to a kernel.
            source = "".join(cell["source"]).encode(errors="replace").decode()
            if cell["cell_type"] == "code":
                code[number] = source
            else:
                texts[number] = source
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        work = Submission(label)
        work.tell_both(f"Not a readable notebook ({type(error).__name__}: {error}).")
        return work
    work = Submission(label, code, texts=texts, origin=Origin(label))
    stated = EDITION.search(json.dumps(notebook.get("metadata")))
    work.edition = int(stated[1]) if stated else None
    _recognise(work, code, notebook.get("metadata"))
    _recover_code(work, code)
    if borrowed := sorted(set(work.find(OUR_VERSION))):
        work.tell_both(f"Used our version of {', '.join(borrowed)}, which earns no mark itself.")
    return work
