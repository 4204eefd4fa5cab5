"""How far a student is with the course."""

from dataclasses import dataclass
from html import escape

from course_lib._plain import plain
from course_lib.checking.catalogue import modules_by_lecture
from course_lib.checking.registry import exercises_of, lectures_of
from course_lib.checking.session import SESSION
from course_lib.checking.views import LOOKS, Note


@dataclass(frozen=True, repr=False)
class Progress:
    """The latest result of each exercise, as rows of (id, title, status)."""

    rows: list[tuple[str, str, str]]
    marked: int

    @property
    def summary(self) -> str:
        """One line: how many of the `marked` tasks, those with a right answer, are correct."""
        correct = sum(status == "correct" for *_, status in self.rows)
        return f"{correct} of {self.marked} checked tasks correct at the latest try"

    def __repr__(self) -> str:
        lines = [f"{LOOKS[status][0]}: {id}" for id, _, status in self.rows]
        return plain("\n".join([self.summary, *lines]))

    def _repr_html_(self) -> str:
        lines = ""
        for id, title, status in self.rows:
            heading, _ = LOOKS[status]
            texts = [escape(title), f"<code>{escape(id)}</code>", heading]
            cells = "".join(f'<td style="text-align:left">{text}</td>' for text in texts)
            lines += f"<tr>{cells}</tr>"
        return f'<div class="course-progress"><b>{self.summary}</b><table>{lines}</table></div>'


def progress(lecture: str | int | None = None) -> Progress | Note:
    """How far you are with one lecture's exercises; by default, with the lectures that you have started.

    lecture: its number, such as 4 or "04", or a lab's, such as "lab1".

    Returns a table with a row for each exercise: its id, its title and how your last answer fared.
    After restarting the kernel, run the notebook again to restore it.

    >>> id, title, status = progress(0).rows[0]
    >>> title
    'Average delay of five customers'
    """
    lectures = list(modules_by_lecture())
    wanted = lectures_of(SESSION.results) or set(lectures)
    if lecture is not None:
        wanted = {str(lecture).split("_")[0].replace(" ", "").lower().zfill(2)}
        if not wanted <= set(lectures):
            return Note("No such lecture", f"The lectures are {', '.join(lectures)}.")
    chosen = [exercise for name in sorted(wanted) for exercise in exercises_of(name)]
    rows = []
    for exercise in chosen:
        feedback = SESSION.results.get(exercise.id)
        status = "blank" if feedback is None else feedback.status
        rows.append((exercise.id, exercise.title, status))
    return Progress(rows, marked=sum(exercise.is_marked for exercise in chosen))
