"""Programs, saved exercises and reports written against any release keep working and keep their meaning.

A failure here is a broken promise: fix the library, and leave the snapshots as they are.
"""

import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pytest

from course_lib import check
from course_lib.checking import EXERCISES
from course_lib.checking.editions import released_editions
from tests import released
from tests.released import same

RELEASES = ["1.0", "1.1"]
ANSWERS = {release: released.load(f"{release}/answers.json") for release in RELEASES}
# The data sets that both releases have are the same in both, as one of the tests shows.
DRAWS = released.load("1.1/draws.json")
SEEDED = released.load("1.0/seeded.json")
NOTEBOOKS = released.load("1.0/notebooks.json.gz")


def old_calls_work(before, now):
    """Whether every call that suited the old arguments suits the new ones."""
    by_position = [name.rstrip("=") for name in before if not name.startswith("*")]
    in_order = [name.rstrip("=") for name in now[: len(by_position)]] == by_position
    none_lost = {name.strip("*=") for name in before} <= {name.strip("*=") for name in now}
    required_before, required_now = (
        {name.strip("*") for name in names if not name.endswith("=")} for names in (before, now)
    )
    return in_order and none_lost and required_now <= required_before


def test_the_snapshots_cover_the_whole_release():
    assert (len(ANSWERS["1.0"]), len(ANSWERS["1.1"]), len(NOTEBOOKS)) == (165, 280, 14)
    first = released.load("1.0/draws.json")
    assert len(first) == 59
    assert all(all(map(same, digests, DRAWS[name])) for name, digests in first.items())
    assert list(SEEDED) == list(released.seeded_runs())


def test_the_comparison_of_arguments_allows_only_optional_additions():
    before = ["a", "b=", "*c="]
    assert old_calls_work(before, ["a=", "b=", "c=", "*d="])
    for now in (["b=", "a", "*c="], ["a", "b="], ["a", "b", "*c="], ["a", "*b=", "*c="], [*before, "*d"]):
        assert not old_calls_work(before, now)


def test_the_digest_ignores_last_digits_and_nothing_else():
    table = pd.DataFrame({"made": [897_208.0, 629_126.0], "delay": [0.31, 2.5]})
    recorded = released.digest(table)
    assert same(released.digest(np.nextafter(table, np.inf)), recorded)
    for changed in (
        table.replace(0.31, 0.311),
        table.assign(delay=[2.5, 0.31]),
        table.rename(columns={"made": "sold"}),
        table.head(1),
    ):
        assert not same(released.digest(changed), recorded)


@pytest.mark.parametrize("release", RELEASES)
def test_every_module_imports(release):
    for package, files in released.load(f"{release}/modules.json").items():
        for file in set(files) - {"__main__"}:
            assert import_module(f"{package}.{file}".removesuffix(".__init__"))


def test_an_old_path_gives_the_very_same_objects():
    from course_lib.display.validation.validate import validate as from_module

    from course_lib.display import validate as from_display
    from course_lib.report import validate

    assert from_module is from_display is validate


def test_a_moved_name_is_found_in_its_old_module():
    from course_lib.problems.lecture04 import interval_rule, with_slips

    from course_lib.checking import Number, progress, session

    assert session.progress is progress
    assert interval_rule(4, 6, 5, 2) == "accept"
    answer = with_slips(Number(1.0), lambda: {"too close": 1.001, "doubled": 2.0})
    assert answer.is_fair() and answer.judge(2.0).causes == ["doubled"]
    assert not hasattr(session, "no_such_name")


def test_the_command_runs_from_its_old_address():
    command = [sys.executable, "-m", "course_lib.cli", "--help"]
    usage = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert all(name in usage for name in ("build", "grade", "lab", "site"))


@pytest.mark.parametrize("release", RELEASES)
def test_exported_names_take_their_old_arguments(release):
    broken = {}
    for label, before in released.load(f"{release}/names.json").items():
        try:
            now = released.arguments(resolve_name(label))
        except (AttributeError, ImportError):
            broken[label] = "is gone"
            continue
        if not old_calls_work(before, now):
            broken[label] = f"took {before} and takes {now}"
    assert not broken


def test_every_exercise_id_remains():
    assert not [id for answers in ANSWERS.values() for id in answers if id not in EXERCISES]


@pytest.mark.parametrize("student", released.ANSWERING)
@pytest.mark.parametrize("release", RELEASES)
def test_right_answers_are_still_right(release, student):
    typed = {id: answers[student] for id, answers in ANSWERS[release].items() if student in answers}
    assert typed
    with released.signed_in(student):
        assert not {id: answer for id, answer in typed.items() if not check(id, answer).correct}


@pytest.mark.parametrize("name", DRAWS)
def test_an_id_draws_the_same_data(name):
    recorded = dict(zip(["", *released.STUDENTS], DRAWS[name], strict=True))
    changed = [student for student in recorded if not same(released.draw(name, student), recorded[student])]
    assert not changed, "Did the data set's `vary` or `accept` change?"


def test_every_released_data_set_has_a_snapshot():
    ids = set().union(*(edition.ids for edition in released_editions().values()))
    names = {EXERCISES[id].data.name for id in ids if EXERCISES[id].data}
    assert len(names) >= 91 and names <= set(DRAWS)


@pytest.mark.parametrize("name", SEEDED)
def test_a_seed_gives_the_same_results(name):
    for kind, table in released.seeded_tables(released.seeded_runs()[name]).items():
        for column, recorded in SEEDED[name][kind].items():
            assert same(released.digest(table[column].to_numpy()), recorded), f"{kind}: {column}"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_saved_notebook_gets_the_same_verdicts(name):
    notebook = NOTEBOOKS[name]
    statuses, variables = released.run_cells(notebook["cells"], notebook["files"], released.STUDENTS[0])
    assert statuses == notebook["statuses"]
    assert "incorrect" not in statuses.values()
    assert {name: variables[name] for name in notebook["variables"]} == notebook["variables"]
