"""Put back the work in a zip file that `download_work` made, without overwriting any other work."""

import json
import os
import zlib
from itertools import count
from pathlib import Path, PurePosixPath, PureWindowsPath
from zipfile import BadZipFile, ZipFile

from course_lib.checking.saved_work.backup import BACKUPS, FORMAT, MANIFEST, NOT_IN_COURSE, visible_files
from course_lib.checking.saved_work.originals import is_untouched, original_files, says_the_same
from course_lib.checking.saved_work.saved_progress import (
    PROGRESS_FOLDER,
    Result,
    latest_of,
    parse_result,
    store,
    stored_results,
    write_whole,
)
from course_lib.checking.views import Note
from course_lib.material import working_folder

MOST_MEGABYTES = 500
UPLOAD_FIRST = "Drag your `course-work` zip file into the file list on the left, then run this cell again."
RELOAD = "If one of these notebooks is open, choose File > Reload Notebook from Disk before you save it."


class Refused(Exception):
    """The zip file cannot be restored, for the reason in the message."""


def _newest_backup(course: Path) -> Path:
    backups = [path for path in visible_files(course) if path.match(BACKUPS)]
    if not backups:
        raise Refused(UPLOAD_FIRST)
    return max(backups, key=lambda path: path.stat().st_mtime)


def _unpack(path: Path) -> dict[str, bytes]:
    """{a name: its content} for the files in a backup."""
    try:
        with ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            if sum(member.file_size for member in members) > MOST_MEGABYTES * 1e6:
                raise Refused(f"{path.name} holds more than {MOST_MEGABYTES} MB. Unpack it yourself.")
            contents = {member.filename: archive.read(member) for member in members}
    except FileNotFoundError:
        raise Refused(f"There is no file {path}. {UPLOAD_FIRST}") from None
    except (OSError, BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise Refused(f"{path.name} is not a readable zip file ({error}). Is the upload complete?") from None
    try:
        version = json.loads(contents.pop(MANIFEST))["format"]
    except (ValueError, KeyError, TypeError):
        raise Refused(f"{path.name} was not made by `download_work()`.") from None
    if version != FORMAT:
        raise Refused(f"{path.name} has format {version}, but this course reads {FORMAT}. Update the course.")
    return contents


def _refuse_if_unsafe(name: str, course: Path) -> None:
    parts = PurePosixPath(name.replace("\\", "/")).parts
    is_absolute = bool(PureWindowsPath(name).anchor)  # this also finds a leading /
    is_hidden_or_above = any(part.startswith(".") for part in parts)
    leaves_by_a_link = not (course / name).resolve().is_relative_to(course.resolve())
    if not parts or is_absolute or is_hidden_or_above or leaves_by_a_link:
        raise Refused(
            f"The zip file has an unsafe path, {name!r}. It is hidden or outside the course's folder."
        )


def _restore_file(course: Path, name: str, content: bytes, originals: dict[str, bytes]) -> str:
    """Put one file back, and say what became of it."""
    place = target = course / name
    attempts = count(1)
    while os.path.lexists(target):
        if target.is_file():
            present = target.read_bytes()
            if says_the_same(name, content, present):
                return f"`{target.relative_to(course).as_posix()}` is already here."
            if target == place and is_untouched(name, present, originals):
                break
        target = place.with_stem(f"{place.stem}-restored-{next(attempts)}")
    write_whole(target, content)
    if target == place:
        return f"`{name}` is back."
    return f"`{name}` holds other work, so the restored file is beside it: `{target.name}`."


def _restore_results(course: Path, results: list[Result]) -> None:
    present = stored_results(course)
    for result in set(latest_of([*results, *present])) - set(present):
        store(course, result)


def _restore(course: Path, path: Path) -> Note:
    contents = _unpack(path)
    files = {
        name: content for name, content in contents.items() if not name.startswith(f"{PROGRESS_FOLDER}/")
    }
    for name in files:
        _refuse_if_unsafe(name, course)
    # A result is stored under a name made from its content, so its path in the zip file is never used.
    results = [result for name in contents if name not in files and (result := parse_result(contents[name]))]
    _restore_results(course, results)

    heading = "Work restored"
    lines = [f"From {path.name}. Results of checks: {len(results)}."]
    originals = original_files(course)
    for name, content in files.items():
        try:
            lines.append(_restore_file(course, name, content, originals))
        except OSError as error:
            heading = "Some work was not restored"
            lines.append(f"`{name}` could not be written: {error.strerror}.")
    return Note(heading, "\n".join([*lines, RELOAD]))


def restore_work(path: str | Path | None = None) -> Note:
    """Put back the notebooks, files and progress that `download_work` packed.

    path: the zip file. By default, the `course-work` zip file that came into the course's folder last.

    A notebook that you have not edited is replaced. Work is never overwritten: if a file differs, the
    restored one is put beside it. Returns a note that says what became of each file.

    >>> restore_work("no-such-file.zip").heading
    'Nothing was restored'
    """
    course = working_folder()
    if course is None:
        return Note("Nothing was restored", NOT_IN_COURSE)
    if not isinstance(path, str | Path | None):
        return Note("Nothing was restored", "Give the name of the zip file in quotes, or give nothing.")
    try:
        return _restore(course, _newest_backup(course) if path is None else Path(path).expanduser())
    except Refused as reason:
        return Note("Nothing was restored", str(reason))
