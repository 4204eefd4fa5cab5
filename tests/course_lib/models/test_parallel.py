import joblib
import pandas as pd
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from course_lib.models import Bank, CandyFactory
from course_tools.executing import execute

IN_A_CELL = """
from dataclasses import dataclass
import os
from course_lib.models import Model, Run

def roll(stream, count):
    return stream.integers(1, 7, count).sum()

@dataclass(frozen=True)
class Dice(Model):
    count: int = 2

    def simulate(self, random):
        return Run({"total": roll(random["dice"], self.count), "here": os.getpid() == KERNEL})

KERNEL = os.getpid()
alone, shared = (Dice(5).replicate(40, seed=1, n_jobs=workers) for workers in (1, 2))
print(alone["total"].equals(shared["total"]), alone["here"].all(), shared["here"].any())
"""


@pytest.mark.parametrize(("model", "n"), [(CandyFactory(), 21), (Bank(walk_in_mean=3), 20_000)])
def test_results_do_not_depend_on_the_number_of_workers(model, n):
    alone = model.replicate(n, seed=1)
    pd.testing.assert_frame_equal(model.replicate(n, seed=1, n_jobs=2), alone, check_exact=True)
    assert alone.iloc[-1].to_dict() == pytest.approx(model.run(1, n - 1).outputs)


def test_a_model_defined_in_a_notebook_cell_runs_in_other_processes():
    notebook = execute(new_notebook(cells=[new_code_cell(IN_A_CELL)]))
    assert notebook.cells[0].outputs[0].text.split() == ["True", "True", "False"]


def test_the_same_call_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed", reason="Dask is optional")
    with (
        distributed.LocalCluster(2, 1, host="127.0.0.1", dashboard_address=None) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        shared = CandyFactory().replicate(40, seed=1, n_jobs=-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    pd.testing.assert_frame_equal(shared, CandyFactory().replicate(40, seed=1), check_exact=True)


@pytest.mark.parametrize(("patience", "shown"), [(1e6, False), (0, True)])
def test_only_long_work_shows_a_progress_bar(monkeypatch, capsys, patience, shown):
    monkeypatch.setattr("course_lib.models.model.PATIENCE", patience)
    assert len(CandyFactory().replicate(30, seed=1)) == 30
    printed = capsys.readouterr()
    assert "/30" in printed.err if shown else printed == ("", "")


def test_quick_work_shows_nothing_in_a_notebook():
    code = "from course_lib.models import CandyFactory, model\nmodel.PATIENCE = {}\nruns = CandyFactory().replicate(9)"
    notebook = new_notebook(cells=[new_code_cell(code.format(patience)) for patience in (1e6, 0)])
    quick, long = NotebookClient(notebook, kernel_name="python3").execute().cells
    assert not quick.outputs
    assert "/9" in long.outputs[0].text


def test_a_bad_number_of_workers_is_named():
    with pytest.raises(ValueError, match="n_jobs"):
        Bank().replicate(5, n_jobs=0)
