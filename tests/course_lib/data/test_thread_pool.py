"""The recorder (its structure, never its timing), the recording, and what lecture 12 finds in it."""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import nbformat
import numpy as np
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


def test_shared_model_agrees_with_small_time_steps(lecture):
    rng, step = np.random.default_rng(1), 0.002
    arrival, work = rng.exponential(1, 25).cumsum(), rng.exponential(0.9, 25)
    left, end, now = work.copy(), np.zeros(25), 0
    while (left > 0).any():
        running = np.flatnonzero((arrival <= now) & (left > 0))[:2]
        now += step
        left[running] -= step / max(1, len(running))
        end[running] = now
    assert lecture.shared(arrival, work)[1] == pytest.approx(end, abs=0.05)
    assert np.array(lecture.shared([0, 10], [30, 10])).tolist() == [[0, 10], [40, 30]]


def test_figures_that_the_prose_quotes(lecture):
    def verdicts(table):
        return lecture.verdicts(table).iloc[:, 2:].to_numpy().tolist()

    first = lecture.first
    assert (lecture.cost_alone, lecture.cost) == pytest.approx((0.0628, 0.0561), abs=5e-5)
    assert lecture.late.mean() == pytest.approx(7.3, abs=0.05)
    assert verdicts(lecture.obvious) == [[60.3, "45.2 to 75.4", "refine"]]
    leaky = lecture.compare(lecture.replay(first, lecture.two_servers, first["service"]))
    assert verdicts(leaky) == [[3.7, "2.9 to 4.4", "accept"]]
    assert verdicts(lecture.revised) == [
        [6.4, "-4.9 to 17.6", "more"],
        [4.8, "-12.6 to 22.2", "more"],
        [11.8, "6.1 to 17.6", "more"],
        [23.2, "-29.7 to 76.0", "more"],
    ]
    times_the_prediction = lecture.revised.loc["heavy"].eval("system / model")
    assert (times_the_prediction.min(), times_the_prediction.max()) == pytest.approx((0.5, 3.5), abs=0.05)


def test_the_verdict_stands_on_the_bootstrap_t(lecture):
    def verdicts(table):
        return lecture.verdicts(table, lecture.symmetric_bootstrap_t).iloc[:, 3:].to_numpy().tolist()

    assert verdicts(lecture.obvious) == [["43.6 to 77.0", "refine"]]
    leaky = lecture.compare(lecture.replay(lecture.first, lecture.two_servers, lecture.first["service"]))
    assert verdicts(leaky) == [["2.8 to 4.6", "accept"]]
    assert verdicts(lecture.revised)[1:] == [
        ["-14.8 to 24.4", "more"],
        ["5.8 to 17.9", "more"],
        ["-60.3 to 106.7", "more"],
    ]
    covered = lecture.covered["all our periods"]
    assert covered.idxmax() == "symmetric"
    assert covered["symmetric"] > covered["ratio t"] + 4


def test_the_symmetric_bootstrap_t_agrees_with_t_on_normal_differences(lecture):
    differences = np.random.default_rng(1).normal(2, 3, 200)
    system = np.full(200, 100.0)  # so that a millisecond is one per cent
    expected = differences.mean(), 1.972 * differences.std(ddof=1) / np.sqrt(200)
    assert lecture.symmetric_bootstrap_t(system, system - differences) == pytest.approx(expected, rel=0.03)


def test_the_relative_errors_interval_nearly_keeps_its_level(lecture):
    rng = np.random.default_rng(1)
    explained = rng.gamma(10, 5, (2000, 10))
    systems = explained * rng.gamma(10, 0.1, explained.shape)  # The second factor has mean 1.
    error, half_width = np.transpose(list(map(lecture.relative_error, systems, 0.4 * explained)))
    assert 0.925 < np.mean(abs(error - 60) <= half_width) < 0.965


@pytest.mark.parametrize("id", [id for id, e in EXERCISES.items() if e.lecture == "12" and e.data])
def test_personal_variants_are_fair(id):
    assert all(EXERCISES[id].answer(f"student-{k}").is_fair() for k in range(20))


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
