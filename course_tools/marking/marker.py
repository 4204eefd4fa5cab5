"""Run a class's notebooks side by side, and note what their verdicts show."""

import signal
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import replace

from jupyter_core.utils import ensure_event_loop
from tqdm import tqdm

from course_lib.checking.session import plain_id
from course_tools.marking.copying import flag_copying
from course_tools.marking.editions import check_lines, edition_of
from course_tools.marking.essays import collect_essays
from course_tools.marking.kernel import Limits
from course_tools.marking.matching import NO_SIGN_IN, NOT_SIGNED_IN
from course_tools.marking.notebook import SIGN_IN, Submission
from course_tools.marking.rerunning import rerun
from course_tools.marking.roster import ClassList
from course_tools.marking.scheme import Scheme
from course_tools.marking.scoring import mark


def _rerun_in_thread(work: Submission, lines: dict[str, str], limits: Limits, edition: int) -> None:
    with closing(ensure_event_loop()):  # Jupyter opens a loop in each thread, and would never close it.
        rerun(work, lines, limits, edition)


def _run_all(
    works: list[Submission], scheme: Scheme, limits: Limits, pool: ThreadPoolExecutor, title: str
) -> None:
    runs = []
    for work in works:
        edition = edition_of(work)
        lines = {
            id: line
            for lecture in scheme.lectures_in(work)
            for id, line in check_lines(lecture, edition).items()
        }
        own_lines = {id: lines[id] for id in scheme.tasks_in(work) if id in lines}
        runs.append(pool.submit(_rerun_in_thread, work, own_lines, limits, edition))
    for finished in tqdm(as_completed(runs), title, len(runs), unit="notebook", disable=not runs):
        finished.result()


def _data_used(work: Submission) -> set[str]:
    return {attempt["student"] for attempt in work.attempts if "student" in attempt}


def _may_have_other_data(work: Submission) -> bool:
    """Whether its wrong answers could be right for other data than it was marked on."""
    signed = {plain_id(id) for id in work.find(SIGN_IN)}
    has_wrong = any(attempt["status"] == "incorrect" for attempt in work.attempts)
    return bool(work.variant) and work.variant not in signed and has_wrong and work.cells is not None


def _compare(work: Submission, free: Submission, scheme: Scheme, own_ids: set[str]) -> None:
    """`free` is the same notebook, run on the data that it signs in for."""
    used = _data_used(free)
    if used and used <= own_ids:  # it works its id out, as in sign_in(my_id)
        work.attempts = free.attempts
        work.notes = [note for note in work.notes if not note.startswith(NO_SIGN_IN)]
        work.for_student = [line for line in work.for_student if line is not NOT_SIGNED_IN]
    elif mark(free, scheme) > mark(work, scheme):
        data = "the standard data" if used == {""} else f"the data for {', '.join(sorted(used - {''}))}"
        work.notes.append(f"On {data}, which it used, it would earn {mark(free, scheme)}.")


def mark_all(
    works: list[Submission], scheme: Scheme, class_list: ClassList | None, limits: Limits, jobs: int
) -> None:
    """Fill in each notebook's attempts, essays and notes. One that cannot be marked loses its `cells`."""
    for work in works:
        if work.cells is not None and not (scheme.lectures_in(work) and scheme.tasks_in(work)):
            work.tell_both(f"Not marked: it checks no task of {scheme.title} that was set.")
            work.cells = None
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    pool = ThreadPoolExecutor(jobs)
    try:
        _run_all([work for work in works if work.cells is not None], scheme, limits, pool, "Marking")
        doubtful = [work for work in works if _may_have_other_data(work)]
        copies = [replace(work, variant=None, notes=[], attempts=[], for_student=[]) for work in doubtful]
        _run_all(copies, scheme, limits, pool, "Trying the data that they used")
    finally:
        limits.cancelled.set()
        pool.shutdown(cancel_futures=True)
        signal.signal(signal.SIGTERM, previous)
    for work, free in zip(doubtful, copies, strict=True):
        _compare(work, free, scheme, class_list.ids_of(work.student) if class_list else {work.student})
    for work in works:
        if work.cells is None:
            continue
        collect_essays(work, scheme)
        flag_copying(work, scheme.lectures_in(work))
        right = {attempt["id"] for attempt in work.attempts if attempt["status"] == "correct"}
        wrong = {attempt["id"] for attempt in work.attempts if attempt["status"] == "incorrect"}
        if both := sorted(right & wrong & set(scheme.tasks)):
            work.notes.append(f"Both right and wrong answers to {', '.join(both)}; the right one counts.")
        if work.variant is None and (used := _data_used(work) - {""}):
            work.notes.append(f"Marked on the data that it signed in for: {', '.join(sorted(used))}.")
