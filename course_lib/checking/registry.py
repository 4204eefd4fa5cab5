"""The list of exercises, and the data that each is set on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from course_lib.checking.answers import Answer, Open
from course_lib.checking.catalogue import (
    Catalogue,
    lecture_of,
    listed_tasks,
    load_lecture,
    modules_by_lecture,
)
from course_lib.checking.editions import released_editions
from course_lib.checking.variants import Dice

EXERCISES: Catalogue["Exercise"] = Catalogue()
DATA_SETS: Catalogue["DataSet"] = Catalogue()
# {a lab: the ids that `set_again` added to it}
SET_AGAIN: dict[str, list[str]] = {}
MOST_DRAWS = 2000


@dataclass
class DataSet:
    """What `given(name)` hands out. Making one registers it.

    name: a name that no other data set has.
    standard: the data for a student who has no id.
    vary: a function that draws personal data from some `Dice`; without it, everyone gets `standard`.
    accept: the acceptance rule. It takes one draw, and returns False if that would make a poor question.
        A student gets the first draw that it accepts, so neither `vary` nor `accept` may change once work is set.
        Always give one with `vary`. Without it, the tasks' known mistakes and tolerances choose the draw.

    >>> def draw(dice):
    ...     return dice.normal(3, 1, n=2).tolist()
    >>> delays = DataSet("example-delays", [2.0, 3.5], draw, accept=lambda delays: min(delays) > 0)
    >>> delays.of("")
    [2.0, 3.5]
    >>> delays.of("ab123") == delays.of("cd456")
    False
    >>> del DATA_SETS["example-delays"]
    """

    name: str
    standard: Any
    vary: Callable[[Dice], Any] | None = None
    _drawn: dict[str, Any] = field(default_factory=dict, repr=False)
    accept: Callable[[Any], bool] | None = None

    def __post_init__(self) -> None:
        if self.name in DATA_SETS.loaded:
            raise ValueError(
                f"Two data sets have the name {self.name!r}. To replace one, call `use_own_data`."
            )
        DATA_SETS[self.name] = self

    def of(self, student: str) -> Any:
        """The data of the student with this id."""
        if not student or self.vary is None:
            return self.standard
        if student not in self._drawn:
            self._drawn[student] = self._first_accepted_draw(self.vary, student)
        return self._drawn[student]

    def _first_accepted_draw(self, vary: Callable[[Dice], Any], student: str) -> Any:
        older_tasks = _older_tasks_that_choose(self)
        for attempt in range(MOST_DRAWS):
            data = vary(Dice(f"{self.name}/{student}/{attempt}"))
            is_accepted = self.accept is None or self.accept(data)
            if is_accepted and all(task.make(data).is_fair() for task in older_tasks):
                return data
        raise RuntimeError(f"None of {MOST_DRAWS} draws of {self.name!r} passed its acceptance rule.")


def _older_tasks_that_choose(data: DataSet) -> list["Exercise"]:
    """Instructors' tasks that help to choose a draw, as they did in release 1.1. DO NOT EDIT.

    They are all the tasks on a data set with no acceptance rule, and the tasks in `course_lib/problems` on
    a data set that edition 1 did not have. No task of the course is among them.
    """
    for lecture, modules in modules_by_lecture().items():
        if any(name.startswith("course_lib.problems.") for name in modules):
            load_lecture(lecture)
    tasks = [task for task in EXERCISES.loaded.values() if task.data is data]
    if data.accept is None:
        return tasks
    older = [task for task in tasks if task.make.__module__.startswith("course_lib.problems.")]
    return [] if not older or released_editions()[1].ids & {task.id for task in tasks} else older


@dataclass(frozen=True)
class Exercise:
    """One task, as `exercise` registers it. `make` works out its answer."""

    id: str
    lecture: str
    title: str
    hints: Sequence[str]
    make: Callable[..., Answer]
    data: DataSet | None
    shows: str = ""
    is_retired: bool = False

    @property
    def is_marked(self) -> bool:
        # Read from the annotation, because working out an answer can mean running a simulation.
        return self.make.__annotations__.get("return") not in (Open, "Open")

    def answer(self, student: str = "") -> Answer:
        return self.make() if self.data is None else self.make(self.data.of(student))


def _ids_set_in(lecture: str) -> list[str]:
    return [*listed_tasks(lecture), *SET_AGAIN.get(lecture, [])]


def exercises_of(lecture: str) -> list[Exercise]:
    """One lecture's or lab's exercises: those in its `TASKS` list, then any others. Retired ones are left out.

    Each has this `lecture`, even one that a lab borrows. `EXERCISES` has it under the lecture that wrote it.
    """
    load_lecture(lecture)
    written_here = [task.id for task in EXERCISES.loaded.values() if task.lecture == lecture]
    tasks = [EXERCISES[id] for id in dict.fromkeys([*_ids_set_in(lecture), *written_here])]
    return [replace(task, lecture=lecture) for task in tasks if not task.is_retired]


def set_again(lab: str, id: str) -> None:
    """Add a lecture's task to a lab, with the same id, data, hints and solution, as listing it in `TASKS` does."""
    if id in SET_AGAIN.setdefault(lab, []):
        raise ValueError(f"{lab} sets {id!r} again twice.")
    SET_AGAIN[lab].append(id)


def lectures_of(ids: Iterable[str]) -> set[str]:
    """The lectures and labs that some tasks come from. Unknown ids are ignored.

    A task that a lab sets again counts for that lab, if one of the lab's own tasks is there too.
    """
    homes = {id: EXERCISES[id].lecture for id in ids if id in EXERCISES}
    borrowed = {id for lab in set(homes.values()) for id in _ids_set_in(lab) if homes.get(id) != lab}
    return {lecture for id, lecture in homes.items() if id not in borrowed}


def exercise(
    id: str,
    title: str,
    hints: Sequence[str],
    data: DataSet | None = None,
    *,
    shows: str = "",
    retired: bool = False,
) -> Callable[[Callable[..., Answer]], Callable[..., Answer]]:
    """Register a function that works out an exercise's answer. Use it as a decorator.

    id: the name that students pass to `check`. It never changes once released.
    title: what `progress` calls the exercise.
    hints: in order, each saying more than the last.
    data: the data set, if there is one. The function is then called with the student's data.
    shows: a sentence or two on the point of the task, for one who gets it right. It must hold for any data.
    retired: True for a task that has left the notebooks, but must still answer to its id.

    The lecture is the number in the module's name: `course_tasks/lecture04/one_day.py` and
    `my_tasks/lecture04_mine.py` both hold exercises of lecture 04.

    >>> from course_lib.checking import Number
    >>> __name__ = "lecture99_example"  # as if this were in a file of that name
    >>> @exercise("example-interarrival", "Minutes between 12 cars an hour", ["An hour has 60 minutes."])
    ... def mean_interarrival() -> Number:
    ...     return Number(60 / 12, {"That is the rate, not the mean time.": 12 / 60})
    >>> EXERCISES["example-interarrival"].answer().judge(0.2).message
    'That is the rate, not the mean time.'
    >>> del EXERCISES["example-interarrival"]
    """

    def register(make: Callable[..., Answer]) -> Callable[..., Answer]:
        lecture = lecture_of(make.__module__)
        if lecture is None:
            raise ValueError(f"Exercise {id!r} is in {make.__module__}; name the module like lecture04_mine.")
        if id in EXERCISES.loaded:
            raise ValueError(f"Two exercises have the id {id!r}.")
        EXERCISES[id] = Exercise(id, lecture, title, hints, make, data, shows, retired)
        return make

    return register
