"""Gather what a class handed in: each notebook, and the files that belong beside it."""

import re
from pathlib import Path, PurePosixPath

from course_tools.marking.archives import File, files_in, is_notebook, is_safe, list_files
from course_tools.marking.course_copies import without_course_copies
from course_tools.marking.matching import identify, ids_in_path, reconcile
from course_tools.marking.notebook import CHECK, SIGN_IN, Submission, read_submission
from course_tools.marking.platforms import CANVAS, Origin, origins_of
from course_tools.marking.roster import Roster, read_roster

# Release 1.0 had all of these here.
__all__ = [
    "CHECK",
    "SIGN_IN",
    "Roster",
    "Submission",
    "gather",
    "identify",
    "ids_in_path",
    "read_folder",
    "read_roster",
    "read_submission",
    "reconcile",
]


def unzipped(name: str) -> str:
    """A path as it would be if each zip on it were unpacked where it lies."""
    return re.sub(r"(?i)[^/]*\.zip/", "", name)


def _by_folder(files: list[File], notebooks: list[str]) -> dict[PurePosixPath, list[File]]:
    """For each folder with a notebook, the files in and below it that are not nearer to another notebook."""
    folders: dict[PurePosixPath, list[File]] = {PurePosixPath(name).parent: [] for name in notebooks}
    for file in files:
        if above := [folder for folder in PurePosixPath(file.name).parents if folder in folders]:
            folders[above[0]].append(file)
    return folders


def _own_files(work: Submission, files: list[File], origins: dict[str, Origin]) -> dict[str, Path]:
    """All that a platform holds from this student. Of two with one name, the one nearer the notebook wins."""
    own = [file for file in files if origins[file.name].owner == work.origin.owner]
    own_zip = work.file.lower().rpartition(".zip/")[0]

    def nearness(file: File) -> tuple[bool, bool, float]:
        order = origins[file.name].order
        return order == work.origin.order, file.name.lower().rpartition(".zip/")[0] == own_zip, order

    placed = {}
    for file in sorted(own, key=nearness):
        if file.path and (name := unzipped(origins[file.name].name)):
            placed[name] = file.path
            if work.origin.platform == CANVAS:  # a second upload of helpers.py is named helpers-1.py
                placed[re.sub(r"-\d+(\.\w+)$", r"\1", name)] = file.path
    return placed


def gather(source: Path, scratch: Path) -> tuple[list[Submission], list[File]]:
    """The notebooks in a folder or zip, and the files that were not read or that belong to no notebook."""
    files = list_files(source, scratch)
    origins = origins_of(files)
    notebooks = {file.name: file.path for file in files if file.path and is_notebook(file.name)}
    if not notebooks:
        faults = "".join(f" {file.name} was not read: {file.fault}." for file in files[:20] if file.fault)
        raise ValueError(f"There is no .ipynb file in {source}.{faults}")
    works = [read_submission(path, name) for name, path in notebooks.items()]
    for work in works:
        work.origin = origins[work.file]
    works = without_course_copies(works)
    others = [file for file in files if file.name not in notebooks and origins[file.name].name]
    loose = [file for file in others if not origins[file.name].platform]
    neighbours = _by_folder(loose, list(notebooks))
    for work in works:
        work.is_late = work.origin.is_late
        home = PurePosixPath(unzipped(work.origin.name)).parent
        for file in neighbours[PurePosixPath(work.file).parent]:
            below = PurePosixPath(file.name).relative_to(PurePosixPath(work.file).parent)
            if file.path:
                work.beside[str(home / unzipped(str(below)))] = file.path
        if work.origin.platform:
            work.beside |= _own_files(work, files, origins)
        work.beside = {name: path for name, path in work.beside.items() if is_safe(name)}
    owners = {work.origin.owner for work in works if work.origin.platform}
    return works, [file for file in others if file.fault or origins[file.name].owner not in owners]


def read_folder(folder: Path) -> tuple[list[Submission], list[str]]:
    """The notebooks in a folder, and the names of the other files. Unlike `gather`, it unpacks nothing."""
    files = files_in(folder)
    works = [read_submission(file.path, file.name) for file in files if file.path and is_notebook(file.name)]
    return works, [file.name for file in files if not is_notebook(file.name)]
