"""Lab 4's files, planted faults and judges."""

import math
from pathlib import Path

import pytest
import simpy
from scipy import stats

from course_lib import check, sign_in
from course_lib.checking.worked import worked_code
from course_lib.models.theory import erlang_loss
from course_tasks.lab4 import behaviour, correct_program, sources, students_tests
from course_tasks.lab4.faults import FAULTS, PLANTED, program_with
from course_tasks.lab4.handout import hand_out, load
from course_tasks.lab4.reviewing import ASSERTIONS, file_of_tests
from course_tasks.lab4.study import load_of_row
from tests.course_tools.marking.classroom import cells_of, grade, notebook, rows_of, signed

MODEL, TESTS = Path("stroke_model.py"), Path("test_stroke_model.py")


@pytest.fixture(autouse=True)
def in_a_students_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    sign_in("")


def edited(text, *changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


def worked_answer(id, name):
    names = {"Path": Path}
    exec(worked_code(id, "lab4"), names)
    return names[name]


@pytest.mark.parametrize(("load", "beds"), [(0.5, 1), (8.355, 10), (900, 1000)])
def test_erlangs_formula_is_a_truncated_poisson_probability(load, beds):
    assert erlang_loss(load, beds) == pytest.approx(
        stats.poisson.pmf(beds, load) / stats.poisson.cdf(beds, load)
    )


def test_the_inputs_give_the_papers_main_results():
    assert round(erlang_loss(load_of_row("today, acute"), 10), 2) == 0.14
    assert round(erlang_loss(load_of_row("today, rehab"), 12), 2) == 0.11


@pytest.mark.parametrize("fault", FAULTS)
def test_each_probe_finds_its_own_fault_and_no_other(fault):
    probe = behaviour.PROBES[fault]
    assert probe(load(program_with([fault])))
    assert not probe(load(program_with(FAULTS.keys() - {fault})))


def test_every_student_gets_four_faults_and_one_changes_no_input():
    drawn = {PLANTED.of(f"student-{number}") for number in range(200)}
    assert len(drawn) == 13
    assert all(len(faults) == 4 and {"warm-up", "delay"} & set(faults) for faults in drawn)


def test_files_are_never_overwritten_and_another_id_is_noticed():
    hand_out()
    work = MODEL.read_text() + "MINE = 1\n"
    MODEL.write_text(work)
    assert hand_out().heading == "Your files"
    sign_in("ada")
    assert "another id" in hand_out().heading
    assert MODEL.read_text() == work
    assert load().MINE == 1


def test_missing_unchanged_and_unreadable_files_are_named():
    for id, path in [("lab4-fix", MODEL), ("lab4-tests", TESTS)]:
        path.unlink(missing_ok=True)
        assert check(id, path.name).causes == (sources.MISSING,)
        hand_out()
        assert check(id, path.name).causes == (behaviour.UNCHANGED,)
        path.write_text("x = 1\ndef f(:\n")
        feedback = check(id, path.name)
        assert feedback.causes == (sources.NOT_PYTHON,)
        assert f"line 2 of `{path}`" in feedback.message


def test_a_fix_in_another_style_passes():
    text = edited(
        program_with([]),
        ("rng.lognormal(mu, sigma)", "math.exp(mu - sigma * rng.standard_normal())"),
        (
            "rng.exponential(INTERARRIVAL[unit][kind] / demand)",
            "-math.log(rng.random()) * INTERARRIVAL[unit][kind] / demand",
        ),
        ("(0, 13, 88)", "(0, 12, 88)"),
        ("counts[unit][warm_up:]", "counts[unit][-days:]"),
        ("np.random.SeedSequence(seed).generate_state(replications)", "range(seed, seed + replications)"),
    )
    assert check("lab4-fix", text).correct


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("math.sqrt(math.log(1 + (sd / mean) ** 2))", "sd / mean", behaviour.CAUSES["stays"]),
        ("run(run_seed, warm_up", "run(None, warm_up", behaviour.CAUSES["replications"]),
        ("env.process(rehab_patient(kind))", "rehab_patient(kind)", behaviour.WRONG_LOAD),
        ("def replicate(", "def repeat(", behaviour.RENAMED),
    ],
)
def test_a_wrong_fix_is_named(old, new, cause):
    assert check("lab4-fix", edited(program_with([]), (old, new))).causes == (cause,)


DISCHARGE = ("acute.release(acute_bed)\n            return", "return")
TRANSFER = ("acute.release(acute_bed)\n            else", "pass\n            else")
REHAB = ("with rehab.request() as rehab_bed:", "if rehab_bed := rehab.request():")
WARD = ("with unit.request() as bed:", "if bed := unit.request():")


@pytest.mark.parametrize(
    ("id", "name", "changes", "cause"),
    [
        ("lab4-balking", "ward", [WARD], "The bed is never released"),
        ("lab4-blocking", "pathway", [DISCHARGE], "needs no rehabilitation never releases"),
        ("lab4-blocking", "pathway", [TRANSFER], "transferred patient never releases"),
        ("lab4-blocking", "pathway", [DISCHARGE, TRANSFER], "acute bed is never released"),
        ("lab4-blocking", "pathway", [REHAB], "rehabilitation bed is never released"),
        ("lab4-blocking", "pathway", [DISCHARGE, TRANSFER, REHAB], "No bed is ever released"),
    ],
)
def test_a_forgotten_release_is_named(id, name, changes, cause):
    names = {"math": math, "simpy": simpy}
    exec(edited(worked_code(id, "lab4"), *changes), names)
    (found,) = check(id, names[name]).causes
    assert cause in found


def test_feedback_on_a_fix_names_the_items_that_are_tested():
    message = check("lab4-fix", program_with(["delay"])).message
    assert "arrivals, stays, routing, warm-up, replications, delay. Your program passes 5" in message


def test_the_worked_answers_cover_every_fault_and_leave_the_file_alone():
    MODEL.write_text(program_with(FAULTS))
    assert worked_answer("lab4-fix", "fixed") == program_with([])
    assert MODEL.read_text() == program_with(FAULTS)
    assert students_tests.judge_tests(worked_answer("lab4-tests", "tests"), list(FAULTS)).status == "correct"


def test_tests_may_import_a_function_by_name():
    text = (
        "from stroke_model import delay_probability as p\ndef test_it():\n    assert p([1, 2, 3], 2) == 0.5\n"
    )
    assert students_tests.judge_tests(text, ["delay"]).status == "correct"
    assert students_tests.judge_tests(text, ["delay", "stays"]).causes == [students_tests.MISSED["stays"]]


def test_the_marker_reads_the_files_and_says_when_they_are_missing(tmp_path):
    blank = [
        cell for cell in cells_of("exercises/lab4_*.ipynb") if type(cell) is str and "audit()" not in cell
    ]
    cells = [
        cell.replace("fixed = ...", f'fixed = "{MODEL}"').replace("tests = ...", f'tests = "{TESTS}"')
        for cell in blank
    ]
    files = {
        "ada/lab4.ipynb": notebook(signed(cells, "ada")),
        f"ada/{MODEL}": program_with([]),
        f"ada/{TESTS}": file_of_tests(ASSERTIONS[fault] for fault in PLANTED.of("ada")),
        "bo/lab4.ipynb": notebook(signed(cells, "bo")),
    }
    results = grade(tmp_path, files, "id\nada\nbo\n")
    marks = rows_of(results / "marks.csv")
    assert [marks[student]["mark"] for student in ("ada", "bo")] == ["2", "0"]
    assert "Not handed in" not in marks["ada"]["notes"]
    assert f"Not handed in with the notebook: {MODEL}, {TESTS}" in marks["bo"]["notes"]


def test_our_correct_program_earns_no_mark():
    MODEL.write_text("from course_tasks.lab4.correct_program import *\n")
    for path in (MODEL, correct_program.__file__):
        assert check("lab4-fix", path).causes == (sources.USES_OURS,)
