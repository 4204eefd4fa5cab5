"""What a notebook was handed out with. It is marked on the tasks of its own edition."""

from dataclasses import replace
from functools import cache

from course_lib.checking.catalogue import listed_tasks
from course_lib.checking.editions import released_editions
from course_lib.checking.registry import EXERCISES, Exercise, exercises_of
from course_lib.material import material_root
from course_tools.blanking import EDITION
from course_tools.marking.notebook import CHECK, Submission, read_submission


def edition_of(work: Submission) -> int:
    """The edition that a notebook states. Edition 1 stated none, and metadata can be lost.

    So a notebook that states none is of the oldest edition that has all its tasks.
    """
    if work.edition is not None or work.cells is None:
        return work.edition or EDITION
    ids = {id for id in work.task_ids() if id in EXERCISES}
    return next((number for number, edition in released_editions().items() if ids <= edition.ids), EDITION)


def tasks_of(work: Submission, lecture: str) -> list[Exercise]:
    """The lecture's tasks as this notebook had them."""
    current = exercises_of(lecture)
    number, editions = edition_of(work), released_editions()
    if number == EDITION or number not in editions or lecture not in editions[number].tasks:
        return current
    tasks = [replace(EXERCISES[id], lecture=lecture) for id in editions[number].tasks[lecture]]
    if number == 1:  # with an instructor's task in it, a notebook is never taken for edition 1
        return tasks
    ours = set(listed_tasks(lecture)).union(*(edition.ids for edition in editions.values()))
    return tasks + [task for task in current if task.id not in ours]


@cache
def handed_out(lecture: str) -> list[str]:
    """The cells of a lecture's exercise notebook, as it is today."""
    works = [read_submission(path, "") for path in material_root().glob(f"exercises/{lecture}_*.ipynb")]
    return [source for work in works for _, source in sorted(((work.cells or {}) | work.texts).items())]


def check_lines_in(cells: list[str]) -> dict[str, str]:
    """{a task's id: the line of these cells that checks it}."""
    lines = [line for code in cells for line in code.splitlines() if line.startswith("check(")]
    return {found[1]: line for line in lines if (found := CHECK.match(line))}


def check_lines(lecture: str, edition: int) -> dict[str, str]:
    """Each task's `check` line as it was handed out. It may hold other lectures' too."""
    released = released_editions().get(edition)
    return check_lines_in(handed_out(lecture)) | (released.check_lines if released else {})
