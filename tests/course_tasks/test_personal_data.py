"""Personal data are reproducible and fair, and belong to one student."""

import hashlib
import re
from dataclasses import replace

import numpy as np
import pytest

from course_lib import check, given, sign_in
from course_lib.checking import EXERCISES, Dice, Number
from course_lib.checking.registry import DATA_SETS
from tests import ROOT, released
from tests.course_tasks.test_every_task import wrong_answers
from tests.test_library_shape import imported_by

VARIED = [id for id, e in EXERCISES.items() if e.is_marked and e.data and e.data.vary]
# Their data vary, but their answers hardly do or not at all. docs/exercises.md says so.
SAME_ANSWER = {"pool-branches", "calibrate-bank", "compare-bonferroni-critical"}
# Drawing these needs no generator, but working out an answer to see that the draw is fair does.
JUDGED_BY_SIMULATION = {"four-banks", "loan-times", "pump-failures", "calibrate-branch"}


def written_out(data):
    return re.sub(r" at 0x\w+", "", repr(data))


@pytest.fixture(autouse=True)
def signed_out():
    yield
    sign_in("")


def test_dice_are_sha256_of_the_key_and_a_counter():
    first_bytes = int(hashlib.sha256(b"key/1").hexdigest()[:12], 16)
    assert Dice("key").uniform() == (first_bytes + 0.5) / 2**48


def test_one_students_data_are_pinned():
    """If these change, work that has been set would be marked against other data."""
    sign_in("  ADA ")
    assert given("jobshop-wip").tolist() == [24.2, 18.6, 22.3, 25.8, 25.8, 22.1, 20.6]
    assert given("five-customers")["service"].tolist() == [6.7, 5.2, 0.7, 3.9, 3.8]


@pytest.mark.parametrize("name", [name for name, data in DATA_SETS.items() if data.vary])
def test_data_are_the_same_without_numpys_generators(name, monkeypatch):
    data = DATA_SETS[name]

    def draw():
        return written_out(data.vary(Dice("ada")) if name in JUDGED_BY_SIMULATION else data.of("ada"))

    usual = draw()
    monkeypatch.setattr(data, "_drawn", {})
    for generator in np.random.__all__:
        if generator.islower() or generator == "SeedSequence":
            monkeypatch.setattr(np.random, generator, None)
    monkeypatch.setattr("scipy.stats._distn_infrastructure.rv_generic.rvs", None)
    assert draw() == usual


@pytest.mark.parametrize("id", VARIED)
def test_no_known_mistake_passes_on_personal_data(id):
    answer = EXERCISES[id].answer("ada")
    for message, mistaken in wrong_answers(answer).items():
        assert answer.judge(mistaken).status == "incorrect", message


@pytest.mark.parametrize("id", [id for id in VARIED if id not in SAME_ANSWER])
def test_some_neighbours_answer_fails(id):
    """Whole numbers and decisions can coincide, so this asks only that not everyone's does."""
    mine = EXERCISES[id].answer("ada")
    neighbours = (EXERCISES[id].answer(f"student-{number}") for number in range(30))
    assert any(mine.judge(theirs.right).status == "incorrect" for theirs in neighbours)


def test_a_neighbours_statistic_and_the_published_one_fail():
    sign_in("ada")
    for copied in (-3.68, EXERCISES["jobshop-wip-t"].answer("grace").right):
        assert not check("jobshop-wip-t", copied).correct


@pytest.mark.parametrize("name", [name for name, data in DATA_SETS.items() if data.vary])
def test_a_new_mistake_or_tolerance_moves_nobodys_data(name, monkeypatch):
    def edited(data):  # no draw could keep this mistake apart from the answer
        return Number(1.0, {"A new mistake.": 1.001}, tolerance=5)

    data, before = DATA_SETS[name], released.draw(name, "ada")
    for task in list(EXERCISES.values()):
        if task.data is data:
            monkeypatch.setitem(EXERCISES, task.id, replace(task, make=edited))
    monkeypatch.setattr(data, "_drawn", {})
    monkeypatch.setattr(Number, "margin", 5)
    assert released.draw(name, "ada") == before


def test_the_frozen_rules_import_no_task():
    modules_of_tasks = {task.make.__module__ for task in EXERCISES.values()}
    for path in ROOT.glob("course_tasks/frozen/*.py"):
        for name in imported_by(path):
            assert not {name, name.rpartition(".")[0]} & modules_of_tasks, f"{path.name} imports {name}"


def test_a_mistake_that_would_pass_is_unfair():
    assert Number(1.0, {"slip": 1.1}).is_fair()
    assert not Number(1.0, {"slip": 1.004}).is_fair()
    assert Number(1.0, slips={"slip": 1.004}).is_fair()
