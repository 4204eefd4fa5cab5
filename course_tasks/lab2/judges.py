"""How lab 2 judges a log of steps, a generator of random orders, and a student's own replications."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Answer, Parts, Stage, Verdict
from course_lib.checking.functions import NOT_A_FUNCTION, holds_blank, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.guarding.error_causes import UNCAUGHT_INTERRUPT
from course_lib.checking.model_diagnosis.run_diagnosis import PREEMPTS
from course_lib.checking.verdicts import BLANK, CORRECT, wrong
from course_lib.checking.wording import is_blank, plain_words
from course_tasks.lab2 import reference_models as ours
from course_tasks.lab2.reference_models import SHOP

LOG_COLUMNS = ["job", "group", "arrival", "start", "end"]
LOG_FORM = (
    f"Return a list with a dictionary for each step of each job, with the keys {', '.join(LOG_COLUMNS)}."
)
WRONG_ID = 'Log `job["id"]` under "job". Your log numbers the jobs in another way.'
WRONG_GROUP = 'Log the group of this step under "group". Some of your rows name another group.'
MOST_STEPS = 4
VERBS = {"arrival": "arrives for", "start": "starts", "end": "ends"}
STEP_EVENTS = {
    f"{column} {step}": f"{verb} its step {step}"
    for step in range(1, MOST_STEPS + 1)
    for column, verb in VERBS.items()
}


@dataclass
class ShopStage(Stage):
    """A stage whose log has one row for each step. It is compared job by job, so that feedback names job and step."""

    events: Mapping[str, str] = field(default_factory=STEP_EVENTS.copy)
    entity: str = "job"
    must_repeat: bool = True

    def judge(self, answer: Any) -> Verdict:
        verdict = super().judge(answer)
        if UNCAUGHT_INTERRUPT in verdict.causes:  # catching the interrupt would be the wrong fix in this shop
            return self.blame([PREEMPTS])
        return self._on_labels(answer) if verdict == CORRECT else verdict

    def _on_labels(self, answer: Callable[..., Any]) -> Verdict:
        """The times are right. Later tasks also pick out rows by their job and their group."""
        jobs, *rest = max(self.cases, key=lambda case: len(case[0]))
        try:
            steps = pd.DataFrame(call_guarded(answer, *deepcopy([jobs, *rest])))
        except StudentError as error:
            return wrong(str(error))
        routes = steps.astype({"job": float}).sort_values("start").groupby("job")["group"].agg(list).to_dict()
        if routes.keys() != {job["id"] for job in jobs}:
            return self.blame([WRONG_ID])
        is_right = all(routes[job["id"]] == job["route"] for job in jobs)
        return CORRECT if is_right else self.blame([WRONG_GROUP])

    def _count_rows(self, table: pd.DataFrame) -> int:
        return int(table.filter(like="arrival").count().sum())

    def tabulate(self, log: Any) -> pd.DataFrame:
        try:
            steps = pd.DataFrame(log)
            if steps.empty:
                return super().tabulate([])
            ids, groups, *times = (steps[column].tolist() for column in LOG_COLUMNS)
            rows = sorted(np.array([ids, *times], dtype=float).T.tolist())
        except (KeyError, TypeError, ValueError):
            raise StudentError(f'{LOG_FORM} "job" holds the job\'s id.') from None
        if not all(isinstance(group, str) for group in groups):
            raise StudentError('The log\'s "group" is the name of the group, such as "saw".')
        by_job: dict[float, list[float]] = {}
        for job, *step in rows:
            by_job.setdefault(job, []).extend(step)
        table = np.full((len(by_job), len(STEP_EVENTS)), np.nan)
        for row, (job, own) in enumerate(by_job.items()):
            if len(own) > len(STEP_EVENTS):
                raise StudentError(f"Job {job:g} has more rows than it has steps. {LOG_FORM}")
            table[row, : len(own)] = own
        return pd.DataFrame(table.round(9), columns=list(STEP_EVENTS))  # ids are in order of arrival


JOB_KEYS = ["id", "arrival", "due", "route", "times"]
ROUNDED = "Do not round the times. Rounding makes jobs arrive or finish at the same instant."
DAYS_AS_COUNT = "Stop when the clock reaches `days`. You make `days` jobs instead."
TIMES_AS_RATES = "Give `exponential` the group's mean itself. Your processing times have a mean of 1 divided by that value."
TRIAL_DAYS = 600
# Each statistical test of a right generator fails this seldom.
SIGNIFICANCE_LEVEL = 1e-6


def judge_orders(make_jobs: Any) -> Verdict:
    """Whether `make_jobs(days, seed)` draws the shop's orders, by whatever method."""
    if not callable(make_jobs):
        return NOT_A_FUNCTION
    if is_untouched(make_jobs):
        return BLANK
    try:
        jobs = _orders(make_jobs, TRIAL_DAYS, 1)
        fault = _fault_of_form(jobs) or _fault_of_arrivals(jobs) or _fault_of_work(jobs)
        fault = fault or _fault_of_seeds(make_jobs)
    except StudentError as error:
        fault = wrong(str(error))
    if fault is None:
        return CORRECT
    return BLANK if holds_blank(make_jobs) else fault


def _orders(make_jobs: Callable[..., Any], days: float, seed: int) -> pd.DataFrame:
    jobs = call_guarded(make_jobs, days, seed, forbidden=("simulate",))
    is_list = isinstance(jobs, list | tuple) and len(jobs) > 0
    if not is_list or not all(isinstance(job, Mapping) and job.keys() >= set(JOB_KEYS) for job in jobs):
        raise StudentError(
            f"Return a list with a dictionary for each job, with the keys {', '.join(JOB_KEYS)}."
        )
    table = pd.DataFrame(jobs)[JOB_KEYS]
    return table.assign(route=table["route"].map(tuple), times=table["times"].map(tuple))


def _fault_of_form(jobs: pd.DataFrame) -> Verdict | None:
    if not jobs["id"].is_unique:
        return wrong("Two jobs have the same id. Number them 1, 2, 3 and so on.")
    if not jobs["arrival"].is_monotonic_increasing:
        return wrong(
            "The arrivals are not in order. Each is a time on the clock: add up the interarrival times."
        )
    if not jobs["arrival"].between(0, TRIAL_DAYS).all():
        return wrong(f"With days={TRIAL_DAYS}, every job must arrive between day 0 and day {TRIAL_DAYS}.")
    for job in jobs.to_dict("records"):
        if job["route"] not in SHOP.routes:
            return wrong(f"Job {job['id']} has the route {job['route']}, which is not in `ROUTES`.")
        if len(job["times"]) != len(job["route"]):
            return wrong(f"Job {job['id']} has {len(job['route'])} steps but {len(job['times'])} times.")
    for times in (jobs["arrival"], jobs["times"].explode().astype(float)):
        if times.equals(times.round(3)):
            return Answer.blame([ROUNDED])
    due = jobs["arrival"] + SHOP.allowance * jobs["times"].map(sum)
    return None if np.allclose(jobs["due"], due, rtol=0, atol=1e-3) else Answer.blame([ours.DUE])


def _is_exponential(values: Any, mean: float) -> bool:
    return bool(
        stats.kstest(np.asarray(values, dtype=float), stats.expon(scale=mean).cdf).pvalue > SIGNIFICANCE_LEVEL
    )


def _fault_of_arrivals(jobs: pd.DataFrame) -> Verdict | None:
    expected = SHOP.arrival_rate * TRIAL_DAYS
    low, high = stats.poisson.interval(1 - SIGNIFICANCE_LEVEL, expected)
    if not low <= len(jobs) <= high:
        count = f"In {TRIAL_DAYS} days about {expected:.0f} jobs should arrive, and you have {len(jobs)}."
        if len(jobs) == TRIAL_DAYS:
            return wrong(f"{DAYS_AS_COUNT}\n{count}", [DAYS_AS_COUNT])
        is_inverted = stats.poisson.sf(len(jobs), TRIAL_DAYS / SHOP.arrival_rate) > SIGNIFICANCE_LEVEL
        return wrong(f"{ours.RATE_AS_MEAN}\n{count}", [ours.RATE_AS_MEAN]) if is_inverted else wrong(count)
    if not _is_exponential(np.diff(jobs["arrival"]), 1 / SHOP.arrival_rate):
        return wrong("The interarrival times are not exponential with a mean of 1 / rate.")
    counts = [sum(own == route for own in jobs["route"]) for route in SHOP.routes]
    shares = np.array(list(SHOP.routes.values()))
    if stats.chisquare(counts, len(jobs) * shares).pvalue < SIGNIFICANCE_LEVEL:
        return Answer.blame([ours.EQUAL_SHARES])
    return None


def _fault_of_work(jobs: pd.DataFrame) -> Verdict | None:
    steps = jobs.explode(["route", "times"]).astype({"times": float})
    if steps.duplicated(["id", "route", "times"]).mean() > 0.02:
        return wrong("A job's two visits to the mill take the same time. Draw a time for each step.")
    for group, mean in SHOP.mean_days.items():
        times = steps.loc[steps["route"] == group, "times"]
        if not _is_exponential(times, mean):
            if _is_exponential(times, 1 / mean):
                return Answer.blame([TIMES_AS_RATES])
            return wrong(
                f"Times at the {group} should be exponential, with mean and standard deviation {mean:g} days. "
                f"Yours have mean {times.mean():.2f} and standard deviation {times.std():.2f}."
            )
    interarrivals = np.diff(jobs["arrival"]) * SHOP.arrival_rate
    work = steps["times"] / steps["route"].map(SHOP.mean_days)
    if np.isin(interarrivals.round(8), work.round(8)).mean() > 0.9:
        return wrong(
            "The interarrival times and the processing times use the same random numbers. Use `spawn` to make the streams."
        )
    return None


def _fault_of_seeds(make_jobs: Callable[..., Any]) -> Verdict | None:
    first, again, other = (_orders(make_jobs, 20, seed) for seed in (1, 1, 2))
    if not first.drop(columns="id").equals(again.drop(columns="id")):
        return Answer.blame([ours.NO_SEED])
    return Answer.blame([ours.ONE_SEED]) if first["arrival"].equals(other["arrival"]) else None


@dataclass
class OwnRuns(Answer):
    """Conclusions from a student's own replications, which are handed in with them, so that any seed will do.

    samples: the names of the parts that hold a number for each run.
    runs: the fewest runs allowed.
    doubt: given the samples, says why a right model would not give them; "" if it would.
    conclusions: given the samples, the other parts.
    extras: {the name of a part that released notebooks lack: says what is wrong with it; "" if nothing is}.
    """

    samples: list[str]
    runs: int
    doubt: Callable[..., str]
    conclusions: Callable[..., Parts]
    right: Any
    mistakes: Mapping[str, Any]
    extras: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)

    def judge(self, answer: Any) -> Verdict:
        if isinstance(answer, Mapping):
            answer = {plain_words(name): value for name, value in answer.items()}
        if not isinstance(answer, Mapping) or not answer.keys() >= set(map(plain_words, self.right)):
            return wrong(f"Give a dictionary with the keys {', '.join([*self.right, *self.extras])}.")
        samples = []
        for name in self.samples:
            if is_blank(answer[name]):
                return wrong(f"{name}: Not answered yet. We check the rest against these runs.")
            sample = np.asarray(answer[name], dtype=float).squeeze()
            if sample.ndim != 1 or len(sample) < self.runs:
                return wrong(f"{name}: Give one number from each of at least {self.runs} runs.")
            if not np.isfinite(sample).all():
                return wrong(f"{name}: Some of these are not numbers. Was a mean taken over no rows?")
            if len(np.unique(sample)) <= len(sample) / 2:
                return wrong(f"{name}: The runs repeat. Give each a seed of its own.")
            samples.append(sample)
        doubts = [doubt_of(answer[name]) for name, doubt_of in self.extras.items() if name in answer]
        if doubt := next(filter(None, doubts), "") or self.doubt(*samples):
            return wrong(doubt, [doubt] if doubt in self.mistakes else [])
        return self.conclusions(*samples).judge(answer)
