"""Lab 2 passes right job shops however they are written, and tells wrong ones the truth."""

import random
from collections import namedtuple
from functools import partial

import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

from course_lib.checking import EXERCISES
from course_lib.checking.model_diagnosis.run_diagnosis import OWN_RESOURCE
from course_lib.models import JobShop
from course_tasks.lab2 import building, study
from course_tasks.lab2 import reference_models as ours
from course_tasks.lab2.records import OrderBooks
from course_tasks.shared import t_method
from course_tasks.shared.shop_records import outputs

ROUTES, SHARES = list(ours.SHOP.routes), list(ours.SHOP.routes.values())
MEAN_DAYS = ours.SHOP.mean_days
Step = namedtuple("Step", "job group arrival start end")


def judge(id, answer):
    return EXERCISES[id].answer().judge(answer)


class ShopAsClass:
    """A source process, explicit releases, and a DataFrame in order of joining a line."""

    def __init__(self, jobs, machines, rule):
        self.env, self.rule, self.rows = simpy.Environment(), rule, []
        self.groups = {name: simpy.PriorityResource(self.env, size) for name, size in machines.items()}
        self.env.process(self.source(jobs))
        self.env.run()

    def source(self, jobs):
        for job in jobs:
            yield self.env.timeout(job["arrival"] - self.env.now)
            self.env.process(self.job(job))

    def job(self, job):
        for i, name in enumerate(job["route"]):
            row = {"job": job["id"], "group": name, "arrival": self.env.now, "step": i}
            self.rows.append(row)
            priority = {"fifo": self.env.now, "spt": job["times"][i], "edd": job["due"]}[self.rule]
            request = self.groups[name].request(priority)
            yield request
            row["start"] = self.env.now
            yield self.env.timeout(job["times"][i])
            yield self.groups[name].release(request)
            row["end"] = self.env.now


def with_class(jobs, machines, rule):
    return pd.DataFrame(ShopAsClass(jobs, machines, rule).rows)


def with_subprocesses(jobs, machines, rule, slip=""):
    """A process for each step, and named tuples, last first."""
    env, log = simpy.Environment(), []
    groups = {name: simpy.PriorityResource(env, size) for name, size in machines.items()}

    def step(job, name, time):
        came = env.now
        group = simpy.PriorityResource(env, machines[name]) if slip == "own resource" else groups[name]
        with group.request({"spt": time, "edd": job["due"]}.get(rule, 0)) as turn:
            if slip != "no yield":
                yield turn
            start = env.now
            if slip != "outside with":
                yield env.timeout(time)
        if slip == "outside with":
            yield env.timeout(time)
        log.insert(0, Step(job["id"], group if slip == "logs resource" else name, came, start, env.now))

    def life(job):
        yield env.timeout(job["arrival"])
        for name, time in zip(job["route"], job["times"], strict=True):
            process = env.process(step(job, name, time))
            if slip != "steps at once":
                yield process

    for job in jobs:
        env.process(life(job))
    env.run(until=1 if slip == "stops early" else None)
    return log


def with_machine_processes(jobs, machines, rule):
    """Machines take jobs from a store, and the log is a dictionary of columns."""
    env, log = simpy.Environment(), []
    lines = {name: simpy.PriorityStore(env) for name in machines}

    def send(job, i):
        key = {"fifo": 0, "spt": job["times"][i], "edd": job["due"]}[rule]
        lines[job["route"][i]].put(simpy.PriorityItem((key, env.now), (job, i, env.now)))

    def machine(name):
        while True:
            job, i, came = (yield lines[name].get()).item
            start = env.now
            yield env.timeout(job["times"][i])
            log.append((job["id"], name, came, start, env.now))
            if i + 1 < len(job["route"]):
                send(job, i + 1)

    for name, size in machines.items():
        for _ in range(size):
            env.process(machine(name))
    for job in jobs:
        env.timeout(job["arrival"]).callbacks.append(lambda _, job=job: send(job, 0))
    env.run()
    return dict(zip(Step._fields, zip(*log, strict=True), strict=True))


def as_stage(id, model):
    return {
        "lab2-routes": lambda jobs: model(jobs, dict.fromkeys(MEAN_DAYS, 12), "fifo"),
        "lab2-groups": lambda jobs, machines: model(jobs, machines, "fifo"),
        "lab2-rules": model,
    }[id]


RIGHT_SHOPS = [with_class, with_subprocesses, with_machine_processes]


@pytest.mark.parametrize("model", RIGHT_SHOPS)
@pytest.mark.parametrize("id", ["lab2-routes", "lab2-groups", "lab2-rules"])
def test_right_shops_pass(id, model):
    assert judge(id, as_stage(id, model)) == ("correct", "")


@pytest.mark.parametrize(
    ("id", "slip", "said"),
    [
        (
            "lab2-routes",
            "steps at once",
            "job 1 arrives for its step 2 at time 3 in our model, and at time 1",
        ),
        ("lab2-routes", "stops early", "job 1 arrives for its step 1 at time 1, and is not in your log"),
        ("lab2-routes", "logs resource", "the name of the group"),
        ("lab2-groups", "no yield", "job 2 starts its step 1 at time 4 in our model, and at time 2 in yours"),
        ("lab2-groups", "outside with", "The audit says"),
        ("lab2-rules", "no yield", "The audit says"),
        (
            "lab2-rules",
            "own resource",
            "job 2 starts its step 1 at time 5 in our model, and at time 1 in yours",
        ),
    ],
)
def test_wrong_shops_are_told_where_they_first_differ(id, slip, said):
    verdict = judge(id, as_stage(id, partial(with_subprocesses, slip=slip)))
    assert verdict.status == "incorrect"
    assert said in verdict.message


def test_a_resource_for_each_job_is_named():
    own_resources = as_stage("lab2-groups", partial(with_subprocesses, slip="own resource"))
    assert OWN_RESOURCE in judge("lab2-groups", own_resources).causes


@pytest.mark.parametrize("id", ["lab2-orders", "lab2-warm-up", "lab2-saw-theory", "lab2-compare-rules"])
def test_the_labs_own_judges_give_their_causes(id):
    answer = EXERCISES[id].answer()
    for cause, mistaken in answer.mistakes.items():
        assert answer.judge(mistaken).causes == [cause]


def test_a_shop_may_add_to_its_jobs_but_not_use_them_up():
    def changing(change, jobs, machines, rule):
        log = with_class(jobs, machines, rule)
        change(jobs[0])
        return log

    assert judge("lab2-rules", partial(changing, lambda job: job.update(done=True))).status == "correct"
    assert "a second run" in judge("lab2-rules", partial(changing, lambda job: job["times"].clear())).message


def test_our_shop_matches_a_schedule_worked_by_hand():
    # One saw, busy until day 5; then a six-day job due on day 12, and a two-day job due on day 15.
    for rule, ends in {"fifo": [5, 11, 13], "spt": [5, 13, 7], "edd": [5, 11, 13]}.items():
        log = pd.DataFrame(ours.shop(building.THREE_AT_THE_SAW, {"saw": 1}, rule))
        assert log.sort_values("job")["end"].tolist() == ends


@pytest.mark.parametrize("rule", building.RULES)
def test_any_right_shop_gives_the_course_models_outputs_on_the_order_books(rule):
    books = OrderBooks("a test", periods=1, days=10)
    wanted = outputs(books, rule).loc[0, ["jobs_in_shop", "days_in_shop"]].tolist()
    for model in [ours.shop, *RIGHT_SHOPS]:
        log = model(books.orders[0], JobShop().machines, rule)
        assert ours.measure(log, 60, 10) == pytest.approx(wanted)


def by_loop(arrivals, ends, since, until):
    stays = zip(arrivals, ends, strict=True)
    return sum(max(0, min(end, until) - max(came, since)) for came, end in stays) / (until - since)


def by_clipping(arrivals, ends, since, until):
    return (np.clip(ends, since, until) - np.clip(arrivals, since, until)).sum() / (until - since)


def by_counting(arrivals, ends, since, until):
    edges = np.unique(np.clip([since, until, *arrivals, *ends], since, until))
    counts = [np.sum(arrivals <= time) - np.sum(ends <= time) for time in edges[:-1]]
    return np.average(counts, weights=np.diff(edges))


@pytest.mark.parametrize("average", [by_loop, by_clipping, by_counting])
@pytest.mark.parametrize("container", [tuple, list, pd.Series])
def test_right_averages_and_outputs_pass(average, container):
    def measure(log, warm_up, days):
        came, left = {}, {}
        for row in log:
            came[row["job"]] = min(row["arrival"], came.get(row["job"], np.inf))
            left[row["job"]] = max(row["end"], left.get(row["job"], 0))
        stays = [left[job] - came[job] for job in came if warm_up < left[job] < warm_up + days]
        arrivals, ends = np.array(list(came.values())), np.array(list(left.values()))
        return container([average(arrivals, ends, warm_up, warm_up + days), np.mean(stays)])

    assert judge("lab2-time-average", average).status == "correct"
    assert judge("lab2-measure", measure).status == "correct"


def job(number, arrival, route, times):
    return {"id": number, "arrival": arrival, "due": arrival + 2 * sum(times), "route": route, "times": times}


def orders_by_count(days, seed, draw=np.random.Generator.exponential):
    """A Poisson number of jobs, scattered evenly, from one stream."""
    rng = np.random.default_rng(seed)
    arrivals = np.sort(rng.uniform(0, days, rng.poisson(5.6 * days)))
    routes = [list(ROUTES[i]) for i in rng.choice(3, len(arrivals), p=SHARES)]
    return [
        job(i, arrivals[i], route, draw(rng, np.array([MEAN_DAYS[group] for group in route])))
        for i, route in enumerate(routes)
    ]


def orders_by_random_module(days, seed, twins=False, overrun=0):
    gaps, work = random.Random(seed), random.Random(seed if twins else f"work {seed}")
    choices, jobs, clock = random.Random(f"routes {seed}"), [], 0
    while (clock := clock + gaps.expovariate(5.6)) < days + overrun:
        (route,) = choices.choices(ROUTES, SHARES)
        jobs.append(job(len(jobs) + 1, clock, route, [work.expovariate(1 / MEAN_DAYS[g]) for g in route]))
    return jobs


def orders_as_we_record_them(days, seed):
    """The stand-in's order books, which share no code with the check."""
    orders = OrderBooks(f"seed {seed}", periods=1, days=days).orders[0]
    return [order for order in orders if order["arrival"] < days]


@pytest.mark.parametrize("make_jobs", [orders_by_count, orders_by_random_module, orders_as_we_record_them])
def test_right_generators_pass(make_jobs):
    assert judge("lab2-orders", make_jobs) == ("correct", "")


@pytest.mark.parametrize(
    ("make_jobs", "said"),
    [
        (
            partial(orders_by_count, draw=lambda rng, means: rng.exponential(1 / means)),
            "1 divided by that value",
        ),
        (
            partial(orders_by_count, draw=lambda rng, means: rng.exponential() * means),
            "two visits to the mill",
        ),
        (partial(orders_by_random_module, twins=True), "the same random numbers"),
        (partial(orders_by_random_module, overrun=2), "must arrive between day 0 and day"),
        (lambda days, seed: pd.DataFrame(orders_by_count(days, seed)), "Return a list"),
    ],
)
def test_wrong_generators_are_told_why(make_jobs, said):
    verdict = judge("lab2-orders", make_jobs)
    assert verdict.status == "incorrect"
    assert said in verdict.message


def test_the_saws_delay_is_erlangs():
    load, spare_rate = 3.92 * 0.6, 3 / 0.6 - 3.92
    all_busy = load**3 / 6 / (1 - load / 3)
    chance_of_waiting = all_busy / (1 + load + load**2 / 2 + all_busy)
    assert study.SAW["Wq"] == pytest.approx(chance_of_waiting / spare_rate)


def test_the_decision_on_the_saws_follows_the_students_own_runs():
    exact = study.SAW["Wq"]
    delays = np.linspace(0.3, 0.55, 20)  # low, as chance sometimes has it
    answer = {"delays": delays, "theory": exact, "t": stats.ttest_1samp(delays, exact).statistic}
    assert judge("lab2-saw-theory", answer | {"decision": "reject"}).status == "correct"
    assert judge("lab2-saw-theory", answer | {"decision": "do not reject"}).status == "incorrect"
    for runs, said in [([exact] * 20, "repeat"), (delays[:5], "at least 20"), (delays / 4, "too far")]:
        assert said in judge("lab2-saw-theory", answer | {"delays": runs, "decision": "reject"}).message


def test_the_paired_test_is_scipys_and_an_unpaired_one_is_named():
    history = study.HISTORY.standard
    system, model = history.jobs_in_shop, outputs(history)["jobs_in_shop"]
    answer = EXERCISES["lab2-paired-test"].answer()
    assert answer.right["t"] == pytest.approx(stats.ttest_rel(system, model).statistic)
    unpaired = answer.right | {"t": stats.ttest_ind(system, model).statistic}
    assert t_method.UNPAIRED in answer.judge(unpaired).causes
    too_long = [
        ours.measure(with_class(jobs, ours.SHOP.machines, "fifo"), 60, 30)[0] for jobs in history.orders
    ]
    measured_too_long = answer.right | {"t": stats.ttest_rel(system, too_long).statistic}
    assert study.THIRTY_DAYS in answer.judge(measured_too_long).causes


def test_a_comparison_needs_common_job_lists_and_a_paired_interval():
    rng = np.random.default_rng(1)
    edd = rng.gamma(25, 0.14, 40)
    spt = 1.2 + 0.55 * edd + rng.normal(0, 0.15, 40)
    low, high = stats.ttest_rel(spt, edd).confidence_interval()
    answer = {
        "edd": edd,
        "spt": spt,
        "difference": (low + high) / 2,
        "half-width": (high - low) / 2,
        "shorter": "spt",
    }
    assert judge("lab2-compare-rules", answer).status == "correct"
    assert study.NOT_COMMON in judge("lab2-compare-rules", answer | {"spt": rng.permutation(spt)}).causes
    unpaired = np.ptp(stats.ttest_ind(spt, edd, equal_var=False).confidence_interval()) / 2
    assert t_method.UNPAIRED in judge("lab2-compare-rules", answer | {"half-width": unpaired}).causes
    for change, said in [
        ({"edd": 5.6 * edd, "spt": 5.6 * spt}, "Are they the days in the shop?"),
        ({"shorter": "edd"}, "Is the interval of spt - edd below 0"),
    ]:
        verdict = judge("lab2-compare-rules", answer | change)
        assert verdict.status == "incorrect"
        assert said in verdict.message
