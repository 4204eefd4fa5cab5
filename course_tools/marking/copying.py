"""Look for signs that a notebook's answers are the course's own. The instructor decides what they mean.

Only the text of the code is read, so a student who wants to hide this can do so.
"""

import ast
import re
import warnings
from collections.abc import Iterable
from functools import cache

from course_lib._moved import MOVED
from course_lib.material import material_root
from course_tools.marking.editions import handed_out
from course_tools.marking.notebook import CHECK, OUR_VERSION, SOLUTION_MARK, Kind, Submission, read_submission

# An honest answer of a line or two often equals ours, and a slightly longer one sometimes does.
LONGEST_SHORT_ANSWER, FEWEST_COPIED_LINES = 2, 6
RUNS_TEXT = {"exec", "eval", "run_cell"}
GIVES_SOLUTION = {"solution", "our_version"}
ANSWER_KEY = re.compile(
    r"course_tasks\b|course_lib\.(problems\b|checking\.(registry|worked|(\w+\.)?EXERCISES)\b)"
)
MAGIC = re.compile(r"^([ \t]*)[%!].*", re.MULTILINE)
RUNS_SOLUTIONS = re.compile(r"^\s*%run\b.*\bsolutions[/\\]", re.MULTILINE)


def _trees(cells: Iterable[str]) -> list[ast.Module]:
    """The syntax trees of the cells that are valid Python, apart from their magics."""
    trees = []
    for code in cells:
        for text in (code, MAGIC.sub(r"\1pass", code)):
            try:
                with warnings.catch_warnings(action="ignore"):
                    trees.append(ast.parse(text))
                break
            except (SyntaxError, ValueError, RecursionError, MemoryError):
                continue
    return trees


def _lines(trees: list[ast.Module]) -> set[str]:
    """The lines of code in one standard layout, without comments."""
    try:
        return {line.strip() for tree in trees for line in ast.unparse(tree).splitlines()} - {""}
    except (RecursionError, ValueError):  # an enormous expression or number
        return set()


def _our_code(pattern: str) -> list[str]:
    works = [read_submission(path, "") for path in material_root().glob(pattern)]
    return [code for work in works for code in (work.cells or {}).values()]


@cache
def _solutions(lecture: str) -> dict[str, set[str]]:
    """{a task: the lines of our solution that are in neither the exercises nor the lecture}."""
    provided = _lines(_trees(handed_out(lecture) + _our_code(f"notebooks/{lecture}_*.ipynb")))
    cells = _our_code(f"solutions/{lecture}_*.ipynb")
    return {ids[0]: _lines(_trees([code])) - provided for code in cells if (ids := CHECK.findall(code))}


def _copied_tasks(own: set[str], lecture: str) -> list[str]:
    """The longer answers that equal ours, if they are too much to be chance or every other answer does too."""
    ours = _solutions(lecture)
    same = {id: len(lines) for id, lines in ours.items() if lines <= own}
    long = {id: count for id, count in same.items() if count > LONGEST_SHORT_ANSWER}
    return list(long) if sum(long.values()) >= FEWEST_COPIED_LINES or len(same) == len(ours) else []


def _full_names(trees: list[ast.Module]) -> set[str]:
    """What the code imports or refers to, with imported names in full, as in `numpy.mean` for `np.mean`."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    imported: dict[str, str] = {}
    names = set()
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
            names |= {prefix + alias.name for alias in node.names}
    for node in nodes:
        match node:
            case ast.Call(
                func=ast.Name(id="__import__" | "import_module") | ast.Attribute(attr="import_module"),
                args=[ast.Constant(value=str(module)), *_],
            ):
                names.add(module)
            case ast.Name(id="EXERCISES") if "course_lib.checking.*" in names:
                names.add("course_lib.checking.EXERCISES")
            case ast.Attribute():
                part: ast.expr = node
                path = ""
                while isinstance(part, ast.Attribute):
                    path = f".{part.attr}{path}"
                    part = part.value
                if isinstance(part, ast.Name):
                    names.add(imported.get(part.id, part.id) + path)
    return names


@cache
def _provided_modules() -> tuple[str, ...]:
    """The parts of the answer key that students are told to import, or that have since left it."""
    lectures = [path.name.split("_")[0] for path in material_root().glob("exercises/*.ipynb")]
    text = "\n".join(cell for lecture in lectures for cell in handed_out(lecture))
    modules = re.findall(r"^from (course_tasks\S+) import", text, re.MULTILINE)
    modules += [old for old, new in MOVED.items() if new.startswith("course_lib.puzzles")]
    return tuple(f"{module}." for module in modules)


def _answer_key_used(trees: list[ast.Module]) -> list[str]:
    names = [name for name in _full_names(trees) if ANSWER_KEY.match(name)]
    return sorted(name for name in names if not f"{name}.".startswith(_provided_modules()))


def _runs_a_solution(trees: list[ast.Module]) -> bool:
    """Whether it runs text as code, and uses the value of `solution()` instead of only showing it."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    shown = {node.value for node in nodes if isinstance(node, ast.Expr)}
    aliases = {node.asname for node in nodes if isinstance(node, ast.alias) and node.name in GIVES_SOLUTION}
    calls = {
        node: getattr(node.func, "id", getattr(node.func, "attr", ""))
        for node in nodes
        if isinstance(node, ast.Call)
    }
    used = {name for call, name in calls.items() if call not in shown}
    return bool(RUNS_TEXT & set(calls.values()) and used & (GIVES_SOLUTION | aliases))


def flag_copying(work: Submission, lectures: list[str]) -> None:
    """Add a note for each sign. No mark changes, and the student's feedback says nothing of it."""
    cells = [code for code in (work.cells or {}).values() if not OUR_VERSION.search(code)]
    trees = _trees(cells)
    signs = []
    if work.kind is Kind.SOLUTIONS:
        signs.append(
            "it is a copy of the course's solutions" + ("" if work.is_untouched else ", with changes")
        )
    elif work.find(SOLUTION_MARK):
        signs.append("it holds cells of the course's solutions, with their BEGIN SOLUTION comments")
    elif copied := [id for lecture in lectures for id in _copied_tasks(_lines(trees), lecture)]:
        signs.append(f"its code for {', '.join(copied)} is the same as the course's solutions, line for line")
    if work.find(RUNS_SOLUTIONS) or _runs_a_solution(trees):
        signs.append("it runs the course's solutions as code")
    if names := _answer_key_used(trees):
        signs.append(f"it reads the answer key ({', '.join(names[:3])})")
    work.notes += [f"May not be the student's own work: {sign}. No marks were taken off." for sign in signs]
