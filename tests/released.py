"""Measure what a release promised. test_released.py measures today's library in the same way.

Run as a script on the released code, this records the snapshots. tests/data/README.md gives the command.
"""

import contextlib
import dataclasses
import gzip
import inspect
import io
import json
import math
import numbers
import sys
import tempfile
import zlib
from importlib import import_module
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import course_lib
from course_lib import models
from course_lib.checking.registry import DATA_SETS, EXERCISES

SNAPSHOTS = Path(__file__).parent / "data" / "released"
STUDENTS = ["s1", "s2", "ab123", "20240017", "7", "zoë", "o'neil", "x-42", "李明", "a b", "k.lee", "u9900"]
ANSWERING = ["", *STUDENTS[:3]]
PACKAGES = [
    "",
    ".checking",
    ".cli",
    ".data",
    ".data.published",
    ".display",
    ".models",
    ".models.theory",
    ".stats",
]
PACKAGES_SINCE_1_1 = [".reading", ".verify"]
GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@contextlib.contextmanager
def signed_in(student):
    course_lib.sign_in(student)
    try:
        yield
    finally:
        course_lib.sign_in("")


def leaves(data):
    """Every number and label in some data, in order, as a student would meet them."""
    if isinstance(data, pd.DataFrame | pd.Series):
        yield from leaves([[list(axis) for axis in data.axes], data.to_numpy()])
    elif isinstance(data, np.ndarray):
        yield from leaves(data.tolist())
    elif isinstance(data, dict):
        yield from leaves(list(data.items()))
    elif isinstance(data, list | tuple):
        for item in data:
            yield from leaves(item)
    elif hasattr(data, "observe"):  # the mystery branch
        yield from leaves(data.observe(1))
    elif hasattr(data, "job_lists"):  # the job shop's records; one period is enough to tell a draw
        yield from leaves([data.periods, dataclasses.replace(data, periods=1).job_lists])
    elif dataclasses.is_dataclass(data):  # a model, which may gain parameters that have defaults
        changed = [f.name for f in dataclasses.fields(data) if getattr(data, f.name) != f.default]
        yield from leaves([type(data).__name__, {name: getattr(data, name) for name in changed}])
    elif callable(data):  # a bank that can only be run
        yield from leaves([data(20, 2, 0.5, n=2), data(55, 0.8, 0.1, n=2)])
    elif isinstance(data, str | numbers.Real | np.bool_ | None):
        yield data
    else:
        raise TypeError(f"Teach `leaves` to look inside a {type(data).__name__}.")


def digest(data):
    """A checksum of the labels, and a weighted sum of the numbers, which a float's last digit barely moves.

    Each place has its own weight, so order counts. asinh stops a large number from hiding a small one.
    """
    labels, total = [], 0.0
    for place, leaf in enumerate(leaves(data), start=1):
        if isinstance(leaf, numbers.Real) and math.isfinite(leaf):
            labels.append("#")
            total += math.asinh(leaf) * (1 + place * GOLDEN_RATIO % 1)
        else:
            labels.append(str(leaf))
    return [zlib.crc32("|".join(labels).encode()), round(total, 8)]


def same(digest, recorded):
    return digest[0] == recorded[0] and math.isclose(digest[1], recorded[1], rel_tol=0, abs_tol=1e-6)


def draw(name, student):
    with signed_in(student):
        return digest(course_lib.given(name))


def seeded_runs():
    """Models whose seeded results must stay the same, each exercising different random inputs."""
    stations = [
        models.Station("repair", 2, arrival_rate=0.3, routes={"test": 1}),
        models.Station("test", 3, servers=2, routes={"repair": 0.2}, cv=0.5),
    ]
    return {
        "bank": models.Bank(),
        "bank with walk-ins": models.Bank(walk_in_mean=3),
        "bank with two lines": models.Bank(arrival_rate=90, tellers=2, lines=2),
        "tellers who jockey": models.TellerLines(jockeying=True),
        "tellers with classes": models.TellerLines(
            tellers={0: 5, 120: 4}, classes={"a": (0.3, 6), "b": (0.7, 3)}, priority=True, service="gamma"
        ),
        "candy factory": models.CandyFactory(),
        "job shop": models.JobShop(days=10, warm_up=5),
        "job shop by due date": models.JobShop(rule="edd", cv=0.5, days=10, warm_up=5),
        "network": models.QueueNetwork(stations, minutes=200, warm_up=20),
    }


def seeded_tables(model):
    return {"replicate": model.replicate(3, seed=1), "log": model.run(seed=2, replication=1).log}


def run_cells(cells, files, student):
    """Run a notebook's code in an empty folder. Return the status of each check, and its variables."""
    statuses = {}
    real_check = course_lib.check

    def noting_check(id, *answer):
        feedback = real_check(id, *answer)
        statuses[id] = feedback.status
        return feedback

    variables = {"__name__": "__main__", "display": print}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        plt.rc_context(),
        mock.patch.object(plt, "show"),
        mock.patch.object(course_lib, "check", noting_check),
        signed_in(student),
    ):
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8")
        for number, cell in enumerate(cells):
            code = cell.replace('sign_in("")', f"sign_in({student!r})")
            exec(compile(code, f"<code cell {number}>", "exec"), variables)
            plt.close("all")
    return statuses, variables


def arguments(thing):
    """Each argument's name, with "*" before it if it is keyword-only and "=" after it if it is optional."""
    if not callable(thing):
        return []
    written = []
    for parameter in inspect.signature(thing).parameters.values():
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            before = "*" if parameter.kind is parameter.KEYWORD_ONLY else ""
            after = "" if parameter.default is parameter.empty else "="
            written.append(before + parameter.name + after)
    return written


def exported(module):
    """What a module offers: its `__all__`, or else its constants and the public names that it defines."""
    if hasattr(module, "__all__"):
        return {name: getattr(module, name) for name in module.__all__}
    return {
        name: thing
        for name, thing in vars(module).items()
        if not name.startswith("_")
        and (name.isupper() or getattr(thing, "__module__", "") == module.__name__)
    }


def record_names(packages):
    names = {}
    for package in packages:
        for name, thing in exported(import_module("course_lib" + package)).items():
            label = f"course_lib{package}:{name}"
            names[label] = arguments(thing)
            ours = [
                base for base in getattr(thing, "__mro__", []) if base.__module__.startswith("course_lib")
            ]
            for member in sorted({member for base in ours for member in vars(base)}):
                is_field = member in getattr(thing, "__dataclass_fields__", {})  # among the arguments already
                if not member.startswith("_") and not is_field:
                    names[f"{label}.{member}"] = arguments(getattr(thing, member))
    return names


def record_answers():
    """For each exercise, the right answer of each student. Functions cannot be typed; the notebooks try them."""
    answers = {}
    for id, exercise in EXERCISES.items():
        answers[id] = {}
        for student in ANSWERING:
            right = exercise.answer(student).right
            try:
                typed = json.loads(json.dumps(right, default=_plain))
            except TypeError:
                continue
            with signed_in(student):
                if course_lib.check(id, typed).correct:
                    answers[id][student] = typed
    return answers


def _plain(value):
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be typed.")


def record_seeded():
    return {
        name: {
            kind: {column: digest(table[column].to_numpy()) for column in table}
            for kind, table in seeded_tables(model).items()
        }
        for name, model in seeded_runs().items()
    }


def record_notebooks(root):
    log = {"simulated_log.csv": (root / "templates/simulated_log.csv").read_text(encoding="utf-8")}
    notebooks = {}
    for path in [*sorted(root.glob("solutions/*.ipynb")), root / "templates/validation_report.ipynb"]:
        every_cell = json.loads(path.read_text(encoding="utf-8"))["cells"]
        cells = ["".join(cell["source"]) for cell in every_cell if cell["cell_type"] == "code"]
        is_template = path.parent.name == "templates"
        files = log if is_template else {}
        statuses, variables = run_cells(cells, files, STUDENTS[0])
        kept = {name: variables[name] for name in ("verdict", "evidence") if is_template}
        notebooks[path.stem] = {"cells": cells, "files": files, "statuses": statuses, "variables": kept}
    return notebooks


def save(name, snapshot):
    """Write JSON with one entry a line, so that a change to a snapshot is easy to review."""
    lines = [
        f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in snapshot.items()
    ]
    text = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    (SNAPSHOTS / name).write_bytes(gzip.compress(text, mtime=0) if name.endswith(".gz") else text)


def load(name):
    content = (SNAPSHOTS / name).read_bytes()
    return json.loads(gzip.decompress(content) if name.endswith(".gz") else content)


def record(release):
    root = Path(course_lib.__file__).parents[1]
    if root.resolve() == Path(__file__).resolve().parents[1]:
        raise SystemExit("This would record today's library. Put the released code on PYTHONPATH.")
    (SNAPSHOTS / release).mkdir(exist_ok=True)
    modules = {}
    for path in sorted(root.glob("course_lib/**/*.py")):
        package = ".".join(path.parent.relative_to(root).parts)
        modules.setdefault(package, []).append(path.stem)
    save(f"{release}/modules.json", modules)
    save(f"{release}/names.json", record_names(PACKAGES + ([] if release == "1.0" else PACKAGES_SINCE_1_1)))
    save(f"{release}/answers.json", record_answers())
    draws = {name: [draw(name, student) for student in ["", *STUDENTS]] for name in DATA_SETS}
    save(f"{release}/draws.json", draws)
    if release == "1.0":
        save("1.0/seeded.json", record_seeded())
        save("1.0/notebooks.json.gz", record_notebooks(root))


if __name__ == "__main__":
    record(sys.argv[1])
