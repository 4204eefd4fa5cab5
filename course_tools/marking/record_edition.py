"""Record today's exercises as a released edition: `python -m course_tools.marking.record_edition`."""

import json
from dataclasses import asdict

from course_lib.checking.catalogue import listed_tasks, modules_by_lecture
from course_lib.checking.editions import Edition
from course_lib.checking.registry import EXERCISES
from course_lib.material import material_root
from course_tools import __version__
from course_tools.blanking import EDITION
from course_tools.marking.editions import check_lines_in, handed_out
from course_tools.marking.essays import headings_in
from course_tools.marking.notebook import CHECK


def _section_of(id: str, cells: list[str]) -> list[str]:
    """The cells from the heading above a task's check to the next heading, both included."""
    check = next(place for place, cell in enumerate(cells) if id in CHECK.findall(cell))
    headed = [place for place, cell in enumerate(cells) if headings_in(cell)]
    first = max(place for place in headed if place < check)
    last = min((place for place in headed if place > check), default=len(cells))
    return cells[first : last + 1]


def todays_edition() -> Edition:
    tasks = {lecture: listed_tasks(lecture) for lecture in modules_by_lecture()}
    lines: dict[str, str] = {}
    prompts: dict[str, list[str]] = {}
    for lecture, ids in tasks.items():
        cells = handed_out(lecture)
        lines |= check_lines_in(cells)
        prompts |= {id: _section_of(id, cells) for id in ids if not EXERCISES[id].is_marked}
    return Edition(__version__.removesuffix(".0"), tasks, lines, prompts)


if __name__ == "__main__":
    text = json.dumps(asdict(todays_edition()), indent=1, ensure_ascii=False)
    with (material_root() / f"course_tasks/editions/{EDITION}.json").open("x", encoding="utf-8") as file:
        print(text, file=file)
