"""Small edits of lab 1's worked solutions, such as a student might make, each get the right cause."""

from functools import cache

import nbformat
import numpy as np
import pytest
import simpy

from course_lib.checking import EXERCISES
from course_lib.checking.model_diagnosis import input_diagnosis as inputs
from course_lib.checking.model_diagnosis import log_diagnosis as logs
from course_lib.checking.model_diagnosis import run_diagnosis as runs
from course_lib.checking.stages import KEEPS_STATE
from course_tasks.lab1 import judges
from course_tasks.lab1.random_input_checks import ROUNDED, VARIANCE_AS_SD
from tests import ROOT

FUNCTIONS = {
    "one-teller": "def one_teller(",
    "replay": "def replay(",
    "streams": "def draw_inputs(",
    "walk-ins": "def with_walk_ins(",
    "give-up": "def with_patience(",
    "mend-lane": "class Lane:",
    "mend-loan-desk": "def loan_desk(",
}
END = 'row["end"] = env.now'
LANE_DAY = """
def lane_day(*inputs):
    lane = Lane(*inputs)
    lane.env.run()
    return lane.log
"""


@cache
def cells():
    return [cell.source for cell in nbformat.read(ROOT / "solutions" / "lab1_bank.ipynb", as_version=4).cells]


def judge_edited(task, old, new):
    source = [cell for cell in cells() if FUNCTIONS[task] in cell][-1].replace("\nloan_interval()", "")
    assert old in source
    verdicts = []

    def check(id, answer):
        verdicts.append(EXERCISES[id].answer().judge(answer))

    exec(LANE_DAY + source.replace(old, new), {"np": np, "simpy": simpy, "check": check, "kept": []})
    return verdicts[0]


@pytest.mark.parametrize(
    ("task", "old", "new", "cause"),
    [
        ("one-teller", "env.run()", "env.run(until=2)", runs.NEEDLESS_UNTIL),
        ("one-teller", "env.run()", "env.run(until=1e12)", runs.NEEDLESS_UNTIL),
        ("one-teller", "env.run()", "env.run(until=max(arrivals) + 100)", runs.NEEDLESS_UNTIL),
        ("one-teller", "    env.run()", "        env.run()", runs.RUN_TOO_SOON),
        ("one-teller", "capacity=1", "capacity=2", runs.WRONG_CAPACITY),
        ("one-teller", "teller.request()", "simpy.Resource(env).request()", runs.OWN_RESOURCE),
        ("one-teller", "timeout(service)", "timeout(env.now + service)", runs.CLOCK_AS_DELAY),
        ("one-teller", "timeout(service)", "timeout(services[0])", inputs.SAME_FOR_ALL),
        ("one-teller", "def car(arrival, service)", "def car(*unused)", inputs.SAME_FOR_ALL),
        ("one-teller", "car(arrival, service))", "car(service, arrival))", inputs.SWAPPED_INPUTS),
        ("one-teller", '"end": env.now', '"end": service', logs.DURATIONS),
        ("one-teller", '"arrival": arrival', '"arrival": env.now', logs.LOGGED_LATE),
        ("one-teller", "log = []", "log = kept", KEEPS_STATE),
        ("replay", "until=bank.minutes", "until=bank.minutes / 60", runs.STOPS_EARLY),
        ("replay", END, f"{END}; log.append(row)", logs.REPEATED_ROWS),
        ("replay", "log.append(row)", "log.append(dict(row))", logs.NEVER_LOGGED),
        ("replay", 'row = {"arrival": env.now}', 'row = inputs; row["arrival"] = env.now', logs.SHARED_ROW),
        ("replay", '{"arrival": env.now}', '{"arrival": env.now, "end": 0}', logs.NEVER_HAPPENED),
        ("streams", "np.maximum(services, 0)", "np.maximum(services, 0).round(2)", ROUNDED),
        ("streams", "bank.sd_service", "bank.sd_service**2", VARIANCE_AS_SD),
        ("walk-ins", "PriorityResource", "PreemptiveResource", runs.PREEMPTS),
        ("give-up", "turn | env", "turn & env", runs.WAITS_FOR_BOTH),
        ("give-up", "not turn.triggered", "turn.triggered", logs.WRONG_BRANCH),
        ("give-up", 'row["gave_up"] = env.now', 'row["gave_up"] = True', logs.CONSTANT),
        ("give-up", 'row["gave_up"] = env.now', f'row["gave_up"] = {END}', logs.NEVER_HAPPENED),
        ("mend-lane", ">= self.room", "+ 1 >= self.room", inputs.ONE_TOO_FEW),
        ("mend-lane", ">= self.room", ">= 3", inputs.FIXED_NUMBER),
        ("mend-loan-desk", "env.run()", "env.run(until=100_000)", runs.NEEDLESS_UNTIL),
    ],
)
def test_the_first_line_names_the_mistake(task, old, new, cause):
    verdict = judge_edited(task, old, new)
    assert verdict.causes == [cause], verdict.message
    assert verdict.message.startswith(cause)


@pytest.mark.parametrize(
    "run",
    [
        "env.run(until=float('inf'))",
        "env.run(until=sum(arrivals) + sum(services) + 1)",
        "while env.peek() < float('inf'): env.step()",
    ],
)
def test_a_run_that_can_cut_nothing_off_passes(run):
    verdict = judge_edited("one-teller", "env.run()", run)
    assert verdict.status == "correct", verdict.message


ASSERTIONS = """
def assert_sound(bank, table):
    served = table.dropna(subset="start")
    starts, ends = served["start"], served["end"].fillna(np.inf)
    assert (starts >= served["arrival"]).all()
    assert (ends >= starts).all()
    assert starts.is_monotonic_increasing
    for now in starts:
        assert ((starts <= now) & (ends > now)).sum() <= bank.tellers
"""


@pytest.mark.parametrize(
    ("old", "new", "causes"),
    [
        ('subset="start"', "", [judges.DROPS_ALL]),
        ('subset="start"', 'subset="end"', [judges.NAN_HIDES]),
        (".fillna(np.inf)", "", [judges.NAN_COMPARED]),
        ("ends > now", "ends >= now", [judges.TIE]),
        ("starts).all()", "starts).any()", [judges.ANY_FOR_ALL]),
        ("assert starts.is_monotonic_increasing", "", []),
        ("bank.tellers", "1", []),
    ],
)
def test_a_wrong_assertion_gets_only_the_cause_that_the_logs_show(old, new, causes):
    names = {"np": np}
    exec(ASSERTIONS.replace(old, new), names)
    _story, *named = EXERCISES["lab1-assertions"].answer().judge(names["assert_sound"]).causes
    assert named == causes
