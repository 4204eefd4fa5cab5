"""What all five models promise alike: the same verbs, and logs and traces with the same columns."""

import pickle

import numpy as np
import pandas as pd
import pytest

from course_lib.models import (
    Bank,
    CandyFactory,
    JobShop,
    QueueNetwork,
    Station,
    TellerLines,
    queue_rules,
    violations,
)

LOG = ["arrival", "start", "end", "wait", "service"]
TRACE = ["time", "event", "entity", "place", "waiting", "busy"]
NETWORK = QueueNetwork([Station("a", 1, 2, 1.2, {"b": 0.5}), Station("b", 1, routes={"a": 0.1})], minutes=60)
SHOP = JobShop(rule="spt", warm_up=2, days=8)
QUEUES = [Bank(), TellerLines(), SHOP, NETWORK]
MODELS = [*QUEUES, CandyFactory()]


def each(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: type(model).__name__)


def replay(model, log):
    if isinstance(model, Bank | TellerLines):
        return model.replay(log["arrival"], log["service"])
    return model.replay(log)


@each(MODELS)
def test_a_row_of_replicate_is_a_run(model):
    table = model.replicate(3, seed=1)
    assert table.loc[2].to_dict() == pytest.approx(model.run(1, 2).outputs, nan_ok=True)
    assert not table.duplicated().any()


@each(MODELS)
def test_the_log_has_the_common_columns_and_they_agree(model):
    log = model.run(seed=1).log[LOG]
    assert all(pd.api.types.is_numeric_dtype(dtype) for dtype in log.dtypes)
    finished = log.dropna(subset="end")
    assert len(finished) > 5
    assert (finished >= 0).all(axis=None)
    assert finished.eval("arrival <= start <= end").all()
    np.testing.assert_allclose(finished["end"] - finished["arrival"], finished["wait"] + finished["service"])
    assert log.loc[log["start"].isna(), ["end", "wait", "service"]].isna().all(axis=None)


@each(MODELS)
def test_the_trace_begins_with_the_common_columns(model):
    trace = model.run(seed=1).trace
    assert list(trace.columns[:6]) == TRACE
    assert trace[TRACE].notna().all(axis=None)
    assert trace["time"].is_monotonic_increasing


@each(QUEUES)
def test_a_run_with_no_customers_keeps_the_columns(model):
    run = replay(model, model.run(seed=1).log.head(0))
    assert run.log.empty
    assert all(pd.api.types.is_numeric_dtype(dtype) for dtype in run.log[LOG].dtypes)
    assert list(run.trace.columns[:6]) == TRACE


@each(MODELS)
def test_a_run_replays_to_itself(model):
    run = model.run(seed=2)
    again = replay(model, run.log)
    assert again.outputs == pytest.approx(run.outputs, nan_ok=True)
    pd.testing.assert_frame_equal(again.log, run.log)
    pd.testing.assert_frame_equal(again.trace, run.trace)


@each(MODELS)
def test_a_run_can_be_sent_to_another_process(model):
    run = model.run(seed=1)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(run)).trace, run.trace)


@pytest.mark.parametrize(
    ("model", "servers"),
    [(Bank(), 1), (TellerLines(), 1), (SHOP, SHOP.machines), (NETWORK, {"a": 2, "b": 1})],
    ids=["Bank", "TellerLines", "JobShop", "QueueNetwork"],
)
def test_a_queueing_model_breaks_no_rule_of_queues(model, servers):
    assert violations(model.run(seed=1).trace, queue_rules(servers)).empty
