"""The library keeps the shape that docs/architecture.md describes."""

import ast
import doctest
import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

from course_lib.checking import EXERCISES
from tests import released

ROOT = Path(__file__).parents[1]
LAYERS = [
    ["_checks", "_summary", "material"],
    ["verify", "models", "stats", "reading", "data"],
    ["checking", "display"],
    ["puzzles", "report"],
    ["course_tasks", "problems"],
    ["course_tools"],
]
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer}
FORWARDERS = {"cli", "_moved", "__init__"}  # they only pass names on
PUBLIC = [
    "checking",
    "data",
    "data.published",
    "display",
    "models",
    "models.theory",
    "reading",
    "report",
    "stats",
    "verify",
]


def part_of(module):
    """The package that a dotted name lies in: "models" for course_lib.models.bank.Bank."""
    top, *rest = module.split(".")
    if top == "course_lib" and rest:
        return "checking" if rest[0] in import_module("course_lib").__all__ else rest[0]
    return top


def height(part):
    return 0 if part.startswith("_") else HEIGHT[part]  # a private module is a helper for every layer


def imported_by(path):
    """Every dotted name that a file imports, also inside its functions."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imports_between_parts():
    """{(importer, imported): a file that does it}."""
    found = {}
    for path in ROOT.glob("course_*/**/*.py"):
        importer = part_of(".".join(path.relative_to(ROOT).with_suffix("").parts))
        for name in imported_by(path):
            ours = name.startswith(("course_lib.", "course_tasks", "course_tools"))
            if ours and importer not in FORWARDERS and part_of(name) != importer:
                found[importer, part_of(name)] = str(path.relative_to(ROOT))
    return found


def test_imports_never_run_upwards():
    imports = imports_between_parts()
    assert ("course_tasks", "checking") in imports
    assert not {pair: file for pair, file in imports.items() if height(pair[0]) < height(pair[1])}


def test_no_two_packages_import_each_other():
    imports = imports_between_parts()
    assert not {pair: file for pair, file in imports.items() if pair[::-1] in imports}


def in_new_python(code):
    """What some code prints as JSON, in a Python that has loaded no lecture."""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_checking_an_exercise_loads_only_its_lecture():
    modules = in_new_python(
        "import json, sys, course_lib\n"
        "assert course_lib.check('jobshop-wip-t', -3.68).correct\n"
        "print(json.dumps(list(sys.modules)))"
    )
    assert set(re.findall(r"course_tasks\.lecture(\d\d)", " ".join(modules))) == {"04"}


@pytest.mark.parametrize("package", PUBLIC)
def test_every_exported_function_and_class_has_an_example(package):
    lacking = []
    for name, thing in released.exported(import_module(f"course_lib.{package}")).items():
        is_code = inspect.isclass(thing) or inspect.isroutine(thing)
        if is_code and not doctest.DocTestParser().get_examples(thing.__doc__ or ""):
            lacking.append(name)
    assert not lacking


def test_no_example_gives_away_an_answer():
    for path in ROOT.glob("course_lib/**/*.py"):
        source = path.read_text(encoding="utf-8")
        answered = re.findall(r""">>> .*(?:check|require)\(["']([\w-]+)["'], (.+?)\)""", source)
        for id, answer in answered:
            if id in EXERCISES and answer != "...":
                verdict = EXERCISES[id].answer().judge(ast.literal_eval(answer))
                assert verdict.status != "correct", f"{path.name} answers {id}"
