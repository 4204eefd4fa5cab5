"""What a student calls: `check`, `hint`, `solution` and the functions that hand out data."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from IPython import get_ipython

from course_lib._moved import moved_names
from course_lib.checking.answers import BLANK, Verdict, is_blank, wrong
from course_lib.checking.catalogue import BrokenProblems, describe, task_folders
from course_lib.checking.controls import HelpControls, in_kernel
from course_lib.checking.editions import as_in_first_edition
from course_lib.checking.guard import GuardedCheck, StudentError
from course_lib.checking.registry import DATA_SETS, EXERCISES
from course_lib.checking.saved_work.saved_progress import remember
from course_lib.checking.views import Feedback, Note, Solution, how_to_get_a_hint
from course_lib.checking.wording import unknown_name
from course_lib.checking.worked import worked_code, worked_solution


@dataclass
class Session:
    student: str = ""
    id_is_fixed: bool = False  # Set when marking from a roster.
    edition: int | None = None  # Set when marking: what passed in the notebook's own edition passes.
    last_answer: Any = None  # What the listeners are being told about.
    results: dict[str, Feedback] = field(default_factory=dict)
    hints_seen: Counter[str] = field(default_factory=Counter)
    listeners: list[Callable[[Feedback], None]] = field(default_factory=list)
    drawn_for: dict[str, str] = field(default_factory=dict)  # {data set: the id last used by `given`}


SESSION = Session()


def plain_id(student_id: Any) -> str:
    """Case and surrounding spaces make no difference to an id."""
    if is_blank(student_id):
        return ""
    return unicodedata.normalize("NFKC", str(student_id)).strip().casefold()


def _whose_data(student: str) -> str:
    return f"the data for {student}" if student else "the standard data"


def _drawn_for_another_id() -> list[str]:
    """The data sets that `given` handed out before the id changed, and has not handed out since."""
    return [name for name, student in SESSION.drawn_for.items() if student != SESSION.student]


def sign_in(student_id: str | int = "") -> Note:
    """Use the personal data that belong to a student id, or the standard data if it is empty.

    The same id draws the same data on any computer; case and surrounding spaces make no difference.
    Progress is kept separately for each id. Call this before `given`. Returns a note that says which
    data are in use.

    >>> sign_in("AB123")  # doctest: +ELLIPSIS
    Personal data. The numbers in these exercises are simulated for ab123...
    >>> sign_in("")  # doctest: +ELLIPSIS
    Standard data. No student id is set, so your numbers match the worked solutions...
    """
    if not SESSION.id_is_fixed and plain_id(student_id) != SESSION.student:
        SESSION.student = plain_id(student_id)
        SESSION.results.clear()
    if SESSION.student:
        heading, text = (
            "Personal data",
            f"The numbers in these exercises are simulated for {SESSION.student}.",
        )
    else:
        heading, text = "Standard data", "No student id is set, so your numbers match the worked solutions."
    if outdated := _drawn_for_another_id():
        text += (
            "\nRun the cells that call `given` again, and the cells below them. These data were drawn before "
            f"the id changed, so your variables still hold the earlier numbers: {', '.join(outdated)}."
        )
    return Note(heading, text)


def given(name: str) -> Any:
    """The data for an exercise: your own if you have signed in.

    name: the data set's name, which the exercise gives along with its units.

    Returns a fresh copy each time, so you can change it freely.

    >>> customers = given("five-customers")
    >>> list(customers.columns)
    ['arrival', 'service']
    """
    if name not in DATA_SETS:
        raise ValueError(unknown_name(name, DATA_SETS, "data set"))
    if DATA_SETS[name].vary is not None:
        SESSION.drawn_for[name] = SESSION.student
    return deepcopy(DATA_SETS[name].of(SESSION.student))


def _on_outdated_data(name: str) -> Verdict:
    """Takes the place of a diagnosis, which would compare numbers from two different data sets."""
    return wrong(
        f'Run the cell with `given("{name}")` again, then work out your answer from the new numbers.\n'
        f"That cell ran before `sign_in` changed the id, so it gave you {_whose_data(SESSION.drawn_for[name])}. "
        f"This check uses {_whose_data(SESSION.student)}."
    )


def _judge(id: str, answer: Any) -> Verdict:
    """The verdict on an answer. An error becomes a wrong answer with an explanation."""
    if is_blank(answer):
        return BLANK
    exercise = EXERCISES[id]
    try:
        expected = exercise.answer(SESSION.student)
    except Exception as error:
        return wrong(f"This task could not be set up. This is not your mistake. {describe(error)}")
    try:
        with GuardedCheck(answer):
            verdict = expected.judge(answer)
        if SESSION.edition == 1 and verdict.status == "incorrect":
            with GuardedCheck(answer):
                earlier = as_in_first_edition(expected).judge(answer)
            verdict = earlier if earlier.status == "correct" else verdict
    except StudentError as error:
        return wrong(str(error), error.causes)
    except Exception as error:
        return wrong(f"This answer is not in the form asked for ({type(error).__name__}: {error}).")
    if verdict.status == "correct":
        return Verdict("correct", f"{verdict.message} {exercise.shows}".strip())
    if verdict.status == "incorrect" and exercise.data and exercise.data.name in _drawn_for_another_id():
        return _on_outdated_data(exercise.data.name)
    return verdict


def _why_unknown(id: Any) -> str | None:
    """Why `id` does not lead to a task, or None if it does."""
    try:
        if not isinstance(id, str):
            return f"Give the name of the task as text, in quotes. This is of type {type(id).__name__}."
        return None if id in EXERCISES else unknown_name(id, EXERCISES)
    except BrokenProblems as error:
        return str(error)


def _show_controls(id: str) -> None:
    HelpControls(id, hint, solution).show()


def check(id: str, answer: Any = None) -> Feedback:
    """Judge an answer. This never raises: whatever goes wrong comes back as feedback.

    id: the exercise's name.
    answer: a number, a choice, a function or some text, as the exercise asks. `...` is not an attempt.

    Returns feedback that shows itself in a notebook, and has `.correct` and `.message`. Try as often as
    you like: the last answer is the one that counts.

    >>> customers = given("five-customers")
    >>> check("start-average-delay", ...).message
    'Replace the ... with your answer and run the cell again.'
    >>> feedback = check("start-average-delay", "a few minutes")
    >>> feedback.correct
    False
    >>> print(feedback.message)
    That is text. Give the number itself, without quotes.
    Stuck? Run `hint("start-average-delay")` in a new cell.
    """
    try:
        if not isinstance(id, str) or id not in EXERCISES:
            return Feedback(str(id), "incorrect", unknown_name(id, EXERCISES))
    except BrokenProblems as error:
        return Feedback(str(id), "incorrect", str(error))
    verdict = _judge(id, answer)
    message = verdict.message
    if verdict.status == "incorrect":
        message += how_to_get_a_hint(id)
    offers_help = verdict.status in ("incorrect", "blank") and SESSION.edition is None and in_kernel()
    controls = partial(_show_controls, id) if offers_help else None
    feedback = Feedback(id, verdict.status, message, tuple(verdict.causes), controls)
    SESSION.results[id] = feedback
    SESSION.last_answer = answer
    if SESSION.edition is None:  # the marker stores nothing
        remember(SESSION.student, feedback)
    for listener in SESSION.listeners:
        listener(replace(feedback, message=verdict.message))
    return feedback


def require(id: str, answer: Any = None) -> None:
    """`check` for nbgrader, otter or pytest: raise AssertionError unless the answer is correct.

    The arguments are those of `check`, and the error carries its feedback.

    >>> customers = given("five-customers")
    >>> require("start-average-delay", "a few minutes")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: start-average-delay: ... That is text. Give the number itself, without quotes...
    """
    feedback = check(id, answer)
    if not feedback.correct:
        raise AssertionError(f"{id}: {feedback}")


def hand_in(id: str, answer: Any = None) -> Note:
    """Name your answer to an exam task. It shows no verdict, because only the instructor has the answer key.

    The arguments are those of `check`. The answer is judged when the saved notebook is marked.

    >>> hand_in("exam-wip-t", 1.5)
    Answered. exam-wip-t will be marked after you save this notebook and hand it in.
    """
    if SESSION.listeners:  # the marker is running this notebook
        check(id, answer)
    if is_blank(answer):
        return Note("Not attempted", BLANK.message)
    return Note("Answered", f"{id} will be marked after you save this notebook and hand it in.")


def hint(id: str = "") -> Note:
    """The hints so far for the exercise called `id`. Each call adds one that says more.

    Returns a note that shows itself when it is the last line of a cell.

    >>> note = hint("start-average-delay")
    >>> note.heading.startswith("Hint")
    True
    """
    if reason := _why_unknown(id):
        return Note("No hint", reason)
    hints = EXERCISES[id].hints
    if not hints:
        return Note("No hint", "This task has no hints.")
    seen = min(SESSION.hints_seen[id] + 1, len(hints))
    SESSION.hints_seen[id] = seen
    shown = [f"{number}. {text}" for number, text in enumerate(hints[:seen], start=1)]
    more = "Ask again for the next." if seen < len(hints) else f'After that there is `solution("{id}")`.'
    return Note(f"Hint {seen} of {len(hints)}", "\n".join([more, *shown]))


def solution(id: str = "") -> Solution | Note:
    """The worked solution of the exercise called `id`. Try `hint` first.

    Returns the solution, which shows itself when it is the last line of a cell. Its prose describes the
    standard data; its code works on yours too, and starts with whatever it needs from earlier cells.

    >>> worked = solution("start-average-delay")
    >>> "```python" in worked.markdown
    True
    """
    if reason := _why_unknown(id):
        return Note("No solution", reason)
    markdown = worked_solution(id, EXERCISES[id].lecture)
    for _, folder in task_folders():
        if (kept := folder / "retired" / f"{id}.md").is_file():  # It has left the solutions notebook.
            markdown = kept.read_text(encoding="utf-8")
    if markdown is None:
        return Note("No solution", "The solutions notebook for this lecture is not installed.")
    caution = "\n\n*Figures quoted here are for the standard data, not your own.*" if SESSION.student else ""
    return Solution(markdown + caution)


def our_version(id: str = "") -> Note:
    """Put our code for a task in a new cell below, so that you can run it and carry on from there.

    Your own cell stays as it is. Outside a notebook, the code is in the note that this returns.

    >>> our_version("no-such-task").heading
    'No version'
    """
    if reason := _why_unknown(id):
        return Note("No version", reason)
    code = worked_code(id, EXERCISES[id].lecture)
    if code is None:
        return Note("No version", "The solutions notebook for this task is not installed.")
    shell = get_ipython()
    if shell is None:
        return Note("Our version", f"\n{code}")
    shell.set_next_input(f"# Our version of {id}\n{code}")
    return Note(
        "Our version is in a new cell below", "Run it, read it, and copy from it into the next stage."
    )


__getattr__ = moved_names(progress="course_lib.checking:progress")
