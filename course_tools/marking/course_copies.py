"""Leave out the course's own notebooks, which come with a student's whole folder."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

from course_lib.material import FOLDERS, material_root
from course_tools.marking.notebook import Kind, Submission

ADDED_TO_NAME = re.compile(r"(\.new\d*|-restored-\d+)+$")  # by `start.py update` and `restore_work`


def _home(work: Submission) -> PurePosixPath:
    """The top of the copy of the course that a notebook lies in."""
    folder = PurePosixPath(work.file).parent
    return folder.parent if folder.name in FOLDERS else folder


def _is_spare(work: Submission, others: list[Submission]) -> bool:
    """Whether a notebook holds no answers of the student's, and one that came with it is more likely to."""
    if work.kind is Kind.LECTURE:
        has_no_answers = work.is_untouched or not work.task_ids()
        return has_no_answers and any(other.kind is not Kind.LECTURE for other in others)
    if not work.is_untouched:
        return False
    if work.kind is Kind.SOLUTIONS:
        return any(other.kind is Kind.EXERCISES or not other.is_untouched for other in others)
    # Blank exercises stay if changed solutions would otherwise be marked in their place.
    changed = [other for other in others if not other.is_untouched]
    rivals = {other.kind for other in changed if set(other.task_ids()) & set(work.task_ids())}
    if Kind.SOLUTIONS in rivals and Kind.EXERCISES not in rivals:
        return False
    return any(other.is_own_work and other.task_ids() for other in changed)


def without_course_copies(works: list[Submission]) -> list[Submission]:
    """Only a file that has the course's name for it is left out, since another name may say whose it is."""
    our_names = {path.stem for folder in FOLDERS for path in material_root().glob(f"{folder}/*.ipynb")}
    by_owner = defaultdict(list)
    for work in works:
        by_owner[work.origin.owner].append(work)
    by_folder = defaultdict(list)
    for work in works:
        for folder in PurePosixPath(work.file).parents:
            by_folder[folder].append(work)
    spare = set()
    for work in works:
        if ADDED_TO_NAME.sub("", PurePosixPath(work.origin.name).stem) not in our_names:
            continue
        others = by_owner[work.origin.owner] if work.origin.platform else by_folder[_home(work)]
        if not _is_spare(work, others):
            continue
        spare.add(work.file)
        if work.kind is Kind.SOLUTIONS:  # its text cells may have been changed, which the digest cannot show
            ids = set(work.task_ids())
            for other in others:
                if other.kind is Kind.EXERCISES and other.is_untouched and ids & set(other.task_ids()):
                    other.notes.append(
                        f"This is blank. {work.file} was not marked: its code is our solutions."
                    )
    return [work for work in works if work.file not in spare]
