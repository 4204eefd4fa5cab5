"""Execute the lectures and solutions, and generate the exercises from the solutions."""

import argparse
import sys
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from course_tools.blanking import holds_work, make_exercises
from course_tools.executing import code_fingerprint, execute
from course_tools.slides import reduce_figures, remove_saved_style


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "lectures", nargs="*", help="lectures, labs or files: 04, lab1, solutions/x.ipynb (default: all)"
    )
    parser.add_argument("--root", type=Path, default=Path(), help="folder with notebooks/ and solutions/")
    parser.add_argument("--check", action="store_true", help="change nothing; fail if a build is needed")


def _exercise_path(solutions: Path) -> Path:
    return solutions.parents[1] / "exercises" / solutions.name


def _check(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    if notebook.metadata.get("course", {}).get("executed") != code_fingerprint(notebook):
        raise ValueError("its code has changed since it was executed. Run `course build`.")
    if path.parent.name == "solutions":
        target = _exercise_path(path)
        if not target.exists() or nbformat.read(target, as_version=4).cells != make_exercises(notebook).cells:
            raise ValueError(f"{target} does not match it. Run `course build`.")


def _require_right_answers(solutions: nbformat.NotebookNode) -> None:
    for cell in solutions.cells:
        for output in cell.get("outputs", []):
            if 'data-status="incorrect"' in output.get("data", {}).get("text/html", ""):
                raise ValueError(
                    f"this worked answer is marked wrong:\n{cell.source}\n{output.data['text/plain']}\n"
                    "The checker does not see data that are typed into a notebook. To replace a task's data, "
                    "call `use_own_data`, as docs/exercises.md shows."
                )


def _build(path: Path) -> None:
    notebook = execute(nbformat.read(path, as_version=4))
    reduce_figures(notebook)
    if path.parent.name == "notebooks":
        remove_saved_style(notebook)
    elif path.parent.name == "solutions":
        _require_right_answers(notebook)
    nbformat.write(notebook, path)
    print(f"Executed {path}")
    if path.parent.name == "solutions":
        target = _exercise_path(path)
        if target.exists() and holds_work(nbformat.read(target, as_version=4)):
            raise ValueError(f"{target} holds someone's work, so it was left alone. Move it and build again.")
        exercises = make_exercises(notebook)
        target.parent.mkdir(exist_ok=True)
        nbformat.write(exercises, target)
        print(f"Generated {target}")


def _notebooks(root: Path, name: str) -> list[Path]:
    """The notebooks that a lecture's number, a lab's name or a path stands for; all of them, for ""."""
    if name.endswith(".ipynb"):
        return [root / name] if (root / name).is_file() else []
    patterns = [f"{name.zfill(2)}*.ipynb"] if name else ["[0-9][0-9]*.ipynb", "lab[0-9]*.ipynb"]
    folders = [root / "notebooks", root / "solutions"]
    return [path for folder in folders for pattern in patterns for path in sorted(folder.glob(pattern))]


def run(args: argparse.Namespace) -> int:
    paths = []
    for name in args.lectures or [""]:
        if not (found := _notebooks(args.root, name)):
            wanted = name if name.endswith(".ipynb") else f"{name and name.zfill(2)}*.ipynb"
            print(f"No {wanted} in notebooks/ or solutions/ under {args.root.resolve()}.", file=sys.stderr)
            return 1
        paths += found
    failures = 0
    for path in paths:
        try:
            (_check if args.check else _build)(path)
        except (ValueError, SyntaxError, CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            print(f"{path}: {error}", file=sys.stderr)
            failures += 1
    return 1 if failures else 0
