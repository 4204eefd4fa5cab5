"""The cells after a check, in a real IPython shell."""

import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from course_lib.checking import guard, readiness
from course_lib.checking.guarding import later_cells, limits

MODEL = """
import time
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.readiness import written

def model(seconds, grows=False):
    kept, end = [], time.thread_time() + seconds
    while time.thread_time() < end:
        if grows:
            kept.append("x" * 50_000 + str(len(kept)))
"""


@pytest.fixture
def run(monkeypatch):
    """Runs a cell, and returns its error if it has one. The limits are 0.1 seconds and 40 MB."""
    monkeypatch.setattr(limits, "LEAST_SECONDS", 0.1)
    monkeypatch.setattr(limits, "steps_per_second", lambda: float("inf"))
    monkeypatch.setattr(later_cells, "MEGABYTE_LIMIT", 40)
    watcher = later_cells.CellWatcher()
    for module in (guard, later_cells, readiness):
        monkeypatch.setattr(module, "CELLS", watcher)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # The shell replaces it.
    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}))
    monkeypatch.setattr(later_cells, "get_ipython", lambda: shell)
    shell.run_cell(MODEL + "call_guarded(model, 0)")
    return lambda source: shell.run_cell(source).error_in_exec


def test_a_stopped_function_is_not_written_until_its_cell_runs_again(run, capsys):
    assert isinstance(run("call_guarded(model, 5)"), guard.StudentError)
    capsys.readouterr()
    assert run("assert not written(model)") is None
    assert "while time.thread_time() < end:" in capsys.readouterr().out
    assert "still running" in str(run("model(5)"))
    assert run(MODEL + "assert written(model)") is None


def test_a_loop_that_needs_larger_inputs_is_stopped_after_written(run, capsys):
    assert "still running" in str(run("if written(model): model(5)"))
    assert "Look at line 7, `while time.thread_time() < end:`" in capsys.readouterr().out


def test_memory_is_limited_without_written(run):
    assert "MB of memory" in str(run("model(0.5, grows=True)"))


def test_long_computations_are_left_alone(run):
    assert run("if written(model): [model(0.02) for _ in range(15)]") is None
    assert run("model(0.3)") is None
    later_cells.remove_limits()
    assert run("if written(model): model(0.3)") is None
