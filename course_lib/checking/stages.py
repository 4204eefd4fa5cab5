"""Judge one stage of a student's model by what it does, however it is written."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from course_lib.checking.functions import NOT_A_FUNCTION, holds_blank, is_untouched
from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.model_diagnosis.input_diagnosis import (
    Misread,
    misreadings,
    named_inputs,
    perturbed,
    stretched,
    with_inputs,
)
from course_lib.checking.model_diagnosis.log_diagnosis import (
    FEWER_ROWS,
    diagnose_decision,
    diagnose_form,
    diagnose_logs,
    diagnose_order,
)
from course_lib.checking.model_diagnosis.log_differences import (
    Diagnosis,
    Difference,
    first_difference,
    same_times,
)
from course_lib.checking.model_diagnosis.observing import Observations, observing
from course_lib.checking.model_diagnosis.run_diagnosis import (
    FINDINGS_SHOWN,
    NEEDLESS_UNTIL,
    NO_RUN,
    PREEMPTS,
    diagnose_delay,
    diagnose_run,
    where_it_waited,
)
from course_lib.checking.verdicts import BLANK, CORRECT, Answer, Verdict, wrong
from course_lib.verify.auditing.audit import audit
from course_lib.verify.auditing.records import Finding

# Our own models would pass any stage, and teach nothing.
OUR_VERBS = ("replay", "simulate")
NO_RESULT = "Your function returns nothing. Return the log after the run."
ENDLESS = "The run never ran out of events, so we stopped it. Is there a loop that never ends?"
USES_UP = (
    "The log is right, but a second run on the same inputs differs. "
    "Does your model change its inputs, perhaps with `pop`? Read them, or work on a copy."
)
KEEPS_STATE = (
    "Two calls with the same inputs gave different logs. "
    "Make the environment, the resources and the log inside your function, and draw no random numbers."
)
STRETCH = 1024  # how much longer the inputs are that test an `until`
Case = tuple[Any, ...]


class Trial(NamedTuple):
    """What a model did on one case: its log, as a table and as it was returned, and what was seen of its run."""

    log: pd.DataFrame
    returned: Any
    seen: Observations
    findings: list[Finding]


@dataclass
class Stage(Answer):
    """A function that runs a SimPy model on given inputs, and must return the same log as `right`.

    cases: tuples of arguments, smallest first. Avoid ties that the task's text does not settle.
    events: {a column of times: what happens then}, such as {"start": "starts service"}. Rows are matched in
        order of these columns, so they may come in any order. NaN or None is something that never happened.
    entity: what a row stands for.
    mistakes: {what to say: a model with that mistake}. One that gives the student's logs is named, as a
        question if its requests, priorities or releases differ from theirs.
    must_repeat: whether a second run on the very same objects must give the same log.

    A log is a list of dicts, a DataFrame, a dict of columns, or a list of tuples in the order of `events`.
    The first line of the feedback says what to do next, and the other lines are the evidence. Common mistakes
    need no entry in `mistakes`: see `run_diagnosis`, `log_diagnosis` and `input_diagnosis`.

    >>> import simpy
    >>> def one_car(arrival, service, delay=0):
    ...     env = simpy.Environment()
    ...     env.run(env.timeout(arrival + service + delay))
    ...     return [{"arrival": arrival, "end": env.now}]
    >>> stage = Stage(one_car, cases=[(1, 4)], events={"arrival": "arrives", "end": "leaves"}, entity="car")
    >>> print(stage.judge(lambda arrival, service: one_car(arrival, service, delay=2)).message)
    Check what car 1 waits for before it leaves: that happens 2 too late in your model.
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
    event_limit: ClassVar[float] = math.inf  # a run with more events than this is taken to be endless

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
        untils = []
        for case in self.cases:
            try:
                yours = self._trial(answer, case)
            except StudentError as error:
                return wrong(f"{error}\n{self._failing(case)}", error.causes)
            if first := first_difference(self._right_log(case), yours.log, self.precision):
                return self._explain(answer, case, yours, first)
            untils.append(yours.seen.until)
        if min(untils, default=math.inf) < math.inf and self._could_stop_early(answer, untils):
            evidence = f"Your log is right for our small inputs, but your last run had until={untils[-1]:g}."
            return wrong(f"{NEEDLESS_UNTIL}\n{evidence}", [NEEDLESS_UNTIL])
        return wrong(USES_UP, [USES_UP]) if self.must_repeat and not self._repeats(answer) else CORRECT

    def _explain(self, answer: Callable[..., Any], case: Case, yours: Trial, first: Difference) -> Verdict:
        """Feedback on a wrong log: what to do, then the evidence."""
        diagnoses = self._diagnose(answer, case, yours, first)
        advice = [" ".join(diagnosis).strip() for diagnosis in diagnoses]
        if len(advice) > 1:
            options = " ".join(f"({number}) {text}" for number, text in enumerate(advice, start=1))
            advice = [f"More than one mistake gives your log. Did you make one of these? {options}"]
        elif (
            advice
            and (faulty := self.mistakes.get(diagnoses[0].cause))
            and not self._runs_alike(faulty, case, yours)
        ):
            advice = [f"Did you make this mistake, or another that gives the same log? {advice[0]}"]
        causes = [diagnosis.cause for diagnosis in diagnoses]
        lines = [*(advice or [first.where_to_look(self.entity, self.events)]), self._failing(case)]
        if FEWER_ROWS not in causes or first.is_missing_row:  # or else the times may be of different events
            lines.append(f"The first difference: {first.in_words(self.entity, self.events)}")
        if not advice and (waited := where_it_waited(yours.seen, first)):
            lines.append(waited)
        for finding in yours.findings[:1]:
            said = f"{finding.what} {finding.why}" if finding.why not in lines[0] else finding.what
            lines += [f"The audit says: {said}", f"See {finding.where}"]
        return wrong("\n".join(lines), causes)

    def _diagnose(
        self, answer: Callable[..., Any], case: Case, yours: Trial, first: Difference
    ) -> list[Diagnosis]:
        """The cause with the best evidence, or several that the evidence cannot tell apart, or none."""
        again = self._logs(answer, [case])
        if again and self._first_difference(yours.log, again[0]):
            return [Diagnosis(KEEPS_STATE)]
        observed = self._observed_cause(case, yours)
        logs = self._logs(answer, self.cases)
        # Different mistakes can give the same logs, so a known one must also agree with what was observed.
        known = [
            Diagnosis(message)
            for message, faulty in self.mistakes.items()
            if self._agree(self._logs(faulty, self.cases), logs)
            and (not observed or observed.cause == self._cause_observed_in(faulty, case))
        ]
        if known or observed:
            return known or list(filter(None, [observed]))
        if logs:
            ours = [self._right_log(each) for each in self.cases]
            if recorded := next(diagnose_logs(ours, logs, self.entity, self.events), None):
                return [recorded]
            if misread := list(self._misread_inputs(answer, logs)):
                return misread
        # One event is weaker evidence than whole logs, so these are worded as questions.
        questions = [
            *self._fewer_rows(case, yours),
            *diagnose_order(first, self.entity, self.events),
            *diagnose_delay(yours.seen, first),
            *diagnose_decision(first, self.entity, self.events),
        ]
        return questions[:1]

    def _runs_alike(self, model: Callable[..., Any], case: Case, yours: Trial) -> bool:
        """Whether a model makes the student's requests and releases, which is more than giving their log."""
        with observing() as seen:
            self._logs(model, [case])
        one, other = seen.resource_use, yours.seen.resource_use
        return len(one) == len(other) and bool(same_times(one, other).all())

    def _observed_cause(self, case: Case, trial: Trial) -> Diagnosis | None:
        with observing() as ours:
            right_log = self._right_log(case)
        first = first_difference(right_log, trial.log, self.precision)
        if first is None:
            return None
        in_the_run = diagnose_run(ours, trial.seen, first, trial.findings)
        return next(in_the_run, None) or next(diagnose_form(trial.returned, first), None)

    def _cause_observed_in(self, model: Callable[..., Any], case: Case) -> str:
        try:
            observed = self._observed_cause(case, self._trial(model, case))
        except StudentError:
            return ""
        return observed.cause if observed else ""

    def _misread_inputs(self, answer: Callable[..., Any], logs: list[pd.DataFrame]) -> Iterator[Diagnosis]:
        """Each misreading of the inputs that makes our model give these logs, on every case."""
        for diagnosis, misread in misreadings(self._inputs(self.cases[-1])):
            for case, log in zip(self.cases, logs, strict=True):
                ours = self._misread_log(case, misread)
                if ours is None or self._first_difference(ours, log):
                    break
            else:
                if self._is_confirmed(answer, misread):
                    yield diagnosis

    def _is_confirmed(self, answer: Callable[..., Any], misread: Misread) -> bool:
        """Whether a misreading also predicts the logs for other values. Small cases can agree by coincidence."""
        others = [
            self._with(case, {name: other})
            for case in self.cases
            for name in misread
            for other in perturbed(self._inputs(case).get(name))
        ]
        is_tested = False
        for case in others:
            if (predicted := self._misread_log(case, misread)) is not None:
                if not self._agree([predicted], self._logs(answer, [case])):
                    return False
                is_tested = True
        return is_tested

    def _misread_log(self, case: Case, misread: Misread) -> pd.DataFrame | None:
        inputs = self._inputs(case)
        try:
            changes = {name: get(inputs) for name, get in misread.items() if name in inputs}
            with observing(event_limit=20_000):
                return self._right_log(self._with(case, changes))
        except Exception:  # our model need not accept misread inputs, such as a capacity of 0
            return None

    def _fewer_rows(self, case: Case, yours: Trial) -> Iterator[Diagnosis]:
        """Whether rows are missing. In a run of fixed length that shows nothing: a slower model logs fewer."""
        your_rows, our_rows = self._count_rows(yours.log), self._count_rows(self._right_log(case))
        if your_rows < our_rows and self._our_run(case).until == math.inf:
            yield Diagnosis(FEWER_ROWS, f"Your log has {your_rows}, and ours has {our_rows}.")

    def _count_rows(self, table: pd.DataFrame) -> int:
        """How many rows a log had before `tabulate`."""
        return len(table)

    def _could_stop_early(self, answer: Callable[..., Any], untils: list[float]) -> bool:
        """Whether a model that ends at a set time would cut some input short, where ours would not."""
        case = self.cases[-1]
        if self._our_run(case).until < math.inf:
            return False
        later = []
        for name, value in self._inputs(case).items():
            longer = self._with(case, {name: stretched(value, STRETCH)})
            try:
                last_event = self._right_log(longer).max(axis=None)
                later.append(self._trial(answer, longer).seen.until)
            except Exception:  # either model may refuse such inputs, which shows nothing about `until`
                continue
            if later[-1] < last_event:
                return True
        return len(self.cases) > 1 and len({*untils, *later}) == 1  # it does not depend on the inputs

    def _our_run(self, case: Case) -> Observations:
        with observing() as ours:
            self._right_log(case)
        return ours

    def _inputs(self, case: Case) -> dict[str, Any]:
        return named_inputs(dict(zip(self._argument_names(), case, strict=False)))

    def _with(self, case: Case, changes: Mapping[str, Any]) -> Case:
        return tuple(with_inputs(dict(zip(self._argument_names(), case, strict=False)), changes).values())

    def _failing(self, case: Case) -> str:
        return f"The smallest input that fails is {self._written_out(case)}."

    def _repeats(self, answer: Callable[..., Any]) -> bool:
        case = deepcopy(self.cases[-1])
        try:
            first, second = (self.tabulate(call_guarded(answer, *case)) for _ in range(2))
        except StudentError:
            return False
        return not self._first_difference(first, second)

    def _argument_names(self) -> list[str]:
        return list(inspect.signature(self.right).parameters)

    def _call(self, model: Callable[..., Any], case: Case) -> Any:
        return call_guarded(model, *deepcopy(case), forbidden=OUR_VERBS)

    def _right_log(self, case: Case) -> pd.DataFrame:
        return self.tabulate(self.right(*deepcopy(case)))

    def _written_out(self, case: Case) -> str:
        names = self._argument_names()
        values = [value.tolist() if isinstance(value, np.ndarray) else value for value in case]
        return ", ".join(f"{name}={value!r}" for name, value in zip(names, values, strict=False))

    def _trial(self, model: Callable[..., Any], case: Case) -> Trial:
        with (
            warnings.catch_warnings(action="ignore"),
            observing(self.event_limit) as seen,
            audit() as audited,
        ):
            try:
                result = self._call(model, case)
            except StudentError as error:
                if seen.events > self.event_limit:
                    raise StudentError(ENDLESS, [ENDLESS]) from error
                if seen.has_preemption and not self._our_run(case).has_preemption:
                    raise StudentError(PREEMPTS, [PREEMPTS]) from error
                raise
        # A model may also move its clock with `env.step`, which only the audit notices.
        if not seen.environments and not audited.runs:
            raise StudentError(NO_RUN, [NO_RUN])
        if result is None:
            raise StudentError(NO_RESULT, [NO_RESULT])
        findings = [finding for finding in audited.findings if finding.kind in FINDINGS_SHOWN]
        return Trial(self.tabulate(result), result, seen, findings)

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
        first = first_difference(ours, yours, self.precision)
        return first.in_words(self.entity, self.events) if first else ""

    def _logs(self, model: Callable[..., Any], cases: Sequence[Case]) -> list[pd.DataFrame]:
        """A log for each case, or none at all if the model fails on any."""
        try:
            with observing(self.event_limit * len(cases)):
                return [self.tabulate(self._call(model, case)) for case in cases]
        except StudentError:
            return []

    def _agree(self, logs: list[pd.DataFrame], others: list[pd.DataFrame]) -> bool:
        return bool(logs and others) and not any(map(self._first_difference, logs, others))
