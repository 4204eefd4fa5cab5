"""Which tasks were set, and what each is worth."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase

from course_lib.checking.catalogue import modules_by_lecture
from course_lib.checking.registry import EXERCISES, Exercise, exercises_of, lectures_of
from course_tools.marking.editions import tasks_of
from course_tools.marking.notebook import Submission


@dataclass
class Scheme:
    lectures: list[str]
    tasks: dict[str, Exercise]  # by id, of every edition that was handed in
    weights: dict[str, float]  # 0 for an open question

    @property
    def title(self) -> str:
        return ", ".join(name if name.startswith("lab") else f"lecture {name}" for name in self.lectures)

    def lectures_in(self, work: Submission) -> list[str]:
        """Those that a notebook answers. With every check deleted, it can only be taken for the sole one."""
        ids = work.task_ids()
        if not ids and len(self.lectures) == 1:
            return self.lectures
        return [lecture for lecture in self.lectures if lecture in lectures_of(ids)]

    def tasks_in(self, work: Submission, lectures: list[str] | None = None) -> list[str]:
        """The ids of the tasks that were set, and that this notebook's edition has."""
        lectures = lectures or self.lectures_in(work) or self.lectures
        own = {task.id for lecture in lectures for task in tasks_of(work, lecture)}
        return [id for id in self.tasks if id in own]


def lecture_named(text: str) -> str | None:
    name = text.split("_")[0].lower().zfill(2)
    return name if name in modules_by_lecture() else None


def words_in(options: list[str]) -> list[str]:
    return re.findall(r"[^,\s]+", re.sub(r"\s*=\s*", "=", ",".join(options)))


def _weighted(word: str) -> tuple[str, float | None]:
    name, equals, figure = word.partition("=")
    try:
        weight = float(figure) if equals else None
    except ValueError:
        weight = math.nan
    if weight is not None and not 0 <= weight < math.inf:
        raise ValueError(f"In --tasks, {word!r} needs a weight of 0 or more, such as {name}=2.")
    return name, weight


def _commonest(works: list[Submission], only_one: bool) -> list[str]:
    """The lecture that most notebooks answer; or else, with it, any that half as many answer."""
    worked = [work for work in works if work.is_own_work] or works
    votes = Counter(lecture for work in worked for lecture in lectures_of(work.task_ids()))
    most = max(votes.values(), default=0)
    common = sorted(
        name for name, count in votes.items() if count == most or (not only_one and count >= most / 2)
    )
    if only_one and len(common) != 1:
        raise ValueError("It is not clear which lecture these notebooks answer. Name it with --lecture.")
    return common


def _every_edition(lecture: str, works: list[Submission]) -> list[Exercise]:
    handed_in = [work for work in works if lecture in lectures_of(work.task_ids())]
    return [task for work in handed_in for task in tasks_of(work, lecture)] or exercises_of(lecture)


def _matching(name: str, lectures: list[str], works: list[Submission]) -> list[Exercise]:
    """The tasks that a lecture, an id or a pattern stands for. Other lectures are searched if these have none."""
    if lecture := lecture_named(name):
        return _every_edition(lecture, works)
    for searched in (lectures, [lecture for lecture in modules_by_lecture() if lecture not in lectures]):
        tasks = [task for lecture in searched for task in _every_edition(lecture, works)]
        if searched is not lectures:  # not a lab as well, merely because it sets the task again
            tasks = [task for task in tasks if task.lecture == EXERCISES[task.id].lecture]
        if found := [task for task in tasks if fnmatchcase(task.id, name)]:
            return found
    if name in EXERCISES:
        raise ValueError(f"The task {name!r} is not in the edition of the notebooks that was handed in.")
    nearest = get_close_matches(name, list(EXERCISES), n=1)
    raise ValueError(f"No task is called {name!r}." + (f" Did you mean {nearest[0]!r}?" if nearest else ""))


def make_scheme(works: list[Submission], lecture_options: list[str], task_options: list[str]) -> Scheme:
    """The scheme that --lecture and --tasks ask for. A later entry in --tasks overrides an earlier one."""
    lectures = []
    for word in words_in(lecture_options):
        if not (lecture := lecture_named(word)):
            raise ValueError(
                f"Lecture {word} has no exercises. Choose from {', '.join(modules_by_lecture())}."
            )
        lectures.append(lecture)
    wanted = [_weighted(word) for word in words_in(task_options)]
    lectures = lectures or _commonest(works, only_one=not wanted)
    chosen: dict[tuple[str, str], Exercise] = {}
    weights: dict[str, float] = {}
    for name, weight in wanted or [(lecture, None) for lecture in lectures]:
        for task in _matching(name, lectures, works):
            if weight and name == task.id and not task.is_marked:
                raise ValueError(f"{name} is an open question, which you mark yourself. Give it no weight.")
            chosen[task.lecture, task.id] = task
            weights[task.id] = weights.get(task.id, 1) if weight is None else weight
    tasks = sorted((task for task in chosen.values() if weights[task.id]), key=lambda task: task.lecture)
    if not tasks:
        raise ValueError("--tasks leaves no task to mark.")
    return Scheme(
        sorted({task.lecture for task in tasks}),
        {task.id: task for task in tasks},
        {task.id: weights[task.id] if task.is_marked else 0 for task in tasks},
    )
