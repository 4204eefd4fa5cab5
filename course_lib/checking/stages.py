"""Judge one stage of a student's model by what it does, however it is written."""

import difflib
import inspect
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from course_lib.checking.diagnosis import as_question
from course_lib.checking.functions import NOT_A_FUNCTION, holds_blank, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.verdicts import BLANK, CORRECT, Answer, Verdict, wrong
from course_lib.verify.auditing.audit import Audit, audit

# Our own models would pass any stage, and teach nothing.
OUR_VERBS = ("replay", "simulate")
# What to add to an error that SimPy words obscurely.
ADVICE = {
    "not a generator": "Give `env.process` a call, with brackets, of a function that contains `yield`.",
    "keyword argument 'priority'": "Only a `PriorityResource` takes a priority.",
    'Invalid yield value "<generator': "A helper that contains `yield` needs `yield from`, not `yield`.",
    # In a notebook SimPy fails to word that error, because it looks for the cell's file.
    "raised FileNotFoundError": "SimPy says that when a process yields something that is not an event. "
    "A helper that contains `yield` needs `yield from`, not `yield`.",
    "'StoreGet' object": "`get()` only asks for a batch. To wait for it, write `batch = yield conveyor.get()`.",
}
USES_UP = (
    "The log is right, but a second run on the same inputs differs. "
    "Does your model change its inputs, perhaps with `pop`? Read them, or work on a copy."
)


def first_finding(seen: Audit) -> str:
    """The audit's likeliest cause, as a line of feedback. The tiny inputs of a check say nothing of growth."""
    for finding in seen.findings:
        if finding.kind not in ("growing line", "replications repeat"):
            return f"The audit says: {finding.what} {finding.why}\nSee {finding.where}"
    return ""


class Happening(NamedTuple):
    """One entry of a log, such as that car 2 starts service at time 4."""

    time: float
    row: int
    column: str


class Trial(NamedTuple):
    """What a model did on one case: its log, and the audit's finding or a misspelt key, if there is one."""

    log: pd.DataFrame
    finding: str


@dataclass
class Stage(Answer):
    """A function that runs a SimPy model on given inputs, and must return the same log as `right`.

    cases: tuples of arguments, smallest first. Avoid ties that the task's text does not settle.
    events: {a column of times: what happens then}, such as {"start": "starts service"}. Rows are matched in
        order of these columns, so they may come in any order. NaN or None is something that never happened.
    entity: what a row stands for.
    mistakes: {what to say: a model with that fault}. One that behaves just as the student's does is named.
    must_repeat: whether a second run on the very same objects must give the same log.

    A log is a list of dicts, a DataFrame, a dict of columns, or a list of tuples in the order of `events`.

    >>> import simpy
    >>> def one_car(arrival, service, delay=0):
    ...     env = simpy.Environment()
    ...     env.run(env.timeout(arrival + service + delay))
    ...     return [{"arrival": arrival, "end": env.now}]
    >>> stage = Stage(one_car, cases=[(1, 4)], events={"arrival": "arrives", "end": "leaves"}, entity="car")
    >>> print(stage.judge(lambda arrival, service: one_car(arrival, service, delay=2)).message)
    The smallest input that fails is arrival=1, service=4.
    The first difference: car 1 leaves at time 5 in our model, and at time 7 in yours.
    """

    right: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    events: Mapping[str, str]
    entity: str = "customer"
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    must_repeat: bool = False
    precision: ClassVar[float] = 1e-7  # the relative difference allowed between two times

    def judge(self, answer: Any) -> Verdict:
        if not callable(answer):
            return NOT_A_FUNCTION
        if is_untouched(answer):
            return BLANK
        verdict = self._on_every_case(answer)
        if verdict != CORRECT and holds_blank(answer):
            return Verdict("blank", "Put your code in place of each `...`, and run the cell again.")
        return verdict

    def _on_every_case(self, answer: Callable[..., Any]) -> Verdict:
        for case in self.cases:
            failing = f"The smallest input that fails is {self._written_out(case)}."
            try:
                yours = self._trial(answer, case)
            except StudentError as error:
                return wrong(f"{error}\n{failing}")
            if difference := self._first_difference(self._right_log(case), yours.log):
                lines = [failing, f"The first difference: {difference}", yours.finding]
                causes = self._causes(answer)
                if unsaid := [cause for cause in causes if cause not in yours.finding]:
                    lines.append(as_question(unsaid))
                return wrong("\n".join(filter(None, lines)), causes)
        return wrong(USES_UP) if self.must_repeat and not self._repeats(answer) else CORRECT

    def _repeats(self, answer: Callable[..., Any]) -> bool:
        case = deepcopy(self.cases[-1])
        try:
            first, second = (self.tabulate(call_guarded(answer, *case)) for _ in range(2))
        except StudentError:
            return False
        return not self._first_difference(first, second)

    def _argument_names(self) -> list[str]:
        return list(inspect.signature(self.right).parameters)

    def _call(self, model: Callable[..., Any], case: tuple[Any, ...]) -> Any:
        return call_guarded(model, *deepcopy(case), forbidden=OUR_VERBS)

    def _right_log(self, case: tuple[Any, ...]) -> pd.DataFrame:
        return self.tabulate(self.right(*deepcopy(case)))

    def _written_out(self, case: tuple[Any, ...]) -> str:
        names = self._argument_names()
        values = [value.tolist() if isinstance(value, np.ndarray) else value for value in case]
        return ", ".join(f"{name}={value!r}" for name, value in zip(names, values, strict=False))

    def _trial(self, model: Callable[..., Any], case: tuple[Any, ...]) -> Trial:
        try:
            with warnings.catch_warnings(action="ignore"), audit() as seen:
                result = self._call(model, case)
        except StudentError as error:
            for words, advice in ADVICE.items():
                if words in str(error):
                    raise StudentError(f"{error}\n{advice}") from error
            raise
        if not seen.runs:
            raise StudentError("No SimPy model ran. Your function must call `env.run()` before it returns.")
        if result is None:
            raise StudentError("Your function returns nothing. Return the log after the run.")
        return Trial(self.tabulate(result), first_finding(seen) or self._misspelling(result))

    def _misspelling(self, log: Any) -> str:
        """A question about a key that looks like one that the log lacks; "" if there is none."""
        keys = [str(key) for key in pd.DataFrame(log).columns]
        lacking = [column for column in self.events if column not in keys]
        if len(lacking) == len(self.events):  # tuples, or a log of another form
            return ""
        for key in keys:
            if key not in self.events and (alike := difflib.get_close_matches(key.lower(), lacking)):
                return f'Your log has "{key}" but no "{alike[0]}". Is that key misspelt?'
        return ""

    def tabulate(self, log: Any) -> pd.DataFrame:
        """A log as a sorted table with a column for each of `events`. Override it for logs of another form."""
        columns = list(self.events)
        form = f"Return a log with a row for each {self.entity}, and the columns {', '.join(columns)}."
        try:
            table = pd.DataFrame(log)
            if table.empty:
                return pd.DataFrame(columns=columns, dtype=float)
            if table.columns.equals(pd.RangeIndex(len(columns))):
                table.columns = columns
            if not set(columns) & set(table.columns):
                raise StudentError(form)
            # A column is missing, in a list of dicts, if what it records never happened to anyone.
            times = table.reindex(columns=columns).astype(float)
        except (TypeError, ValueError):
            raise StudentError(form) from None
        return times.round(9).sort_values(columns, ignore_index=True)

    def _first_difference(self, ours: pd.DataFrame, yours: pd.DataFrame) -> str:
        """The earliest event that the two logs do not share, in words; "" if they agree."""
        ours, yours = self._lined_up(ours, yours)
        differs = ~np.isclose(ours, yours, rtol=self.precision, atol=1e-7, equal_nan=True)
        if not differs.any():
            return ""
        earlier = np.fmin(ours.to_numpy(), yours.to_numpy())
        happenings = [
            Happening(earlier[row, place], row, ours.columns[place]) for row, place in np.argwhere(differs)
        ]
        first = min(happenings, key=lambda happening: happening.time)
        who = f"{self.entity} {first.row + 1}"
        when_ours, when_yours = ours.loc[first.row, first.column], yours.loc[first.row, first.column]
        if yours.loc[first.row].isna().all():
            return f"{who} {self.events[first.column]} at time {when_ours:g}, and is not in your log at all."
        if ours.loc[first.row].isna().all():
            return f"your log has a {self.entity} that {self.events[first.column]} at time {when_yours:g}, and ours has not."
        if math.isnan(when_ours):
            return f"{who} {self.events[first.column]} {_at(when_yours)} in your model, and never in ours."
        return f"{who} {self.events[first.column]} {_at(when_ours)} in our model, and {_at(when_yours)} in yours."

    @staticmethod
    def _lined_up(ours: pd.DataFrame, yours: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Rows side by side. If one log lacks some, the rest are matched by their first column."""
        if len(ours) == len(yours):
            return ours, yours
        first = ours.columns[0]
        ours, yours = (
            log.set_index([log[first].fillna(math.inf), log.groupby(first, dropna=False).cumcount()])
            for log in (ours, yours)
        )
        rows = ours.index.union(yours.index)
        return ours.reindex(rows).reset_index(drop=True), yours.reindex(rows).reset_index(drop=True)

    def _causes(self, answer: Callable[..., Any]) -> list[str]:
        def logs(model: Callable[..., Any]) -> list[pd.DataFrame] | None:
            try:
                return [self.tabulate(self._call(model, case)) for case in self.cases]
            except StudentError:
                return None

        own = logs(answer)
        if own is None:
            return []
        theirs = {message: logs(faulty) for message, faulty in self.mistakes.items()}
        return [
            message
            for message, faulty in theirs.items()
            if faulty is not None and not any(map(self._first_difference, faulty, own))
        ]


def _at(time: float) -> str:
    return "never" if math.isnan(time) else f"at time {time:g}"
