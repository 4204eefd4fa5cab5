"""From the checker's verdicts to a mark for each notebook, and one for each student."""

from collections import defaultdict
from dataclasses import dataclass, field

from course_tools.marking.notebook import Kind, Submission
from course_tools.marking.scheme import Scheme

# From worst to best.
WORDS = {
    "blank": "not attempted",
    "error": "stopped by an error",
    "incorrect": "incorrect",
    "self-assessed": "written",
    "correct": "correct",
}
RULES = {
    "last": "the last attempt",
    "best": "the best attempt",
    "on-time": "the last attempt that is not late",
}


def tidy(points: float) -> int | float:
    """12 and not 12.0; 0.3 and not 0.30000000000000004."""
    points = round(float(points), 6)
    return int(points) if points.is_integer() else points


def best(work: Submission, id: str) -> dict[str, str]:
    """The best answer to a task in one notebook; of equals, the last."""
    attempts = [attempt for attempt in reversed(work.attempts) if attempt["id"] == id]
    if id in work.essays:
        attempts.append(
            {"status": "self-assessed", "message": "It was collected, but did not reach its check."}
        )
    unseen = {"status": "blank", "message": "No answer reached its check."}
    return max(attempts, key=lambda attempt: list(WORDS).index(attempt["status"]), default=unseen)


def points(work: Submission, scheme: Scheme, lecture: str | None = None) -> dict[str, float]:
    """What a notebook earns on each of its tasks, or on those of one lecture."""
    ids = scheme.tasks_in(work, [lecture] if lecture else None)
    return {id: tidy(scheme.weights[id] * (best(work, id)["status"] == "correct")) for id in ids}


def mark(work: Submission, scheme: Scheme, lecture: str | None = None) -> float:
    return tidy(sum(points(work, scheme, lecture).values()))


@dataclass
class Result:
    """One student's mark, over all the notebooks that count."""

    counted: dict[str, Submission] = field(default_factory=dict)  # by lecture
    points: dict[str, float] = field(default_factory=dict)
    out_of: float = 0
    notes: list[str] = field(default_factory=list)

    @property
    def mark(self) -> float | None:
        return tidy(sum(self.points.values())) if self.counted and self.out_of else None

    @property
    def is_late(self) -> bool:
        return any(work.is_late for work in self.counted.values())


def choose(attempts: list[Submission], scheme: Scheme, lecture: str, rule: str) -> Submission:
    """The notebook that counts for a lecture. The others are told why they do not."""

    def has_answers(work: Submission) -> bool:
        return any(best(work, id)["status"] != "blank" for id in scheme.tasks_in(work, [lecture]))

    def standing(work: Submission) -> tuple[bool, ...]:
        # A classmate's mistyped sign_in never displaces a file that bears the student's own id.
        is_solutions, has_checks = work.kind is Kind.SOLUTIONS, bool(work.task_ids())
        may_answer = has_checks or has_answers(work)  # unlike a scratch notebook or a template
        return work.is_named, may_answer, not is_solutions, has_answers(work), work.is_own_work

    def merit(work: Submission) -> tuple[float, ...]:
        ids = scheme.tasks_in(work, [lecture])
        share = mark(work, scheme, lecture) / (sum(scheme.weights[id] for id in ids) or 1)
        on_time, order = not work.is_late, work.origin.order
        by_rule = {
            "last": (order, share),
            "best": (share, on_time, order),
            "on-time": (on_time, order, share),
        }
        return *standing(work), *by_rule[rule]

    chosen = max(attempts, key=merit)
    for work in attempts:
        if work is chosen:
            continue
        work.notes.append(f"Does not count: {chosen.file} does.")
        work.for_student.append("This notebook does not count towards your mark, because another one does.")
        if (earned := mark(work, scheme, lecture)) > mark(chosen, scheme, lecture):
            chosen.notes.append(f"This counts, though {work.file} earns more ({earned}).")
        if work.kind is Kind.SOLUTIONS and not work.is_untouched:
            chosen.notes.append(
                f"Check the choice of file: {work.file} is a changed copy of the course's solutions, "
                "so it does not count, but the student may have worked in it."
            )
            work.for_student.append(
                "It is a copy of the solutions. If you worked in it, tell your instructor."
            )
        elif has_answers(work) and (standing(work), work.origin.order) == (
            standing(chosen),
            chosen.origin.order,
        ):
            chosen.notes.append(
                f"Check the choice of file: {work.file} also holds answers, and nothing shows which is later."
            )
    return chosen


def results_of(works: list[Submission], scheme: Scheme, rule: str) -> dict[str, Result]:
    """Each student's result. A lecture with no notebook earns nothing, unless there is none at all."""
    by_student = defaultdict(list)
    for work in works:
        if work.student:
            by_student[work.student].append(work)
    results = {}
    for student, own in by_student.items():
        result = results[student] = Result()
        lacking = []
        for lecture in scheme.lectures:
            attempts = [
                work for work in own if work.cells is not None and lecture in scheme.lectures_in(work)
            ]
            work = choose(attempts, scheme, lecture, rule) if attempts else Submission("")
            if attempts:
                result.counted[lecture] = work
            else:
                lacking.append(lecture)
            for id, earned in points(work, scheme, lecture).items():  # a task set twice counts once
                result.points[id] = max(earned, result.points.get(id, 0))
        result.out_of = tidy(sum(scheme.weights[id] for id in result.points))
        if result.counted and lacking:
            result.notes.append(f"No notebook for {', '.join(lacking)}, whose tasks earn 0.")
        result.notes += dict.fromkeys(note for work in result.counted.values() for note in work.notes)
        # Why a notebook could not be marked matters too: it may have been the last attempt.
        for work in own:
            if work.cells is None and (work.is_own_work or not result.counted):
                source = f"{work.file}: " if result.counted else ""  # or it reads as said of the mark
                result.notes += [source + note for note in work.notes if note not in result.notes]
    return results
