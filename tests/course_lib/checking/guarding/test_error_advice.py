"""Each usual mistake in a SimPy model is traced to its own line and named."""

import linecache

import numpy as np
import pandas as pd
import pytest
import simpy

from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.guarding import error_causes as causes
from course_lib.verify import audit

MODEL = """
def model():
    env = simpy.Environment()
    teller, store, served = simpy.Resource(env), simpy.Store(env), 0
    row, log = {{"arrival": 1}}, []

    def work():
        yield env.timeout(1)
        return 1, 2

    def plain():
        pass

    def disturb(process):
        yield env.timeout(1)
        process.interrupt()

    def car():
        yield env.timeout(2)
        {line}
        yield env.timeout(1)

    env.process(car())
    env.run()
"""


def error_of(line):
    """Run the model as a notebook does: its source is in `linecache`, and its file does not exist."""
    source, filename, names = MODEL.format(line=line), f"/no-such-folder/{hash(line)}.py", {"simpy": simpy}
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    names |= {"array": np.arange(3), "series": pd.Series([1, 2])}
    exec(compile(source, filename, "exec"), names)
    with pytest.raises(StudentError) as raised, audit():
        call_guarded(names["model"])
    return raised.value


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("yield 3", causes.YIELDS_NUMBER),
        ("yield work()", causes.YIELDS_GENERATOR),
        ("yield plain()", causes.YIELDS_NONE),
        ("yield teller", causes.YIELDS_RESOURCE),
        ("yield teller.request", causes.FUNCTION_AS_VALUE),
        ("yield [env.timeout(1)]", causes.YIELDS_SEVERAL),
        ("yield row", causes.YIELDS_NO_EVENT),
        ("yield from env.timeout(1)", causes.YIELD_FROM_EVENT),
        ("env.process(work)", causes.PROCESS_NOT_CALLED),
        ("env.process(work, 1)", causes.PROCESS_NOT_CALLED),
        ("env.process(plain())", causes.PROCESS_WITHOUT_YIELD),
        ("env.process(env.timeout(1))", causes.PROCESS_OF_EVENT),
        ("start = env.now()", causes.NOW_CALLED),
        ("env.now += 1", causes.NOW_ASSIGNED),
        ("yield env.timeout(1 - env.now)", causes.NEGATIVE_DELAY),
        ("yield env.timeout([1, 2])", causes.DELAY_NOT_NUMBER),
        ("yield env.timeout(work())", causes.GENERATOR_AS_VALUE),
        ("yield teller.request(priority=1)", causes.PLAIN_RESOURCE),
        ("yield teller.request(1)", causes.PLAIN_RESOURCE),
        ("with teller as turn: yield turn", causes.WITH_RESOURCE),
        ("teller.release()", causes.RELEASE_WHAT),
        ("simpy.Resource(capacity=2)", causes.ENV_MISSING),
        ("yield simpy.Resource(2).request()", causes.ENV_MISSING),
        ("simpy.Store(env, 0)", causes.BAD_CAPACITY),
        ("simpy.Container(env).get(0)", causes.BAD_AMOUNT),
        ("env.run(until=1)", causes.UNTIL_IN_PAST),
        ("env.process(disturb(env.active_process)); yield env.timeout(5)", causes.UNCAUGHT_INTERRUPT),
        ("env.active_process.interrupt()", causes.CANNOT_INTERRUPT),
        ("env.event().succeed().succeed()", causes.TRIGGERED_TWICE),
        ("batch = store.get(); batch['end'] = 1", causes.GET_NOT_YIELDED),
        ("batch = store.get(); batch.size", causes.GET_NOT_YIELDED),
        ("number, size = store.get()", causes.GET_NOT_YIELDED),
        ("end = env.timeout(1); end - 1", causes.EVENT_AS_VALUE),
        ("end = env.now + work()", causes.GENERATOR_AS_VALUE),
        ("times = work(); times[0]", causes.GENERATOR_AS_VALUE),
        ("end = plain(); end > 1", causes.NONE_AS_VALUE),
        ("row('arrival')", causes.NOT_CALLABLE),
        ("work(env)", causes.WRONG_ARGUMENTS),
        ("served += 1", causes.MISSING_NONLOCAL),
        ("total += 1", causes.SET_TOO_LATE),
        ("tellers.request()", causes.UNKNOWN_NAME),
        ("env.timeOut(1)", causes.UNKNOWN_ATTRIBUTE),
        ("row['arival']", causes.UNKNOWN_KEY),
        ("log['arrival']", causes.ROW_IS_NOT_DICT),
        ("log.pop(0)", causes.NO_SUCH_POSITION),
        ("(series > 0) and (series < 2)", causes.ARRAY_AS_CONDITION),
        ("0 < array < 2", causes.ARRAY_AS_CONDITION),
        ("min(array, 1)", causes.ARRAY_IN_MIN_OR_MAX),
        ("max(series, 1)", causes.ARRAY_IN_MIN_OR_MAX),
        ("1 / len(log)", causes.DIVIDES_BY_ZERO),
        # An error that only sounds like one of SimPy's, and one with no known cause.
        ("raise ValueError('Negative delay -1')", None),
        ("'a' + 1", None),
    ],
)
def test_the_first_line_quotes_the_mistake_and_names_its_cause(line, cause):
    error = error_of(line)
    assert f"line 20, `{line}`" in str(error).splitlines()[0]
    assert error.causes == ([cause] if cause else [])


def test_evidence_follows_the_first_line():
    assert "Did you mean `arrival`?" in str(error_of("row['arival']")).splitlines()[1]
    assert "`nonlocal served`" in str(error_of("served += 1")).splitlines()[1]
    assert "FileNotFoundError" not in str(error_of("yield 3"))


def test_an_index_error_gives_the_index_and_the_length():
    assert "The index is 3, and `array` has length 3." in str(error_of("array[served + 3]"))
    assert "The index is -1, and `log` has length 0." in str(error_of("log[-1]"))


def test_a_function_with_the_wrong_parameters_is_told_so():
    with pytest.raises(StudentError) as raised:
        call_guarded(lambda arrivals: arrivals, [1], [2])
    assert raised.value.causes == [causes.WRONG_PARAMETERS]


def test_an_error_shows_the_values_on_its_line():
    message = str(error_of("yield env.timeout(row['arrival'] - env.now)"))
    assert "`row['arrival']` was 1, `env.now` was 2." in message
    assert "`served` was" not in str(error_of("[1 / (served - 5) for served in [5]]"))
