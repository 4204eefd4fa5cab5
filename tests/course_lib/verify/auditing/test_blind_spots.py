"""The audit says what it watched, and warns of what it could not watch."""

import pytest
import simpy
from joblib import Parallel, delayed

from course_lib.verify import audit
from tests.course_lib.verify.auditing.customers import passing_by, plain, run_shop


def test_the_result_counts_what_was_watched():
    def customer(env, desk):
        with desk.request() as turn:
            yield turn
            yield env.timeout(1)
        yield env.timeout(1)

    with audit() as seen:
        for _ in range(2):
            env = simpy.Environment()
            desk = simpy.Resource(env)
            for _ in range(3):
                env.process(customer(env, desk))
            env.run()
    assert "runs: 2, resources: 2, requests: 6, processes: 6, timeouts: 12" in str(seen)
    assert seen.blind_spots == []


def test_no_resource():
    with pytest.warns(UserWarning, match="no Resource, Store or Container"), audit() as seen:
        run_shop(passing_by, make=lambda env: None)
    assert "None in the part that was watched" in str(seen)


def test_workers_are_noticed_even_if_they_were_started_earlier():
    with Parallel(n_jobs=2, backend="multiprocessing") as workers:
        workers(delayed(abs)(number) for number in range(2))
        with pytest.warns(UserWarning, match="other operating-system processes"), audit():
            run_shop(plain)
            workers(delayed(abs)(number) for number in range(2))


@pytest.mark.parametrize("calls_simpy_init", [True, False])
def test_a_store_with_its_own_get(calls_simpy_init):
    class Crew(simpy.Store):
        def __init__(self, env):
            if calls_simpy_init:
                super().__init__(env)
            self.env = env

        def get(self):
            return self.env.event().succeed("nurse")

    def customer(env, shop):
        yield shop.desk.get()

    with pytest.warns(UserWarning, match="no request at (Crew|desk)"), audit() as seen:
        run_shop(customer, make=Crew)
    assert seen.findings == []


def test_a_subclass_that_passes_its_requests_on_is_watched():
    class Monitored(simpy.Resource):
        def request(self):
            return super().request()

    with audit() as seen:
        run_shop(plain, make=Monitored)
    assert seen.blind_spots == []


def test_timeouts_have_a_limit_too():
    with pytest.warns(UserWarning, match="limit of 200 timeouts"), audit(max_requests=20) as seen:
        shop = run_shop(passing_by)
    assert seen.watched["timeouts"] <= 200
    assert shop.env.now == 300
