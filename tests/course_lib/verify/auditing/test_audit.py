"""The block leaves SimPy alone, names what it watches, and says when it could not watch."""

import gc
import weakref

import pytest
import simpy

from course_lib.verify import audit
from course_lib.verify.auditing.simpy_hooks import HOOKS
from tests.course_lib.verify.auditing.customers import explicit, plain, run_shop


def classes():
    return [dict(vars(cls)) for cls, _, _ in HOOKS]


def test_simpy_is_restored_after_an_error_and_after_nesting():
    before = classes()
    with pytest.raises(ZeroDivisionError), audit() as outer:
        with audit() as inner:
            run_shop(plain)
        run_shop(plain, seed=2)
        run_shop(lambda env, shop: (yield 1 / 0))
    assert classes() == before
    assert (len(inner.runs), len(outer.runs)) == (1, 2)


def test_results_do_not_change():
    with audit():
        watched = run_shop(plain)
    assert watched.waits == run_shop(plain).waits
    watched.env.run(until=400)
    assert watched.waits == run_shop(plain, until=400).waits


def test_names():
    class Ward:
        def __init__(self, env, name):
            self.name, self.beds = name, simpy.Resource(env)

    with audit() as seen:
        env = simpy.Environment()
        teller, tank = simpy.Resource(env), simpy.Container(env)
        groups = {name: simpy.PriorityResource(env) for name in ("saw", "drill")}
        belts = [simpy.Store(env) for _ in range(2)]
        wards = [Ward(env, "east"), Ward(env, "west")]

        # Each place gets a different number of requests, which shows that each name is on the right one.
        def customer():
            asks = [teller.request, lambda: tank.get(1), groups["saw"].request, groups["drill"].request]
            asks += [belts[0].get, belts[1].get, wards[0].beds.request, wards[1].beds.request]
            for count, ask in enumerate(asks, start=1):
                yield env.any_of([*(ask() for _ in range(count)), env.timeout(1)])

        env.process(customer())
        env.run(until=10)
    assert seen.table()[["place", "requests"]].to_numpy().tolist() == [
        ["teller", 1],
        ["tank", 2],
        ["groups['saw']", 3],
        ["groups['drill']", 4],
        ["belts[0]", 5],
        ["belts[1]", 6],
        ["east.beds", 7],
        ["west.beds", 8],
    ]


def test_finished_runs_are_freed_and_their_closing_is_no_event():
    with audit() as seen:
        run_shop(explicit, load=2, until=5)
        second = weakref.ref(run_shop(explicit, 2, load=2, until=20).env)
        run_shop(explicit, 3, until=5)
        gc.collect()
        assert second() is None
    assert set(seen.runs[1].log["outcome"]) == {"served", "in service", "still waiting"}


def test_a_run_may_go_on_after_another_has_begun():
    with audit() as seen:
        first = run_shop(plain, until=50)
        run_shop(plain, 2, until=50)
        first.env.run(until=90)
    assert [run.outputs["end"] for run in seen.runs] == [90, 50]
    assert seen.compare(Wq=sum(first.waits) / len(first.waits), run=0, tolerance=1e-9).agree


def test_the_cap_stops_the_record_and_not_the_model():
    with pytest.warns(UserWarning, match="limit of 60"), audit(max_requests=60) as seen:
        shop = run_shop(plain)
    assert shop.waits == run_shop(plain).waits
    assert 40 < len(seen.runs[0].log) <= 60
    assert seen.findings == []


def test_seeing_nothing_is_not_a_pass():
    with pytest.warns(UserWarning, match="saw no run"), audit():
        pass
    env = simpy.Environment()
    older = simpy.Resource(env)
    with pytest.warns(UserWarning, match="before the block"), audit() as seen:
        older.request()
        env.run()
        with pytest.raises(RuntimeError, match="after the end"):
            seen.table()


def test_another_simpy_is_refused_by_name(monkeypatch):
    before = classes()
    monkeypatch.setattr(simpy, "__version__", "5.0.0")
    with pytest.raises(RuntimeError, match="SimPy 4.1, and this is 5.0.0"), audit():
        pass
    assert classes() == before


def test_html_numbers_each_finding_once_and_shows_code_as_code():
    def customer(env, teller):
        yield teller.request()  # <b>never released</b>
        yield env.timeout(3)

    with audit() as seen:
        env = simpy.Environment()
        teller = simpy.Resource(env)
        for _ in range(2):
            env.process(customer(env, teller))
        env.run(until=10)
    html = seen._repr_html_()
    assert html.count(">1. ") == 1 and ">Where<" in html and ">Likely cause<" in html
    assert "<code>release</code>" in html and "`" not in html
    assert "<b>" not in html
