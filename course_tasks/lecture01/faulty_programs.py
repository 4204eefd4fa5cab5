"""Verification: a SimPy queue, the bug hunt, an audit and metamorphic tests."""

from collections.abc import Callable, Generator
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import simpy

from course_lib.checking import (
    Choice,
    DataSet,
    Dice,
    Number,
    Open,
    Parts,
    SimPyModel,
    VerificationTest,
    exercise,
)
from course_lib.checking.acceptance import any_draw
from course_lib.checking.stages import ENDLESS
from course_lib.checking.verification_tests import misses
from course_lib.models import Run, Streams, streams
from course_lib.puzzles import bug_hunt
from course_lib.puzzles.suspects import FAULTS, NO_FAULT, Office, planted
from course_tasks.frozen import lecture01 as frozen
from course_tasks.lecture01.help_desk import FAULTS_OF_SCALE, FAULTS_OF_STAFFING, help_desk
from course_tasks.lecture01.theory_and_counts import shuffled

NO_YIELD = "A `yield` is missing before `env.timeout`."
NO_RELEASE = "A `release` is missing, so the server is never free again. A `with` block releases it for you."
NO_WAIT = "The `yield` of this request is missing. Making a request does not wait for it."


def _queue(bug: str = "") -> Callable[..., list]:
    """The multi-server queue, written with the bug that this message describes."""

    def queue(env: simpy.Environment, arrivals: list, services: list, servers: int) -> list:
        desk, log = simpy.Resource(env, servers), []

        def customer(arrival: float, service: float) -> Generator:
            yield env.timeout(arrival)
            with nullcontext(desk.request()) if bug == NO_RELEASE else desk.request() as turn:
                if bug != NO_WAIT:
                    yield turn
                start = env.now
                if bug == NO_YIELD:
                    env.timeout(service)
                else:
                    yield env.timeout(service)
            log.append((arrival, start, env.now))
            while bug == ENDLESS:
                yield env.timeout(1)

        for arrival, service in zip(arrivals, services, strict=True):
            env.process(customer(arrival, service))
        env.run()
        return log

    return queue


@exercise(
    "verify-simpy-queue",
    "A queue of your own in SimPy",
    [
        "Make one `simpy.Resource(env, capacity=servers)`, and start a process for each customer, as in lecture 00.",
        "A customer waits three times, each with a `yield`: to arrive, for a server, and for the service to end.",
        "Note `env.now` when the request is granted, and append to the log at the end. Then run, and return the log.",
    ],
    shows="With fixed inputs there is no sampling error, so every customer's times can be checked exactly.",
)
def simpy_queue() -> SimPyModel:
    rng = np.random.default_rng(1)
    arrivals, services = rng.integers(1, 9, 12).cumsum() / 4, rng.integers(1, 17, 12) / 4
    cases: list[Any] = [([1], [2], 1), ([1, 2], [3, 1], 1), ([1, 2, 3], [5, 2, 1], 2)]
    cases += [(arrivals.tolist(), services.tolist(), servers) for servers in (1, 2, 3)]
    bugs = (NO_YIELD, NO_WAIT, NO_RELEASE, ENDLESS)
    return SimPyModel(_queue(), cases, {bug: _queue(bug) for bug in bugs})


def _line_up(dice: Dice) -> dict[str, Office]:
    return dict(zip("ABCDEFGHIJ", map(planted, shuffled([*FAULTS, NO_FAULT], dice)), strict=True))


SUSPECTS = DataSet("verify-suspects", _line_up(Dice("standard")), _line_up, accept=any_draw)


@exercise(
    "verify-bug-hunt",
    "The bug hunt",
    [
        "Start with `model.replicate(5, seed=1)` for each suspect. Read the counts and contents, and compare rows.",
        "Use `replay` on three customers who overlap and need advice. Work out their times by hand first.",
        "For the random inputs, combine the logs of 20 runs. Find the mean service time and the hourly arrivals.",
    ],
    SUSPECTS,
    shows="No single technique finds every bug. `replay` reveals bugs in the logic, but does not use the random "
    "inputs, which need checks of their own.",
)
def hunt(suspects: dict[str, Office]) -> Parts:
    why_not = {fault: f"With that bug, {sign}." for fault, sign in FAULTS.items()}
    why_not[NO_FAULT] = (
        "Only one suspect is correct. Check its random inputs, its counts, a `replay` and a second replication."
    )
    aliases = {"lifo": "last in, first out", "last in first out": "last in, first out", "none": NO_FAULT}
    aliases["no bug"] = NO_FAULT
    return Parts({name: Choice(model._fault, why_not, aliases=aliases) for name, model in suspects.items()})


OTHER_PARAMETERS = (
    "Your test fails a correct model that has other parameters. Work out what to expect from the model's own "
    "parameters, not from fixed figures or from another suspect."
)
OTHER_NUMBERS = (
    "Your test fails a correct model that draws other random numbers. Do not compare its runs with another "
    "program's: in real work there is no correct copy to compare with."
)


class _OtherOffice(Office):
    """As correct as the office, but one seed gives the two of them different customers."""

    def simulate(self, random: Streams) -> Run:
        return super().simulate(streams(int(random["other office"].integers(2**32))))


@exercise(
    "verify-test",
    "A test that catches the bugs",
    [
        "Turn each check from your hunt into a true-or-false value, and return True only if all of them hold.",
        "One `replay` of overlapping customers, just before closing, catches six bugs without any statistics.",
        "For the random inputs, combine several runs and allow about four standard errors either way.",
    ],
    shows="Exact checks never fail a correct program by chance, so use them wherever you can. Give "
    "statistical checks a wide margin, because people ignore a test that often fails for no reason.",
)
def verification_test() -> VerificationTest:
    checks = (bug_hunt.hand_worked_case, bug_hunt.replications_differ, bug_hunt.input_statistics)
    return VerificationTest(
        lambda model, seed: all(passes(model, seed) for passes in checks),
        planted(NO_FAULT),
        {fault: planted(fault) for fault in FAULTS},
        needed=len(FAULTS),
        mistakes={
            "flags the right model": lambda model, seed: model.run(seed).log["service"].mean() == 2,
            misses("rate for mean"): bug_hunt.hand_worked_case,
        },
        also_sound={
            OTHER_PARAMETERS: Office((16, 24, 34), mean_service=1.5, advice_share=0.2, advice_hours=0.15),
            OTHER_NUMBERS: _OtherOffice(),
        },
    )


@exercise(
    "verify-limits",
    "What passing shows",
    ["What was the program compared with?", "Think of a bug that none of your checks would detect."],
)
def limits() -> Open:
    return Open(
        [
            "says that the tests compare the program with the conceptual model, not with a real office",
            "says that passing rules out only the bugs that the tests could detect",
            "gives a bug that the tests would miss, and a check that would catch it",
            "names a step of validation that is still to be done",
        ]
    )


def _clinic_day(dice: Dice) -> dict[str, Any]:
    """Someone always waits, and someone is in service at closing. The odd 0.05 keeps events from tying."""
    arrivals = np.cumsum([dice.integer(2, 6) for _ in range(12)]).tolist()
    services = [7.05, *(dice.integer(3, 5) + 0.05 for _ in arrivals[1:])]
    return {"arrivals": arrivals, "services": services, "closing": arrivals[-1] + 2}


CLINIC = DataSet("verify-clinic", _clinic_day(Dice("standard")), _clinic_day, accept=frozen.verify_clinic)


@exercise(
    "verify-audit",
    "Audit a program that you did not write",
    [
        "Call `clinic(**day)` inside `with audit() as seen:`. After the block, look at `seen.table()`.",
        "`seen.table().loc[0, 'Lq']` picks out one value. `seen.compare(**own)` names the program's mistakes.",
    ],
    CLINIC,
    shows="A program can serve its customers correctly and still report wrong statistics. Measuring them "
    "independently shows whether they are correct.",
)
def audited_clinic(day: dict[str, Any]) -> Parts:
    arrival, service, closing = np.array(day["arrivals"]), np.array(day["services"]), day["closing"]
    start = arrival.astype(float)
    for i in range(1, len(start)):
        start[i] = max(arrival[i], start[i - 1] + service[i - 1])
    busy = np.minimum(start + service, closing) - np.minimum(start, closing)
    waited = np.minimum(start, closing) - arrival
    found = [np.sum(start[:i] > now) for i, now in enumerate(arrival)]
    last_end = start[-1] + service[-1]
    utilisations = {
        "That is the program's own figure. It counts service after closing.": (
            service[start < closing].sum() / closing
        ),
        "That counts every patient's whole service. Stop at closing.": service.sum() / closing,
        "That leaves out the part of a service that was under way at closing.": (
            service[start + service <= closing].sum() / closing
        ),
        "That runs on until the last patient leaves. Stop at closing.": service.sum() / last_end,
        "That is the busy time. Divide it by the length of the day.": busy.sum(),
    }
    lines = {
        "That is the program's own figure: the queue that arrivals found, not a time average.": np.mean(
            found
        ),
        "That is Wq, the mean time in the queue. Give the mean number in the queue.": waited.mean(),
        "That counts the waiting that goes on after closing.": (start - arrival).sum() / closing,
        "That counts the patient in service as well.": (waited.sum() + busy.sum()) / closing,
        "That is the area under the graph of the queue length. Divide it by the length of the day.": waited.sum(),
        "That runs on until the last patient leaves. Stop at closing.": (start - arrival).sum() / last_end,
        "That is the mean delay of those who were seen. Give the mean number in the queue.": (
            waited[start < closing].mean()
        ),
    }
    return Parts(
        {
            "utilisation": Number(busy.sum() / closing, utilisations, kind="probability"),
            "Lq": Number(waited.sum() / closing, lines, kind="positive"),
        }
    )


def _same(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return one.shape == other.shape and np.allclose(one, other)


def _other_help_desk(seed: int, *settings: Any, **named: Any) -> pd.DataFrame:
    """As correct as the help desk, but one seed gives the two of them different customers."""
    return help_desk(seed + 1000, *settings, **named)


def _doubles(model: Callable[..., pd.DataFrame], seed: int) -> bool:
    usual = model(seed, mean_interarrival=3, mean_service=5, minutes=120)
    return _same(2 * usual, model(seed, mean_interarrival=6, mean_service=10, minutes=240))


def _ignores_idle_server(model: Callable[..., pd.DataFrame], seed: int) -> bool:
    return _same(model(seed, servers=30), model(seed, servers=31))


@exercise(
    "verify-metamorphic",
    "A metamorphic test",
    [
        "Run the model twice with one seed. Double both means and `minutes`: every time should double.",
        "An extra server changes nothing only if nobody was waiting. Compare 30 servers with 31.",
        "Two logs agree if they have the same shape and `np.allclose` holds. Require both relations.",
    ],
    shows="You tested a model without knowing its correct output. Each relation misses some bugs, so "
    "use several.",
)
def metamorphic_test() -> VerificationTest:
    faults = (*FAULTS_OF_SCALE, *FAULTS_OF_STAFFING)
    return VerificationTest(
        lambda model, seed: _doubles(model, seed) and _ignores_idle_server(model, seed),
        help_desk,
        {fault: partial(help_desk, _fault=fault) for fault in faults},
        needed=len(faults),
        mistakes={
            "flags the right model": lambda model, seed: _same(model(seed), model(seed, servers=3)),
            misses(next(iter(FAULTS_OF_STAFFING))): _doubles,
            misses(next(iter(FAULTS_OF_SCALE))): _ignores_idle_server,
        },
        also_sound={OTHER_NUMBERS: _other_help_desk},
    )
