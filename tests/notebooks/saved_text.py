"""Does the text saved under a notebook's cells still match a fresh run?"""

import math
import re
import sys
from importlib.metadata import version

import nbformat

from tests import ROOT

NUMBER = r"(-?\d+\.\d+(?:e[-+]?\d+)?)"
LIBRARIES = ("numpy", "scipy", "pandas", "simpy", "ipython")


def on_the_tested_versions():
    """Other versions may draw other random numbers, or print them differently."""
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").split()
    return sys.platform == "linux" and all(f"{name}=={version(name)}" in pins for name in LIBRARIES)


def text_of(cell):
    texts = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        texts.append(output.get("text") or data.get("text/markdown") or data.get("text/plain", ""))
    return "\n".join(texts)


def same_text(saved, fresh):
    """The same words and whole numbers. Decimals may differ by a processor's rounding."""
    saved, fresh = re.split(NUMBER, saved), re.split(NUMBER, fresh)
    return saved[::2] == fresh[::2] and all(
        math.isclose(float(a), float(b), rel_tol=1e-5, abs_tol=1e-9)
        for a, b in zip(saved[1::2], fresh[1::2], strict=True)
    )


def stale_cells(saved, fresh):
    """A description of each cell whose text has changed. A cell tagged "varies" is not compared."""
    return [
        f"{old.source}\n--- saved:\n{text_of(old)}\n--- now (run `course build`):\n{text_of(new)}"
        for old, new in zip(saved.cells, fresh.cells, strict=True)
        if "varies" not in old.metadata.get("tags", []) and not same_text(text_of(old), text_of(new))
    ]


def pictures(notebook):
    return sum(
        "image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    )


def assert_in_step(path, fresh):
    """The saved notebook shows what a fresh run does, and holds no dead widget."""
    saved = nbformat.read(path, as_version=4)
    assert pictures(fresh) == pictures(saved)
    assert "widget-view" not in nbformat.writes(saved)
    if on_the_tested_versions():
        stale = stale_cells(saved, fresh)
        assert not stale, "\n\n".join(stale)
