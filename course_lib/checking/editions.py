"""What each released edition of the exercises contained, so that its notebooks keep their meaning."""

import json
from dataclasses import dataclass, replace
from functools import cache

from course_lib.checking.answers import Answer, Number, Parts
from course_lib.checking.catalogue import task_folders
from course_lib.checking.functions import Function
from course_lib.checking.verification_tests import VerificationTest


@dataclass(frozen=True)
class Edition:
    """One file of `course_tasks/editions`.

    release: the version of the course that handed these notebooks out.
    tasks: {a lecture: the ids of its tasks, in order}.
    check_lines: {an id: the line that checks it}.
    prompts: {the id of an open question: the cells from its heading to the next heading}.
    """

    release: str
    tasks: dict[str, list[str]]
    check_lines: dict[str, str]
    prompts: dict[str, list[str]]

    @property
    def ids(self) -> set[str]:
        return {id for ids in self.tasks.values() for id in ids}


@cache
def released_editions() -> dict[int, Edition]:
    """Every released edition, by the number in its notebooks' metadata, oldest first."""
    _, answer_key = task_folders()[0]
    files = sorted((int(path.stem), path) for path in answer_key.glob("editions/*.json"))
    return {number: Edition(**json.loads(path.read_bytes())) for number, path in files}


def as_in_first_edition(answer: Answer) -> Answer:
    """The same answer, without the reasons for refusal that edition 1 did not have."""
    if isinstance(answer, Function):
        return replace(answer, forbids=())
    if isinstance(answer, VerificationTest):
        return replace(answer, also_sound={})
    if isinstance(answer, Parts):
        parts = {name: as_in_first_edition(part) for name, part in answer.parts.items()}
        return Parts(parts, aliases=answer.aliases)
    if isinstance(answer, Number):  # a subclass may be stricter than its tolerance
        return Number(answer.right, tolerance=answer.tolerance, also=answer.also)
    return answer
