"""Put all of a student's work in one zip file. docs/progress.md describes the file."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from html import escape
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from course_lib._plain import plain
from course_lib.checking.saved_work.originals import is_untouched, original_files
from course_lib.checking.saved_work.outline import address_of
from course_lib.checking.saved_work.saved_progress import PROGRESS_FOLDER, stored_results, write_whole
from course_lib.checking.views import Note
from course_lib.material import working_folder

FORMAT = 1
MANIFEST = ".course-work.json"
BACKUPS = "course-work*.zip"
NOT_IN_COURSE = "Run this in a notebook inside the course's folder, which holds notebooks/ and exercises/."
SAVE_FIRST = "Only saved changes are included. If in doubt, choose File > Save All and run this cell again."


@dataclass(frozen=True, repr=False)
class Backup:
    """The zip file at `path`, which holds the `files` and a number of `results`."""

    path: Path
    files: list[str]
    results: int

    @property
    def _counts(self) -> str:
        return f"Files: {len(self.files)}. Results of checks: {self.results}."

    def __repr__(self) -> str:
        return plain("\n".join([f"Your work is in {self.path}. {self._counts}", SAVE_FIRST, *self.files]))

    def _repr_html_(self) -> str:
        name = escape(self.path.name)
        link = f'<a href="{address_of(self.path)}" download="{name}">Download {name}</a>'
        files = "<br>".join(map(escape, self.files))
        return (
            f'<div class="course-backup tex2jax_ignore"><p><b>{link}</b></p><p>{escape(SAVE_FIRST)}</p>'
            f"<details><summary>{self._counts}</summary>{files}</details></div>"
        )


def _is_made_by_a_tool(folder: Path) -> bool:
    is_environment = (folder / "pyvenv.cfg").exists() or (folder / "conda-meta").exists()
    return is_environment or folder.name == "__pycache__" or folder.suffix == ".egg-info"


def visible_files(course: Path) -> Iterator[Path]:
    """The files in the course's folder, without hidden files, links, caches and Python environments."""
    for parent, folders, names in os.walk(course):
        # os.walk enters only the folders that stay in this list.
        folders[:] = [
            name for name in folders if name[0] != "." and not _is_made_by_a_tool(Path(parent, name))
        ]
        for name in names:
            path = Path(parent, name)
            if not name.startswith(".") and path.is_file() and not path.is_symlink():
                yield path


def _make_backup(course: Path) -> Backup:
    originals = original_files(course)
    results = stored_results(course)
    files = []
    packed = BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, json.dumps({"format": FORMAT}))
        for result in results:
            archive.writestr(f"{PROGRESS_FOLDER}/{result.file_name}", result.as_json())
        for path in sorted(visible_files(course)):
            if path.match(BACKUPS):
                continue
            name, content = path.relative_to(course).as_posix(), path.read_bytes()
            if not is_untouched(name, content, originals):
                archive.writestr(name, content)
                files.append(name)
    target = course / f"course-work-{datetime.now():%Y-%m-%d-%H%M%S}.zip"
    write_whole(target, packed.getvalue())
    return Backup(target, files, len(results))


def download_work() -> Backup | Note:
    """Pack your edited notebooks, your own files and your progress into one zip file.

    Choose File > Save All first, because only saved changes are included. `restore_work` puts them back.

    Returns a link that downloads the file. The file is also in the course's folder.

    >>> from contextlib import chdir
    >>> with chdir(Path.home().anchor):  # outside the course there is nothing to pack
    ...     download_work().heading
    'Nothing was packed'
    """
    course = working_folder()
    if course is None:
        return Note("Nothing was packed", NOT_IN_COURSE)
    try:
        return _make_backup(course)
    except OSError as error:
        return Note("Nothing was packed", f"A file could not be read or written: {error}")
