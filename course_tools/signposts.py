"""What tells a student where they are in an exercise notebook: a label on its tab, and a link to go on."""

import re

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from course_lib.material import COURSE_ORDER, material_root

TITLE = re.compile(r"# (?:(?P<lecture>\d\d)|Lab (?P<lab>\d)) ·")
# The marker ends a written answer at a heading that was handed out, so the link needs one above it.
HEADING = "## Where to go next"
AT_THE_END = (
    "This is the end of the course. To validate a model of your own, use the "
    "[validation report](../templates/validation_report.ipynb)."
)


def _link_to(name: str) -> str:
    """A Markdown link to a lecture or a lab. A lab has no lecture, so its link leads to its exercises."""
    source, target = ("solutions", "exercises") if name.startswith("lab") else ("notebooks", "notebooks")
    path = min((material_root() / source).glob(f"{name}_*.ipynb"))
    heading = nbformat.read(path, as_version=4).cells[0].source.splitlines()[0]
    title = heading.removeprefix("# ").removesuffix(": Solutions")
    return f"[{title}](../{target}/{path.name})"


def _closing_cell(name: str) -> NotebookNode:
    later = COURSE_ORDER[COURSE_ORDER.index(name) + 1 :]
    text = f"Save this notebook, then continue with {_link_to(later[0])}." if later else AT_THE_END
    return new_markdown_cell(f"{HEADING}\n\n{text}", id="where-to-go-next")


def _tab_style(name: str) -> dict:
    """A lecture and its exercises have the same file name. JupyterLab's fonts extension makes this into CSS."""
    tab = f"body:has(&) .lm-TabBar-tab[title*='exercises/{name}_'] .lm-TabBar-tabLabel::before"
    label = {"content": "'Exercises: '", "font-weight": "bold"}
    return {"styles": {":root": {tab: label}}}


def add_signposts(exercises: NotebookNode) -> None:
    """Label the tab and add the closing link. A notebook whose title is not one of the course's gets neither."""
    title = TITLE.match(exercises.cells[0].source)
    name = (title["lecture"] or f"lab{title['lab']}") if title else ""
    if name in COURSE_ORDER:
        exercises.cells.append(_closing_cell(name))
        exercises.metadata["@deathbeds/jupyterlab-fonts"] = _tab_style(name)
