"""The write-lock recorder, and the figures that docs/write-lock.md quotes from its recordings."""

import sqlite3
import tempfile
import threading
import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from course_lib.data import record_write_lock, write_lock, write_lock_bench, write_lock_recording
from course_lib.data import write_lock_conditions as conditions
from course_tasks.lecture14 import protocol
from course_tasks.lecture14.reference_models import obvious
from course_tasks.lecture14.revised_model import overruns
from course_tasks.lecture14.validating import trial_periods

# {stage: the arguments that the protocol lays down}
PLANNED = {
    "exploratory": {"periods": {0.3: 10, 0.5: 10, 0.7: 10}, "seed": 1401},
    "held out": {"periods": {0.3: 40, 0.5: 40, 0.7: 40}, "seed": 1402},
    "trial": {"periods": {0.7: 40}, "designs": ["as built", "gated"], "seed": 1403},
}


@pytest.fixture
def no_doubts(monkeypatch):
    """A test machine may be busy, and that is no fault of the recorder."""
    monkeypatch.setattr(write_lock, "doubts_before", list)
    monkeypatch.setattr(write_lock, "doubts_after", lambda log: [])


@pytest.fixture
def folder(monkeypatch, tmp_path):
    """Where both temporary files and files with relative names would go."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_both_designs_get_the_same_writes_and_nothing_is_left(no_doubts, folder):
    threads = threading.active_count()
    log = record_write_lock({0.7: 1}, ["as built", "gated"], seconds=0.2, seed=1)
    as_built, gated = (writes for _, writes in log.groupby("design"))
    assert as_built[["due", "work"]].to_numpy().tolist() == gated[["due", "work"]].to_numpy().tolist()
    assert log.eval("arrival <= start and end - start >= work - 0.02").all()
    gated = gated.sort_values("start")
    assert (gated["start"].to_numpy()[1:] >= gated["end"].to_numpy()[:-1]).all()
    assert not list(folder.iterdir())
    assert threading.active_count() == threads


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, sqlite3.OperationalError])
def test_trouble_in_a_write_is_raised_and_nothing_is_left(monkeypatch, folder, trouble):
    def fail(seconds):
        raise trouble

    monkeypatch.setattr(write_lock_bench, "time", SimpleNamespace(perf_counter=time.perf_counter, sleep=fail))
    threads = threading.active_count()
    with pytest.raises(trouble):
        write_lock_bench.run_period(np.array([0, 1, 2]), np.array([5, 5, 5]))
    assert not list(folder.iterdir())
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    ("overrun", "waits", "words"),
    [
        (0.1, {22: 33.4, 60: 78.6}, []),
        (0.1, {22: 1000, 60: 1000}, ["behaves differently"]),  # a build that sleeps whole seconds
        (0.1, {22: 22.1, 60: 60.1}, ["behaves differently"]),  # one that wakes its waiters
        (13, {22: 47, 60: 94}, ["timers run late", "Late timers may be the cause"]),
    ],
)
def test_another_sqlite_or_a_slow_timer_is_reported(monkeypatch, overrun, waits, words):
    monkeypatch.setattr(conditions, "sleep_overruns", lambda sleep: np.full(50, overrun))
    monkeypatch.setattr(conditions, "blocked_wait", waits.get)
    for word, doubt in zip(words, conditions.doubts_before(), strict=True):
        assert word in doubt


@pytest.mark.parametrize(
    ("wait_tick", "sleep_tick", "call"), [(15.6, 0.1, "Event.wait"), (0.1, 15.6, "time.sleep")]
)
def test_each_timer_that_the_recorder_uses_is_checked(monkeypatch, wait_tick, sleep_tick, call):
    clock = SimpleNamespace(now=0.0, get_clock_info=time.get_clock_info)

    def timer(tick):
        def wait(seconds):
            clock.now += np.ceil(1000 * seconds / tick) * tick / 1000

        return wait

    clock.perf_counter, clock.sleep = lambda: clock.now, timer(sleep_tick)
    event = SimpleNamespace(wait=timer(wait_tick))
    monkeypatch.setattr(conditions, "time", clock)
    monkeypatch.setattr(conditions, "threading", SimpleNamespace(Event=lambda: event))
    monkeypatch.setattr(conditions, "blocked_wait", conditions.EXPECTED_WAITS.get)
    (doubt,) = conditions.doubts_before()
    assert call in doubt and "13.6 ms" in doubt


def test_a_coarse_clock_reaches_the_user_as_a_warning(monkeypatch):
    monkeypatch.setattr(time, "get_clock_info", lambda name: SimpleNamespace(resolution=0.0156))
    monkeypatch.setattr(conditions, "blocked_wait", conditions.EXPECTED_WAITS.get)
    with pytest.warns(RuntimeWarning) as caught:
        record_write_lock({0.3: 1}, seconds=0.05, seed=1)
    assert "ticks only every 15.6 ms" in str(caught[0].message)


def test_a_disturbed_recording_is_reported():
    log = write_lock_recording()
    (doubt,) = conditions.doubts_after(log.assign(end=log["end"] + 4))
    assert "ended at least 4.2 ms late" in doubt


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"periods": [0.3]}, "load: how many"),
        ({"periods": {70: 3}}, "below 1"),
        ({"periods": {0.5: 0}}, "periods at load 0.5"),
        ({"designs": ["locked"]}, "designs"),
        ({"seconds": 0}, "seconds"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        record_write_lock(**arguments)


@pytest.mark.parametrize("stage", PLANNED)
def test_a_recording_is_sound_and_has_the_planned_periods(stage):
    log, plan = write_lock_recording(stage), PLANNED[stage]
    assert log.eval("due <= arrival <= start <= end").all()
    assert not conditions.doubts_after(log)
    for design in plan.get("designs", ["as built"]):
        periods = log[log["design"] == design].groupby("load")["period"].nunique()
        assert periods.to_dict() == plan["periods"]


def test_the_frozen_overruns_come_from_the_exploratory_periods():
    over = overruns(write_lock_recording("exploratory"))
    waited = over.query("steps > 0")
    assert round(over["hold"].mean(), 3) == protocol.HOLD_EXTRA
    assert round(waited["wait"].sum() / waited["steps"].sum(), 3) == protocol.STEP_EXTRA


@pytest.mark.parametrize(
    ("model", "intervals", "decision"),
    [
        (obvious, [(12.2, 17.2), (26.7, 31.2), (47.5, 54.9)], "refine"),
        (protocol.frozen, [(0.1, 0.9), (-0.9, 2.1), (-1.3, 3.3)], "accept"),
    ],
)
def test_the_held_out_results(model, intervals, decision):
    loads = protocol.compare(write_lock_recording("held out"), model).groupby("load")
    for (_, periods), interval in zip(loads, intervals, strict=True):
        error = protocol.shortfall(periods["system"], periods["model"])
        assert error.interval == pytest.approx(interval, abs=0.051)
        _, low, high = protocol.relative_error(periods["system"], periods["model"])
        assert protocol.decision(*error.interval) == protocol.decision(low, high) == decision


def test_the_trial_falls_in_the_committed_prediction():
    periods = trial_periods()
    saving = protocol.shortfall(periods["as built"], periods["gated"])
    assert saving.interval == pytest.approx((44.6, 51.2), abs=0.051)
    assert 46.4 < saving.value < 53.3
    assert protocol.relative_error(periods["as built"], periods["gated"])[1] > protocol.WORTH_HAVING


def test_the_shortfall_by_hand():
    # The differences are 2 and 10, so the share is 0.2. That leaves -2 and 2, whose standard error is 2.
    error = protocol.shortfall(pd.Series([20, 40]), pd.Series([18, 30]))
    assert error == pytest.approx((20, 100 * 12.706 * 2 / 30), rel=1e-4)
