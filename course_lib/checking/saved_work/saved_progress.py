"""Keep each student's results between kernels. docs/progress.md describes the files.

Each result has a file of its own, so two kernels never have to edit the same list.
"""

import hashlib
import json
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from uuid import uuid4

from IPython import get_ipython
from jupyter_core.paths import jupyter_data_dir

from course_lib.checking.views import Feedback
from course_lib.material import working_folder

FORMAT = 1
PROGRESS_FOLDER = ".progress"
ATTEMPTED = ("correct", "incorrect", "self-assessed")


@dataclass(frozen=True)
class Result:
    """The status of one attempt at a task. `time` is in seconds since 1970."""

    student: str
    task: str
    status: str
    time: float

    @property
    def file_name(self) -> str:
        return f"{_safe_name(self.student)}/{_safe_name(self.task)}.json"

    def as_json(self) -> bytes:
        return json.dumps({"format": FORMAT, **asdict(self)}).encode()


# The results that no folder would take, for each copy of the course.
UNSAVED: dict[Path, list[Result]] = {}


def _safe_name(text: str) -> str:
    """A file name for any text. The digest keeps apart texts that have the same letters and digits."""
    readable = re.sub(r"[^a-z0-9]+", "-", text.lower())[:30].strip("-")
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]
    return f"{readable}_{digest}"


def _places(course: Path) -> list[Path]:
    """Where results are kept: in the course's folder, or else in the user's own data folder."""
    return [course / PROGRESS_FOLDER, Path(jupyter_data_dir(), "course-progress", _safe_name(str(course)))]


def write_whole(path: Path, content: bytes) -> None:
    """Write under another name and then rename, so that nobody ever reads half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{uuid4().hex}.tmp")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def parse_result(content: bytes) -> Result | None:
    """The result in a file, or None if the file is damaged or has another format."""
    try:
        fields = json.loads(content)
    except ValueError:
        return None
    match fields:
        case {"student": str(student), "task": str(task), "status": status, "time": int() | float() as when}:
            if fields.get("format") == FORMAT and status in ATTEMPTED:
                return Result(student, task, status, when)
    return None


def store(course: Path, result: Result) -> None:
    """Put a result in the first place that can be written, or else keep it in memory."""
    for place in _places(course):
        with suppress(OSError):
            write_whole(place / result.file_name, result.as_json())
            return
    UNSAVED.setdefault(course, []).append(result)


def latest_of(results: Iterable[Result]) -> list[Result]:
    """The latest result of each student in each task, oldest first."""
    latest: dict[tuple[str, str], Result] = {}
    for result in sorted(results, key=lambda result: result.time):
        latest[result.student, result.task] = result
    return sorted(latest.values(), key=lambda result: result.time)


def stored_results(course: Path) -> list[Result]:
    """Every student's results in this copy of the course, oldest first."""
    found: list[Result | None] = []
    for place in _places(course):
        files: list[Path] = []
        with suppress(OSError):
            files = list(place.glob("*/*.json"))
        for file in files:
            with suppress(OSError):
                found.append(parse_result(file.read_bytes()))
    return latest_of([*filter(None, found), *UNSAVED.get(course, [])])


def course_in_use() -> Path | None:
    """The copy of the course whose progress this kernel uses, if there is one.

    Scripts and tests have no kernel, `course build` runs outside the course's folder, and the answers in
    solutions/ are not the student's. None of them uses stored progress.
    """
    if not hasattr(get_ipython(), "kernel"):
        return None
    try:
        course = working_folder()
    except OSError:  # the current folder has been deleted
        return None
    if course is None or Path.cwd().is_relative_to(course / "solutions"):
        return None
    return course


def remember(student: str, feedback: Feedback) -> None:
    """Store the result of one check. A blank is not an attempt, so it leaves an earlier result as it is."""
    course = course_in_use()
    if course is None or feedback.status not in ATTEMPTED:
        return
    if Path.cwd().is_relative_to(course / "notebooks"):  # a check in a lecture is a demonstration
        return
    store(course, Result(student, feedback.id, feedback.status, time.time()))
