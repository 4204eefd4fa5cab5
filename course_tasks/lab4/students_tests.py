"""Run a student's tests on a correct program, and on a program with each of their faults alone."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path

from course_lib.checking.guard import call_guarded
from course_lib.checking.guarding.student_code import place_of
from course_lib.checking.verdicts import CORRECT, Verdict, wrong
from course_tasks.lab4.behaviour import UNCHANGED
from course_tasks.lab4.faults import program_with
from course_tasks.lab4.handout import FIRST_TESTS
from course_tasks.lab4.sources import MODEL_FILE, TEST_FILE, as_module, importable, text_of

# Under this name our programs count as library code, so feedback quotes the student's line and not ours.
OUR_FILE = str(Path(__file__).with_name(MODEL_FILE))
NO_TESTS = "Write each test as a function whose name starts with `test_`, outside any class."
TAKES_ARGUMENTS = "Write tests that take no arguments. This check has no fixtures, and does not parametrise."
FAILS_WHEN_CORRECT = (
    "A test must pass on a correct program. Check its expected value, allow for sampling error, and use only "
    "names that the original program has."
)
MISSED = {
    "arrivals": "No test fails when the arrivals are wrong. Try a `demand` other than 1.",
    "stays": "No test fails when the stays are wrong. Compare the mean of a few thousand with the specification.",
    "routing": "No test fails when the routing is wrong. Count the destinations for the row that was wrong.",
    "warm-up": "No test fails when the warm-up is kept. The number of counts is right, so look at the first count.",
    "replications": "No test fails when the replications are the same. Compare two of them.",
    "delay": "No test fails when the delay formula is wrong. Use a few counts, with some above the number of beds.",
}


def _tests_in(text: str) -> dict[str, Callable[[], object]]:
    names = vars(as_module(text, TEST_FILE))
    return {
        name: test for name, test in names.items() if name.startswith("test") and inspect.isfunction(test)
    }


def _needs_arguments(test: Callable[[], object]) -> bool:
    return any(each.default is each.empty for each in inspect.signature(test).parameters.values())


def _first_failure(tests: dict[str, Callable[[], object]]) -> str:
    """As in pytest, any error is a failure. Being stopped by the guard is not, and ends the check."""
    for name, test in tests.items():
        try:
            test()
        except Exception as error:
            raised = f"{type(error).__name__}: {error}".removesuffix(": ")
            return f"`{name}` fails at {place_of(error)}, with {raised}"
    return ""


def judge_tests(source: object, faults: Sequence[str]) -> Verdict:
    text = text_of(source, TEST_FILE)
    if text == FIRST_TESTS:
        return wrong(f"`{TEST_FILE}`: {UNCHANGED}", [UNCHANGED])
    with importable(as_module(program_with([]), OUR_FILE)):
        tests = _tests_in(text)
        if not tests:
            return wrong(NO_TESTS, [NO_TESTS])
        if any(_needs_arguments(test) for test in tests.values()):
            return wrong(TAKES_ARGUMENTS, [TAKES_ARGUMENTS])
        if failure := call_guarded(_first_failure, tests):
            return wrong(f"{FAILS_WHEN_CORRECT}\nOn our correct program, {failure}", [FAILS_WHEN_CORRECT])
    missed = []
    for fault in faults:
        with importable(as_module(program_with([fault]), OUR_FILE)):
            if not call_guarded(_first_failure, _tests_in(text)):
                missed.append(MISSED[fault])
    if missed:
        count = f"Your tests detect {len(faults) - len(missed)} of your {len(faults)} faults."
        return wrong(f"{missed[0]}\n{count}", missed[:1])
    return CORRECT
