"""The lectures and labs in the order in which they are taken, and where each task is set."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from course_lib.checking.catalogue import INSTALLED, listed_tasks, modules_by_lecture
from course_lib.checking.registry import SET_AGAIN, exercises_of
from course_lib.material import COURSE_ORDER, material_root, working_folder


@dataclass(frozen=True)
class Link:
    """Some text, and its address relative to the current folder. The address is empty if there is none."""

    text: str
    address: str = ""


def lectures_in_order() -> list[str]:
    """The course's lectures and labs, and then any that an instructor has added."""
    return list(dict.fromkeys([*COURSE_ORDER, *modules_by_lecture()]))


def task_ids() -> dict[str, list[str]]:
    """The ids of each lecture's tasks. Only a lecture to which an instructor has added is loaded."""
    modules = modules_by_lecture()
    ids = {}
    for lecture in lectures_in_order():
        listed = listed_tasks(lecture)
        has_additions = any(not name.startswith(f"{INSTALLED[0]}.") for name in modules.get(lecture, {}))
        if has_additions or lecture in SET_AGAIN:
            listed = [exercise.id for exercise in exercises_of(lecture)]
        ids[lecture] = listed
    return ids


def address_of(path: Path) -> str:
    """The address with which a notebook in the current folder links to a file."""
    return quote(Path(os.path.relpath(path)).as_posix())


def read_cells(content: bytes) -> list[dict] | None:
    """A notebook's cells, each with its source as one string, or None if it is not a readable notebook."""
    try:
        return [cell | {"source": "".join(cell["source"])} for cell in json.loads(content)["cells"]]
    except (ValueError, KeyError, TypeError):
        return None


class ExerciseNotebook:
    """Links into one lecture's exercises."""

    def __init__(self, lecture: str) -> None:
        self.lecture = lecture
        self.address = ""
        self.cells: list[dict] = []
        course = working_folder()
        files = ((course or material_root()) / "exercises").glob(f"{lecture}_*.ipynb")
        # A copy, such as a restored one, has a longer name than the notebook itself.
        if path := min(files, key=lambda file: len(file.name), default=None):
            self.address = address_of(path) if course else ""
            self.cells = read_cells(path.read_bytes()) or []

    def link(self) -> Link:
        """A link to the notebook, with its title."""
        title = re.match(r"# (.+): Exercises", self.cells[0]["source"]) if self.cells else None
        return Link(title[1] if title else self.lecture, self.address)

    def link_to(self, id: str) -> Link:
        """A link to the last heading above the check of a task."""
        link = Link(id, self.address)
        for cell in self.cells:
            if cell.get("cell_type") == "code":
                if re.search(rf"""\(\s*["']{re.escape(id)}["']\s*,""", cell["source"]):
                    return link
            elif headings := re.findall(r"(?m)^##+ (.+)", cell["source"]):
                place = f"#cell-id={quote(str(cell['id']))}" if "id" in cell else ""
                link = Link(headings[-1].replace("`", ""), self.address and self.address + place)
        return Link(id, self.address)
