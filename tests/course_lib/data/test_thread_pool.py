"""The recorder (its structure, never its timing), the recording, and what lecture 12 finds in it."""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest

from course_lib.checking import EXERCISES
from course_lib.data import read_log, record_thread_pool, thread_pool, thread_pool_recording
from tests import ROOT


def test_recorder_logs_every_job_in_order(monkeypatch):
    monkeypatch.setattr(thread_pool, "MEAN_WORK", 0.5)
    log = record_thread_pool({"a": 0.3, "b": 0.6}, periods=2, seconds=0.02, seed=1)
    assert list(log) == list(thread_pool_recording())
    assert log.groupby("period")["stage"].first().tolist() == ["alone", "a", "a", "b", "b"]
    assert log.eval("0 <= arrival <= start <= end and size >= 1").all()


def test_recorder_offers_the_load_asked_for(monkeypatch):
    monkeypatch.setattr(thread_pool, "_job", lambda size: (0, size * 0.05 / 1000))  # 0.05 ms a unit
    monkeypatch.setattr(
        thread_pool,
        "_period",
        lambda due, sizes, workers: pd.DataFrame(
            {"size": sizes, "due": due, "arrival": 0, "start": 0, "end": 0}
        ),
    )
    log = record_thread_pool({"a": 0.3, "b": 0.8}, periods=10, seconds=100, seed=1)
    loads = 0.05 * log.groupby("stage")["size"].sum() / 1e6
    assert loads[["a", "b"]].tolist() == pytest.approx([0.3, 0.8], rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (({"a": 0},), "load of a"),
        (({"a": 1}, 0), "periods"),
        (({"a": 1}, 1, -1), "seconds"),
        ((0.6,), "loads"),
        (({"alone": 1},), "alone"),
    ],
)
def test_recorder_names_bad_input(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        record_thread_pool(*arguments)


def test_recording_is_whole_and_never_runs_three_jobs():
    jobs = thread_pool_recording()
    assert jobs["stage"].value_counts().to_dict() == {
        "alone": 60,
        "first": 952,
        "held out": 928,
        "light": 462,
        "heavy": 1238,
    }
    assert jobs.eval("due <= arrival <= start <= end").all()
    for _, period in jobs.groupby("period"):
        start, end = period["start"].to_numpy(), period["end"].to_numpy()
        assert ((start <= start[:, None]) & (start[:, None] < end)).sum(axis=1).max() <= 2


@pytest.fixture(scope="module")
def lecture():
    """The lecture's own variables, since its models live in the notebook."""
    names = {}
    notebook = nbformat.read(ROOT / "notebooks/12_case_study.ipynb", as_version=4)
    with plt.rc_context(), pd.option_context("display.max_colwidth", 50):
        plt.switch_backend("agg")
        for cell in notebook.cells:
            if cell.cell_type == "code" and not cell.source.startswith("# Draw"):
                exec(cell.source.replace("use_style()", ""), names)
    plt.close("all")
    return SimpleNamespace(**names)


def test_figures_that_the_prose_quotes(lecture):
    def verdicts(result):
        return result.table[["error", "low", "high", "decision"]].round(1).to_numpy().tolist()

    assert (lecture.cost_alone, lecture.cost) == pytest.approx((0.0628, 0.0561), abs=5e-5)
    assert verdicts(lecture.obvious) == [[60.3, 34.6, 71.0, "refine"]]
    assert verdicts(lecture.leaky) == [[3.7, 2.6, 4.3, "accept"]]
    table = lecture.revised.table
    assert table["decision"].tolist() == ["more"] * 3
    assert table.loc["held out", ["error", "low", "high"]].tolist() == pytest.approx(
        [5.3, -16.5, 19.3], abs=0.05
    )


def test_the_search_with_t_tests_agrees_with_the_report(lecture):
    ends = 100 * lecture.kept.min(), 100 * lecture.kept.max()
    assert ends == pytest.approx(lecture.obvious.verdicts["all"].interval, abs=0.1)


def test_busy_time_counts_overlapping_jobs_once(lecture):
    assert lecture.busy_time(pd.DataFrame({"start": [0, 2, 5, 20], "end": [10, 4, 12, 21]})) == 13


def test_read_log_solves_every_personal_sheet(tmp_path):
    def read(text):
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "sheet.csv", arrival="Came", start="Seen", end="Went", warn=False)

    rows, delay = EXERCISES["case-sheet-rows"], EXERCISES["case-sheet-delay"]
    for student in map(str, range(10)):
        sheet = rows.data.of(student)
        assert read(sheet).query("problem != ''")["row"].tolist() == [*rows.answer(student).right.values()]
        assert read(sheet.replace(";10:", ";14:"))["wait"].mean() == pytest.approx(
            delay.answer(student).right
        )
