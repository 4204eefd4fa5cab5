"""Work out whose each notebook is, whose data it is marked on, and whether it was late."""

import re
from collections import Counter
from contextlib import suppress
from datetime import datetime

import pandas as pd

from course_lib.checking.registry import lectures_of
from course_lib.checking.session import plain_id
from course_lib.material import material_root
from course_tools.marking.notebook import SIGN_IN, Submission
from course_tools.marking.platforms import BLACKBOARD, CANVAS, MOODLE, Origin
from course_tools.marking.roster import ClassList, Roster

NO_SIGN_IN = "No id in sign_in"
NOT_SIGNED_IN = "Your id was not found in `sign_in`. Your answers were marked on the data for your id."


def ids_in_path(file: str, roster: Roster) -> list[str]:
    """The roster's ids that stand as whole words in a path."""
    # The 04 of a handed-out name and the (1) of a second download are nobody's id.
    stems = [re.escape(path.stem) for path in material_root().glob("exercises/*.ipynb")]
    text = re.sub("|".join([*stems, r"\(\d\)", r"\.ipynb$"]), "/", plain_id(file))
    found = []
    for student in sorted(roster, key=len, reverse=True):  # ann-lee is not also ann
        if student in text:
            text, count = re.subn(rf"(?<![^\W_]){re.escape(student)}(?![^\W_])", "/", text)
            found += [student] if count else []
    return found


def _spellings(name: str) -> set[str]:
    """A name's letters, starting from each of its words, since the family name may come first."""
    words = re.findall(r"[^\W_]+", plain_id(name))
    return {"".join(words[first:] + words[:first]) for first in range(len(words))}


def _platform_ids(origin: Origin) -> list[str]:
    """What the platform's id may be. With no receipt, a Blackboard username may start at any underscore."""
    if origin.platform != BLACKBOARD:
        return [origin.id]
    pieces = plain_id(f"{origin.label}_{origin.id}").split("_")
    return ["_".join(pieces[first:]) for first in range(1, len(pieces))]


def is_from_same_platform(origin: Origin, class_list: ClassList | None) -> bool:
    return class_list is not None and bool(origin.platform) and origin.platform == class_list.platform


def named_by_path(file: str, origin: Origin, roster: Roster, class_list: ClassList | None) -> list[str]:
    """The students whom a file's path names. What the platform wrote outranks what the student chose."""
    if class_list and is_from_same_platform(origin, class_list):
        groups = {class_list.cell(student, "Group") for student in roster}
        if origin.platform == MOODLE and origin.label in groups:  # the number is then the group's
            return []
        return [
            class_list.by_platform_id[id] for id in _platform_ids(origin) if id in class_list.by_platform_id
        ][:1]
    if not roster:  # a name like Canvas's could be anyone's own, such as sheet_4_2026_final.ipynb
        return [plain_id(origin.id)] if origin.platform in (MOODLE, BLACKBOARD) else []
    if class_list and origin.platform == BLACKBOARD:
        ids = set(_platform_ids(origin))
        if len(owners := [student for student in roster if ids & class_list.ids_of(student)]) == 1:
            return owners
    elif class_list and origin.platform:
        spellings = _spellings(origin.label)
        if len(namesakes := [id for id, (_, name) in roster.items() if spellings & _spellings(name)]) == 1:
            return namesakes
    if origin.platform == MOODLE and origin.id in roster:
        return [origin.id]
    return ids_in_path(file, roster)


def _claimed_by(signed: list[str], roster: Roster, class_list: ClassList | None) -> list[str]:
    """The students whom some sign_in ids stand for. One that stands for nobody, or for several, is kept."""
    claims = set()
    for id in signed:
        owners = [student for student in roster if id in class_list.ids_of(student)] if class_list else []
        claims.add(owners[0] if id not in roster and len(owners) == 1 else id)
    return sorted(claims)


def identify(
    work: Submission, roster: Roster, standard_data: bool = False, class_list: ClassList | None = None
) -> None:
    """Set the student and the variant, and note whatever an instructor should look into."""
    signed = [id for id in dict.fromkeys(map(plain_id, work.find(SIGN_IN))) if id]
    named = named_by_path(work.file, work.origin, roster, class_list)
    claims = named or _claimed_by(signed, roster, class_list)
    if not named and is_from_same_platform(work.origin, class_list):
        work.notes.append(f"Unmatched: {work.origin.platform}'s id {work.origin.id} is not on the roster.")
    elif len(claims) > 1:
        work.notes.append(f"Unmatched: it has several ids ({', '.join(claims)}).")
    elif claims and (not roster or claims[0] in roster):
        work.student, work.is_named = claims[0], bool(named)
        if not roster and ids_in_path(work.file, {work.student: (work.student, "")}):
            work.is_named = True
        if roster and not named and work.origin.platform:
            work.notes.append(f"Matched by sign_in alone: check that {work.origin.label} is {work.student}.")
            work.owner_is_in_doubt = True
    elif roster:
        why = f"{claims[0]!r} is not on the roster" if claims else "no id in its path or its sign_in"
        work.notes.append(f"Unmatched: {why}.")
    if not work.student and (roster or claims):
        work.owner_is_in_doubt = True
    if work.student and (roster or not named):
        _choose_data(
            work, signed, class_list.ids_of(work.student) if class_list else {work.student}, standard_data
        )
    if standard_data:
        work.variant = ""


def _choose_data(work: Submission, signed: list[str], own_ids: set[str], standard_data: bool) -> None:
    own = [id for id in signed if id in own_ids]
    work.variant = own[-1] if own else work.student
    if own != signed:
        work.notes.append(f"Ids disagree: the path says {work.student}, sign_in says {', '.join(signed)}.")
    elif not signed and work.cells and not standard_data:
        work.notes.append(f"{NO_SIGN_IN}, but marked on the data for {work.student}.")
    if not own and work.cells and not standard_data:
        work.for_student.append(NOT_SIGNED_IN)


def flag_lateness(work: Submission, class_list: ClassList | None, due: datetime | None) -> None:
    """Canvas says so in the file's name, and Moodle in the roster. Blackboard gives only the time."""
    time, status = work.origin.time, ""
    if class_list and class_list.platform == MOODLE and work.student:
        status = class_list.cell(work.student, "Status")
        with suppress(ValueError):
            modified = pd.Timestamp(class_list.cell(work.student, "Last modified (submission)"))
            time = None if pd.isna(modified) else modified.to_pydatetime().replace(tzinfo=None)
    if "draft" in status.lower():
        work.notes.append(f"Moodle says: {status}.")
    if due and time and time > due:
        work.is_late = True
        work.tell_both(f"Late: handed in at {time:%Y-%m-%d %H:%M:%S}.")
    elif work.is_late or re.search(r"\blate\b", status.lower()):
        work.is_late = True
        work.notes.append(f"Late: Moodle says {status!r}." if status else "Late: Canvas says so.")
        work.for_student.append("Handed in late.")
    elif due and not time and work.origin.platform != CANVAS:
        work.notes.append("The submission time is unknown, so --due does not apply.")


def hold_back_feedback(works: list[Submission]) -> None:
    """Where two notebooks claim one student's task, a `sign_in` id alone does not show whose either is."""
    claims = Counter((work.student, id) for work in works for id in set(work.task_ids()))
    for work in works:
        if work.student and not work.is_named:
            work.owner_is_in_doubt |= any(claims[work.student, id] > 1 for id in work.task_ids())
        if work.owner_is_in_doubt:
            work.notes.append(
                "Feedback held back, because it is not clear whose notebook this is. "
                "Put the owner's id in the file's name, and mark again."
            )


def reconcile(submissions: list[Submission], roster: Roster) -> list[Submission]:
    """Flag duplicates, and add an empty entry for each student who has no notebook."""
    keys = [(work.student, frozenset(lectures_of(work.task_ids()))) for work in submissions]
    counts = Counter(keys)
    for work, key in zip(submissions, keys, strict=True):
        if work.student and counts[key] > 1:
            work.notes.append(f"Duplicate: one of {counts[key]} notebooks with this id.")
    present = {work.student for work in submissions}
    missing = [
        Submission("", student=student, notes=["Missing: no notebook was matched to this id."])
        for student in roster
        if student not in present
    ]
    return sorted(submissions + missing, key=lambda work: (not work.student, work.student, work.file))
