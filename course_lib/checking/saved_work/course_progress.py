"""How far a student is with one lecture, or with the whole course."""

from dataclasses import dataclass
from html import escape

from course_lib._plain import plain
from course_lib.checking.registry import exercises_of
from course_lib.checking.saved_work.outline import ExerciseNotebook, Link, lectures_in_order, task_ids
from course_lib.checking.saved_work.saved_progress import UNSAVED, course_in_use, stored_results
from course_lib.checking.session import SESSION
from course_lib.checking.views import LOOKS, Note

DONE = ("correct", "self-assessed")


def _row(texts: list[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{text}</{tag}>' for text in texts) + "</tr>"


def _paragraphs(texts: tuple[str, ...]) -> str:
    return "".join(f'<p class="tex2jax_ignore">{escape(text)}</p>' for text in texts)


def _anchor(link: Link | None) -> str:
    if link is None:
        return ""
    return f'<a href="{escape(link.address)}">{escape(link.text)}</a>' if link.address else escape(link.text)


@dataclass(frozen=True, repr=False)
class Progress:
    """The latest result of each exercise, as rows of (id, title, status)."""

    rows: list[tuple[str, str, str]]
    marked: int
    notes: tuple[str, ...] = ()

    @property
    def summary(self) -> str:
        """One line: how many of the `marked` tasks, those with a right answer, are correct."""
        correct = sum(status == "correct" for *_, status in self.rows)
        return f"{correct} of {self.marked} checked tasks correct at the latest try"

    def __repr__(self) -> str:
        lines = [f"{LOOKS[status][0]}: {id}" for id, _, status in self.rows]
        return plain("\n".join([self.summary, *self.notes, *lines]))

    def _repr_html_(self) -> str:
        lines = "".join(
            _row([escape(title), f"<code>{escape(id)}</code>", LOOKS[status][0]])
            for id, title, status in self.rows
        )
        top = f"<b>{self.summary}</b>{_paragraphs(self.notes)}"
        return f'<div class="course-progress">{top}<table>{lines}</table></div>'


def _progress_in(lectures: list[str], statuses: dict[str, str], notes: tuple[str, ...] = ()) -> Progress:
    chosen = [exercise for lecture in lectures for exercise in exercises_of(lecture)]
    rows = [(exercise.id, exercise.title, statuses.get(exercise.id, "blank")) for exercise in chosen]
    return Progress(rows, sum(exercise.is_marked for exercise in chosen), notes)


@dataclass(frozen=True)
class LectureCount:
    """One line of the course's table. `next_task` is None when every task is done."""

    name: str
    notebook: Link
    tasks: list[str]
    done: int
    next_task: Link | None


def _count(lecture: str, tasks: list[str], statuses: dict[str, str]) -> LectureCount:
    notebook = ExerciseNotebook(lecture)
    unfinished = [id for id in tasks if statuses.get(id) not in DONE]
    next_task = notebook.link_to(unfinished[0]) if unfinished else None
    return LectureCount(lecture, notebook.link(), tasks, len(tasks) - len(unfinished), next_task)


@dataclass(frozen=True, repr=False)
class CourseProgress:
    """The whole course, by lecture. `statuses` is {a task's id: its status}, with the latest attempt last."""

    lectures: list[LectureCount]
    statuses: dict[str, str]
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> list[tuple[str, str, str]]:
        """(id, title, status) for every task. This loads every lecture, which the table does not need."""
        return _progress_in([lecture.name for lecture in self.lectures], self.statuses).rows

    @property
    def marked(self) -> int:
        """The number of tasks that have a right answer. This too loads every lecture."""
        return _progress_in([lecture.name for lecture in self.lectures], self.statuses).marked

    @property
    def summary(self) -> str:
        """One line: how many tasks are correct or, for an open question, answered."""
        done = sum(lecture.done for lecture in self.lectures)
        return f"{done} of {sum(len(lecture.tasks) for lecture in self.lectures)} tasks done"

    @property
    def next_lecture(self) -> LectureCount | None:
        """The first unfinished lecture, counted from the latest attempt so that a task can be skipped."""
        latest = next(reversed(self.statuses), None)
        start = next((place for place, lecture in enumerate(self.lectures) if latest in lecture.tasks), 0)
        in_turn = self.lectures[start:] + self.lectures[:start]
        return next((lecture for lecture in in_turn if lecture.next_task), None)

    def __repr__(self) -> str:
        lines = [self.summary, *self.notes]
        if (lecture := self.next_lecture) and lecture.next_task:
            lines.append(f"Next: {lecture.next_task.text}, in {lecture.notebook.text}")
        lines += [f"{each.notebook.text}: {each.done} of {len(each.tasks)}" for each in self.lectures]
        return plain("\n".join(lines).replace(" · ", " "))

    def _repr_html_(self) -> str:
        top = f"<b>{self.summary}.</b>"
        if lecture := self.next_lecture:
            where = f"{_anchor(lecture.next_task)}, in {escape(lecture.notebook.text)}"
            top += f' <span class="course-next-task">Next: {where}</span>'
        lines = _row(["Exercises", "Done", "", "First unfinished task"], "th")
        for each in self.lectures:
            bar = f'<progress value="{each.done}" max="{len(each.tasks)}"></progress>'
            count = f"{each.done} of {len(each.tasks)}"
            lines += _row([_anchor(each.notebook), count, bar, _anchor(each.next_task) or "✓ All done"])
        return f'<div class="course-progress">{top}{_paragraphs(self.notes)}<table>{lines}</table></div>'


def _statuses_and_notes() -> tuple[dict[str, str], tuple[str, ...]]:
    """The current student's results, and what they should know about where these come from."""
    is_marking = SESSION.edition is not None
    course = None if is_marking else course_in_use()
    if course is None:
        return {id: feedback.status for id, feedback in SESSION.results.items()}, ()
    results = stored_results(course)
    notes = []
    if SESSION.student:
        notes.append(f"These are the results of {SESSION.student}.")
    elif others := [result.student for result in results if result.student]:
        notes.append(
            "No student id is set, so these are the results on the standard data. "
            f"To see the results of {others[-1]}, run sign_in({others[-1]!r}) first."
        )
    if course in UNSAVED:
        notes.append("Some results could not be saved in any folder. They last until this kernel stops.")
    return {result.task: result.status for result in results if result.student == SESSION.student}, tuple(
        notes
    )


def progress(lecture: str | int | None = None) -> Progress | CourseProgress | Note:
    """How far you are with the whole course, or with one lecture's exercises.

    lecture: its number, such as 4 or "04", or a lab's, such as "lab1". Leave it out for the whole course.

    Returns a table. For the course, it has a line for each lecture and a link to your next task. For one
    lecture, it has a row for each exercise: its id, its title and the status of your last answer.
    Results are saved for each student id, so they survive a restart.

    >>> id, title, status = progress(0).rows[0]
    >>> title
    'Average delay of five customers'
    """
    statuses, notes = _statuses_and_notes()
    if lecture is None:
        counts = [_count(name, tasks, statuses) for name, tasks in task_ids().items() if tasks]
        return CourseProgress(counts, statuses, notes)
    name = str(lecture).split("_")[0].replace(" ", "").lower().zfill(2)
    if name not in lectures_in_order():
        return Note("No such lecture", f"The lectures are {', '.join(lectures_in_order())}.")
    return _progress_in([name], statuses, notes)
