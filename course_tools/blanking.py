"""Turn a solutions notebook into its exercise notebook."""

import ast
import hashlib
import json
import re
from copy import deepcopy

from nbformat import NotebookNode

from course_tools.signposts import add_signposts

EDITION = 3  # course_tasks/editions describes each earlier one to the marker
SOLUTION_BLOCK = re.compile(
    r"^([ \t]*)# BEGIN SOLUTION\n(.*?)^[ \t]*# END SOLUTION", re.MULTILINE | re.DOTALL
)


def _blank(block: re.Match[str]) -> str:
    """Inside a function, `...`; elsewhere, the block's last assignment with its value left out."""
    indent, code = block.groups()
    if indent:
        return f"{indent}# your code here\n{indent}..."
    last = ast.parse(code).body[-1]
    if not isinstance(last, ast.Assign):
        raise ValueError(f"A solution block must end by assigning the answer to a name:\n{code}")
    name = ast.unparse(last.targets[0])
    if isinstance(last.targets[0], ast.Tuple):
        return f"{name.strip('()')} = {', '.join('...' for _ in last.targets[0].elts)}  # your answers"
    if isinstance(last.value, ast.Dict):
        keys = [json.dumps(ast.literal_eval(key), ensure_ascii=False) for key in last.value.keys if key]
        return "\n".join([f"{name} = {{", *(f"    {key}: ...," for key in keys), "}"])
    return f"{name} = ...  # your answer"


def fingerprint(notebook: NotebookNode) -> str:
    """A digest of what is written in the cells. Running a notebook does not change it; typing does."""
    sources = [cell.source for cell in notebook.cells if cell.source.strip()]
    return hashlib.sha256(json.dumps(sources).encode()).hexdigest()[:16]


def holds_work(notebook: NotebookNode) -> bool:
    return notebook.metadata.get("course", {}).get("generated") != fingerprint(notebook)


def make_exercises(solutions: NotebookNode) -> NotebookNode:
    """A copy without outputs, without cells tagged "solution", and with solution blocks left blank."""
    notebook = deepcopy(solutions)
    notebook.cells = [cell for cell in notebook.cells if "solution" not in cell.metadata.get("tags", [])]
    notebook.cells[0].source = notebook.cells[0].source.replace("Solutions", "Exercises", 1)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = SOLUTION_BLOCK.sub(_blank, cell.source)
            if re.search("# (BEGIN|END) SOLUTION", cell.source):
                raise ValueError(f"A solution block lacks its BEGIN or END line:\n{cell.source}")
            cell.outputs, cell.execution_count = [], None
    add_signposts(notebook)
    notebook.metadata["course"] = {"edition": EDITION, "generated": fingerprint(notebook)}
    return notebook
