"""Make notebooks, zips and rosters, and read the marks back. Every name and id is invented."""

import csv
import io
import json
import zipfile

from course_lib.material import material_root
from course_tools import main
from course_tools.blanking import EDITION
from course_tools.marking import marker


class Markdown(str):
    """A cell of text."""


def cells_of(pattern):
    (path,) = material_root().glob(pattern)
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [
        (str if cell["cell_type"] == "code" else Markdown)("".join(cell["source"]))
        for cell in cells
        if "solution" not in cell["metadata"].get("tags", [])
    ]


def signed(cells, student):
    return [type(cell)(cell.replace('sign_in("")', f'sign_in("{student}")')) for cell in cells]


def notebook(cells, edition=EDITION):
    saved = [{"output_type": "stream", "name": "stdout", "text": "✓ Correct."}]
    cells = [
        {"cell_type": "markdown" if isinstance(cell, Markdown) else "code", "source": cell, "outputs": saved}
        for cell in cells
    ]
    return json.dumps({"cells": cells, "metadata": {"course": {"edition": edition}} if edition else {}})


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rows_of(path, key="id", encoding="utf-8-sig", delimiter=","):
    with open(path, encoding=encoding, newline="") as file:
        return {row[key]: row for row in csv.DictReader(file, delimiter=delimiter)}


def grade(root, files, roster=None, options=(), roster_name="roster.csv"):
    """Mark a zip of these files, and return the folder of results."""
    write(root, {"work.zip": zipped(files)} | ({roster_name: roster} if roster else {}))
    options = [*options, *(["--roster", str(root / roster_name)] if roster else [])]
    assert main(["grade", str(root / "work.zip"), *options]) == 0
    return root / "work-marks"


def answered(*ids, student="", edition=EDITION):
    """A notebook for `without_kernels`, in which these tasks are right."""
    return notebook([f'sign_in("{student}")', *(f'check("{id}", RIGHT)' for id in ids)], edition)


def without_kernels(monkeypatch):
    """Stand in for running the notebooks, where a test is about what happens before and after that."""

    def pretend(work, *_):
        right = [code.split('"')[1] for code in work.cells.values() if code.endswith("RIGHT)")]
        work.attempts += [{"id": id, "status": "correct", "message": "", "student": ""} for id in right]

    monkeypatch.setattr(marker, "rerun", pretend)
