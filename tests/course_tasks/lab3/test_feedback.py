"""Lab 3 passes right models however they are written, refuses wrong ones, and has sound records."""

import linecache
import subprocess
import sys
from copy import deepcopy

import nbformat
import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

from course_lib import check, progress
from course_lib.checking import EXERCISES, Dice
from course_lib.checking.registry import SET_AGAIN, exercises_of, lectures_of, set_again
from course_lib.checking.worked import worked_code
from course_tasks.lab3 import reference_models as ours
from course_tasks.lab3.building import CHANGES_LINE, NO_YIELD, whole_line
from course_tasks.lab3.records import draw_breakdowns, production, work_out
from course_tasks.lab3.validating import RECORDS, RULE
from course_tools.marking.submissions import CHECK
from tests import ROOT
from tests.course_tasks.lab3 import student_models

STAGES = {
    "lab3-starving": "line_1",
    "lab3-blocking": "line_2",
    "lab3-breakdown-clock": "work",
    "lab3-breakdowns": "line_4",
    "lab3-rack": "line_5",
    "lab3-sticking": "line_6",
}


def from_notebook(id, old="", new=""):
    """A stage's worked solution, perhaps with one passage changed."""
    names = {"simpy": simpy, "deepcopy": deepcopy}
    exec(worked_code("lab3-breakdown-clock", "lab3"), names)
    code = worked_code(id, "lab3")
    assert old in code
    code = code.replace(old, new)
    cell = f"<cell {hash(code)}>"  # as in a notebook, the checker can read the cell's source
    linecache.cache[cell] = (len(code), None, code.splitlines(keepends=True), cell)
    exec(compile(code, cell, "exec"), names)
    return names[STAGES[id]]


@pytest.mark.parametrize("id", STAGES)
def test_three_right_models_pass_each_stage(id):
    others = [student_models.with_tokens, student_models.with_containers]
    if STAGES[id] == "work":
        others = [student_models.work_in_one_wait, student_models.work_by_recursion]
    for model in [from_notebook(id), *others]:
        verdict = EXERCISES[id].answer().judge(model)
        assert verdict.status == "correct", (model, verdict.message)


MAKER_WORKS = 'yield from work(env, line["candy_maker"], line["candy_time"])'
KNOWN_MISTAKES = [
    (
        "lab3-blocking",
        'conveyor.put({"placed": 0})',
        'conveyor.put((conveyor.items or [{"placed": 0}])[0])',
        ours.ONE_DICT,
    ),
    (
        "lab3-rack",
        'rack = line["rack_size"]',
        'rack, batch["operator"] = line["rack_size"], env.now',
        ours.CALLED_LATE,
    ),
    ("lab3-sticking", 'batch["rejected"] = env.now', 'batch["rejected"] = True', ours.ONLY_FLAGGED),
    ("lab3-sticking", 'batch["rejected"] = env.now', "continue", ours.REJECTS_DROPPED),
    ("lab3-blocking", ', capacity=line["candy_places"]', "", ours.NEVER_BLOCKED),
    ("lab3-blocking", 'range(line["candy_start"])', "range(0)", ours.STARTS_EMPTY),
    ("lab3-breakdown-clock", "while", "if", ours.ONE_BREAKDOWN),
    ("lab3-breakdown-clock", "minutes -= run", "pass", ours.STARTS_OVER),
    ("lab3-breakdown-clock", 'machine["runs"][0] -= minutes', "pass", ours.CLOCK_RESET),
    ("lab3-breakdown-clock", "yield ", "", NO_YIELD),
    ("lab3-breakdowns", "line = deepcopy(line)", "line = dict(line)", CHANGES_LINE),
    ("lab3-breakdowns", MAKER_WORKS, 'yield env.timeout(line["candy_time"])', ours.MAKER_NEVER_FAILS),
    ("lab3-rack", "boxes.level > 0", "boxes.level > 0 and rack == 0", ours.RACK_FIRST),
    ("lab3-rack", 'rack = line["rack_start"]', "rack = 0", ours.RACK_STARTS_EMPTY),
    ("lab3-rack", 'line["rack_size"]', 'line["rack_size"] + 1', ours.FREE_BOX),
    ("lab3-sticking", 'down > line["limit"]', "True", ours.EVERY_REPAIR),
    (
        "lab3-sticking",
        MAKER_WORKS,
        MAKER_WORKS.replace("work(", "work_and_tell(")[:-1] + ", repaired)",
        ours.MAKER_SPOILS,
    ),
]
OTHER_MISTAKES = [
    ("lab3-blocking", "yield conveyor.put", "conveyor.put", "`yield` of this request is missing"),
    ("lab3-starving", "env.process(packer())", "packer()", "not in your log at all"),
    ("lab3-starving", 'yield env.timeout(line["pack', 'env.timeout(line["pack', "The audit says"),
    ("lab3-starving", "yield conveyor.get()", "conveyor.get()", "only asks for an item"),
    ("lab3-breakdowns", "yield from", "yield", "needs `yield from`"),
    ("lab3-starving", "return log", "pass", "returns nothing"),
    ("lab3-blocking", 'line["candy_places"]', 'line["candy_places"] + 1', "is placed on the conveyor"),
    (
        "lab3-breakdowns",
        'yield from work(env, line["packer"]',
        'work(env, line["packer"]',
        "with `yield from`",
    ),
    ("lab3-rack", 'capacity=line["box_places"], ', "", "The first difference"),
    (
        "lab3-rack",
        'env.timeout(line["load_time"])',
        'from work(env, line["packer"], line["load_time"])',
        "first",
    ),
    ("lab3-rack", "rack -= 1", "rack -= 1 if boxes.level == 0 else not boxes.get(1)", "The first difference"),
    ("lab3-sticking", 'line["limit"]', "3", "is rejected"),
    ("lab3-sticking", "conveyor.items", "conveyor.items[:1]", "is rejected"),
]


@pytest.mark.parametrize(("id", "old", "new", "cause"), KNOWN_MISTAKES)
def test_a_wrong_model_is_refused_with_its_cause(id, old, new, cause):
    assert cause in EXERCISES[id].answer().judge(from_notebook(id, old, new)).causes


@pytest.mark.parametrize(("id", "old", "new", "said"), OTHER_MISTAKES)
def test_any_other_wrong_model_is_told_what_went_wrong(id, old, new, said):
    verdict = EXERCISES[id].answer().judge(from_notebook(id, old, new))
    assert verdict.status == "incorrect"
    assert said in verdict.message


def test_work_that_returns_a_helpers_generator_is_not_said_to_lack_a_yield():
    def work(env, machine, minutes):
        return ours.work(env, machine, minutes, fault=ours.ONE_BREAKDOWN)

    assert ours.ONE_BREAKDOWN in EXERCISES["lab3-breakdown-clock"].answer().judge(work).causes


def test_the_rule_is_given_for_the_clues_or_as_a_hint_but_not_in_the_exercises():
    right = EXERCISES["lab3-limit"].answer().right
    assert RULE in check("lab3-limit", right).message
    assert RULE not in check("lab3-limit", right | {"limit": 9}).message
    assert EXERCISES["lab3-sticking"].hints[0] == RULE
    text = (ROOT / "exercises/lab3_candy_factory.ipynb").read_text(encoding="utf-8")
    assert "repair of the packer" not in text.replace("*", "").lower()


def test_the_production_column_is_named_when_it_is_taken_for_the_clue():
    records = RECORDS.of("")
    made = records.outputs("March")["production"]
    gaps = made - [len(ours.candy_line(line)) for line in records.shifts("March")]
    assert "`production` column" in check("lab3-clue", (made.corr(gaps), "packer")).message


def test_our_machine_gives_the_notebooks_table():
    runs = [5, 30]
    log = ours.one_machine(ours.work, [(0, 2), (10, 2), (20, 2)], runs, [3, 1])
    assert [job["end"] for job in log] == [2, 12, 25]
    assert runs == [29]


def test_our_line_agrees_with_a_shift_worked_by_hand():
    # The first batch is in the packer during a repair from 0.5 to 4.5. By then two more stand on the conveyor,
    # and the maker has held a fourth since minute 3. The second finds no box, and waits 2 minutes for the rack.
    log = ours.candy_line(whole_line(minutes=12.5, limit=3, packer={"runs": [0.5, 99], "downs": [4, 1]}))
    assert log == [
        {"placed": 0, "start": 0, "end": 5},
        {"placed": 1, "start": 5, "operator": 5, "end": 8, "rejected": 8},
        {"placed": 2, "start": 8, "end": 9, "rejected": 9},
        {"placed": 5, "start": 9, "operator": 9, "end": 12},
    ]


@pytest.mark.parametrize("places", [2, 20])
def test_the_stand_in_and_the_simpy_line_agree_batch_by_batch(places):
    for recorded in RECORDS.of("").shifts("March"):
        line = recorded | {"limit": 5, "candy_places": places, "candy_start": 2}
        log = [
            (row["placed"], row["start"], row["end"], "operator" in row, "rejected" in row)
            for row in ours.candy_line(line)
        ]
        np.testing.assert_allclose(log, work_out(line)[0])


def test_a_packer_that_never_waits_produces_at_its_availability():
    minutes = 20_000
    packer = draw_breakdowns(Dice("availability"), minutes)["packer"]
    never_fails = {"runs": [10 * minutes], "downs": [1]}
    line = whole_line(minutes=minutes, candy_time=0.5, box_time=0.5, packer=packer)
    made = production(line | {"candy_maker": never_fails, "box_maker": never_fails})
    assert made / minutes == pytest.approx(45 / (45 + 4), abs=0.015)  # three standard errors


@pytest.mark.parametrize("student", ["", "ab123", "cd456"])
def test_the_story_holds_on_anyones_records(student):
    records = RECORDS.of(student)
    right = {task.id: task.answer(student).right for task in exercises_of("lab3") if task.data is RECORDS}
    replayed = [len(pd.DataFrame(student_models.with_containers(line))) for line in records.shifts("March")]
    test = stats.ttest_rel(records.outputs("March")["production"], replayed)
    assert right["lab3-first-test"]["t"] == pytest.approx(test.statistic)
    assert test.pvalue < 0.05
    sheet = records.inspections()
    assert sheet["stuck"].equals(sheet["standing"] * (sheet["repair"] > right["lab3-limit"]["limit"]))
    assert right["lab3-second-test"]["verdict"] == "accept"
    assert right["lab3-conveyor"]["length"] < 20


def test_records_name_what_they_have():
    with pytest.raises(ValueError, match="March"):
        RECORDS.of("").outputs("May")
    with pytest.raises(ValueError, match="confirm"):
        RECORDS.of("").futures("test")


def test_the_lab_lists_its_tasks_in_the_notebooks_order():
    cells = nbformat.read(ROOT / "solutions/lab3_candy_factory.ipynb", as_version=4).cells
    lines = [line for cell in cells if cell.cell_type == "code" for line in cell.source.splitlines()]
    checked = [found[1] for line in lines if (found := CHECK.match(line))]
    assert [task.id for task in exercises_of("lab3")] == checked
    assert [row[0] for row in progress("lab3").rows] == checked
    assert {task.lecture for task in exercises_of("lab3")} == {"lab3"}


def test_a_task_set_again_stays_in_its_lecture():
    assert "candy-paired-t" in [task.id for task in exercises_of("05")]
    assert lectures_of(["candy-paired-t", "no-such-task"]) == {"05"}
    assert lectures_of(["candy-paired-t", "lab3-rack"]) == {"lab3"}
    assert lectures_of(["candy-paired-t", "lab3-rack", "jobshop-paired-t"]) == {"05", "lab3"}


def test_a_task_can_be_set_again_after_a_labs_own_but_only_once(monkeypatch):
    monkeypatch.setitem(SET_AGAIN, "lab3", [])
    set_again("lab3", "jobshop-wip-t")
    assert [task.id for task in exercises_of("lab3")][-2:] == ["lab3-assumptions", "jobshop-wip-t"]
    with pytest.raises(ValueError, match="twice"):
        set_again("lab3", "jobshop-wip-t")


def test_borrowing_a_task_does_not_load_its_lecture():
    code = (
        "import sys; from course_lib.checking import EXERCISES; EXERCISES['lab3-rack'];"
        "print([name for name in sys.modules if name.startswith('course_tasks.lecture05.')])"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
