"""A natural mistake in a worked solution of lab 2, lab 3 or the project is refused, and its cause comes first."""

import linecache
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

from course_lib.checking import EXERCISES
from course_lib.checking.model_diagnosis.log_diagnosis import FEWER_ROWS
from course_lib.checking.model_diagnosis.run_diagnosis import NEEDLESS_UNTIL, PREEMPTS
from course_lib.checking.worked import worked_code
from course_tasks.lab2 import judges, study
from course_tasks.lab2 import reference_models as shop
from course_tasks.lab3 import reference_models as candy
from course_tasks.lab3.misreadings import NO_YIELD_FROM, WRONG_KEY
from course_tasks.lecture14 import protocol, validating
from course_tasks.lecture14.reference_models import obvious
from course_tasks.lecture14.relative_error import WRONG_COVARIANCE
from course_tasks.shared.t_method import DDOF

NOTEBOOKS = {"lab2": "lab2", "lab3": "lab3", "project": "14"}
PACKS = 'work(env, line["packer"], line["pack_time"])'
MISTAKES = [
    ("lab2-rules", "shop", "    log.append", "log.append", FEWER_ROWS),
    ("project-error", "relative_error", "ddof=1", "", DDOF),
    ("project-error", "relative_error", "cov(system, difference)", "cov(system, model)", WRONG_COVARIANCE),
    ("lab2-routes", "open_shop", '"group": group', '"group": job["route"][0]', judges.WRONG_GROUP),
    ("lab2-groups", "fifo_shop", '"job": job["id"]', '"job": jobs.index(job)', judges.WRONG_ID),
    ("lab2-rules", "shop", "env.run()", "env.run(until=1000)", NEEDLESS_UNTIL),
    ("lab2-rules", "shop", "PriorityResource", "PreemptiveResource", PREEMPTS),
    ("lab3-starving", "line_1", "env.process(packer())", "pass", candy.NOT_STARTED),
    ("lab3-starving", "line_1", 'line["pack_time"]', 'line["candy_time"]', WRONG_KEY),
    ("lab3-breakdowns", "line_4", f"yield from {PACKS}", PACKS, NO_YIELD_FROM),
    ("lab3-breakdowns", "line_4", f"yield from {PACKS}", f"env.process({PACKS})", NO_YIELD_FROM),
    ("lab3-breakdowns", "line_4", 'line["packer"]', 'line["candy_maker"]', WRONG_KEY),
    ("project-obvious", "obvious", "env.run()", "env.run(until=3000)", NEEDLESS_UNTIL),
    ("project-revised", "revised", "env.run()", "env.run(until=3000)", NEEDLESS_UNTIL),
]


def judge(id, answer):
    return EXERCISES[id].answer().judge(answer)


@pytest.mark.parametrize(("id", "name", "old", "new", "cause"), MISTAKES)
def test_the_cause_is_on_the_first_line(id, name, old, new, cause, monkeypatch):
    code = worked_code(id, NOTEBOOKS[id.split("-")[0]])
    assert old in code
    code = code.replace(old, new)
    monkeypatch.setitem(linecache.cache, "<cell>", (len(code), None, code.splitlines(True), "<cell>"))
    names = {"simpy": simpy, "deepcopy": deepcopy, "work": candy.work, "np": np, "stats": stats}
    exec(compile(code, "<cell>", "exec"), names)
    verdict = judge(id, names[name])
    assert verdict.causes == [cause]
    assert cause in verdict.message.splitlines()[0]


@pytest.mark.parametrize(
    ("rows", "causes"), [(1176, []), (5544, [study.ALL_GROUPS]), (1411, [study.WITH_WARM_UP])]
)
def test_the_count_of_rows_shows_which_delays_were_averaged(rows, causes):
    # 3.92 jobs a day reach the saws, and 18.48 steps a day reach some group.
    verdict = judge("lab2-saw-theory", EXERCISES["lab2-saw-theory"].answer().right | {"rows": [rows] * 20})
    assert verdict.causes == causes
    assert (verdict.status == "correct") == (not causes)


def test_a_prediction_needs_the_overrun_in_its_gated_model():
    right = EXERCISES["project-predict"].answer().right

    def with_overrun(arrivals, work):
        return obvious(arrivals, np.add(work, 0.178))

    assert judge("project-predict", right | {"gated model": with_overrun}).status == "correct"
    for model, cause in [(obvious, validating.NO_OVERRUN), (protocol.frozen, validating.STILL_SLEEPS)]:
        assert judge("project-predict", right | {"gated model": model}).causes == [cause]


@pytest.mark.parametrize("id", ["lab2-compare-rules", "project-log", "project-predict"])
def test_half_width_may_be_written_with_an_underscore(id):
    right = dict(EXERCISES[id].answer().right)
    right["half_width"] = right.pop("half-width")
    assert judge(id, right).status == "correct"


def test_an_input_is_not_blamed_for_a_match_by_coincidence():
    def work(env, machine, minutes):
        left = minutes
        while left > machine["runs"][0]:
            run = machine["runs"].pop(0)
            left -= run
            yield env.timeout(run + machine["downs"].pop(0))
        yield env.timeout(left)
        machine["runs"][0] -= minutes  # On the task's cases, this looks as if all the runs were equal.

    verdict = judge("lab3-breakdown-clock", work)
    assert (verdict.status, verdict.causes) == ("incorrect", [])


def test_keeping_only_the_jobs_wholly_inside_the_window_is_named():
    def measure(log, warm_up, days):
        jobs = pd.DataFrame(log).groupby("job").agg({"arrival": "min", "end": "max"})
        inside = jobs[(jobs["arrival"] >= warm_up) & (jobs["end"] <= warm_up + days)]
        return shop.measure(log, warm_up, days)[0], (inside["end"] - inside["arrival"]).mean()

    assert judge("lab2-measure", measure).causes == [shop.WHOLLY_INSIDE]
