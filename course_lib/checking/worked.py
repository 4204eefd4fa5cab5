"""Find an exercise's worked solution in the solutions notebook, its only source."""

import json
import re
from itertools import takewhile

from course_lib.checking.prerequisites import prerequisites
from course_lib.material import material_root

MARKER = re.compile(r"^[ \t]*# (BEGIN|END) SOLUTION\n?", re.MULTILINE)


def _checks(cell: dict, id: str) -> bool:
    call = rf"""check\(\s*["']{re.escape(id)}["']"""
    return cell["cell_type"] == "code" and re.search(call, "".join(cell["source"])) is not None


def _is_tagged_solution(cell: dict) -> bool:
    return "solution" in cell["metadata"].get("tags", [])


def _source(cell: dict) -> str:
    return MARKER.sub("", "".join(cell["source"]))


def _code_in(cells: list[dict]) -> list[str]:
    return [_source(cell) for cell in cells if cell["cell_type"] == "code"]


def _as_markdown(cell: dict) -> str:
    return f"```python\n{_source(cell)}\n```" if cell["cell_type"] == "code" else _source(cell)


def _find(id: str, lecture: str) -> tuple[list[dict], dict, list[dict]] | None:
    """The cells above the one that checks `id`, that cell, and the cells tagged "solution" straight after it."""
    for path in (material_root() / "solutions").glob(f"{lecture}_*.ipynb"):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        for place, cell in enumerate(cells):
            if _checks(cell, id):
                return cells[:place], cell, list(takewhile(_is_tagged_solution, cells[place + 1 :]))
    return None


def worked_solution(id: str, lecture: str) -> str | None:
    """Markdown of a task's code and its explanation. The code includes what it needs from earlier cells."""
    if (found := _find(id, lecture)) is None:
        return None
    earlier, cell, explanation = found
    code = _source(cell)
    if needed := prerequisites("\n".join(_code_in([cell, *explanation])), _code_in(earlier)):
        code = f"# From earlier cells\n{needed}\n\n# This task\n{code}"
    return "\n\n".join([f"```python\n{code}\n```", *map(_as_markdown, explanation)])


def worked_code(id: str, lecture: str) -> str | None:
    """The code of the cell that checks `id`. The check is left out, so that our work earns nobody a mark."""
    if (found := _find(id, lecture)) is None:
        return None
    _, cell, _ = found
    return re.sub(r"(?ms)^check\(.*", "", _source(cell)).rstrip()
