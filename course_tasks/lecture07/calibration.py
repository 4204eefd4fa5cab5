"""Calibration: fit a model to some data, and test it on other data."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Parts, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.checking.verdicts import CORRECT, Verdict, wrong
from course_lib.checking.wording import number_in, single
from course_lib.models import Bank
from course_lib.stats import close_enough
from course_tasks.frozen import lecture07 as frozen
from course_tasks.shared import t_method


def _other_kiosk(dice: Dice) -> dict[str, float]:
    return {"cars_an_hour": 2 * dice.integer(12, 25), "delay": round(dice.uniform(2, 6), 1)}


def _days(system: Any, model: Any) -> pd.DataFrame:
    table = {"tuned_on": [True] * 4 + [False] * 6, "system": system, "model": model}
    return pd.DataFrame(table, index=pd.RangeIndex(1, 11, name="day"))


def _other_days(dice: Dice) -> pd.DataFrame:
    system = dice.normal(6, 1, 10, decimals=1)
    errors = [*dice.normal(0, 0.15, 4), *dice.normal(dice.uniform(0.4, 2), dice.uniform(0.3, 0.8), 6)]
    return _days(system, (system - errors).round(1))


def _other_branch(dice: Dice) -> dict[int, float]:
    return {
        45: round(dice.uniform(4.7, 5.4), 1),
        20: round(dice.choice([0.3, 1.7, 3.1]) + dice.uniform(0, 0.3), 1),
    }


KIOSK = DataSet("calibrate-kiosk", {"cars_an_hour": 36, "delay": 3.5}, _other_kiosk, accept=any_draw)
DAYS = DataSet(
    "calibrate-days",
    _days(
        [5.2, 6.8, 4.4, 7.1, 6.0, 4.9, 7.7, 5.5, 6.6, 8.1], [5.3, 6.7, 4.5, 7.0, 5.1, 3.2, 6.9, 3.7, 5.7, 6.6]
    ),
    _other_days,
    accept=frozen.calibrate_days,
)
BRANCH = DataSet("calibrate-branch", {45: 5.2, 20: 1.9}, _other_branch, accept=any_draw)


def _constant_service(rate: float, delay: float) -> float:
    """The positive root of rate S^2 = 2 delay (1 - rate S)."""
    return math.sqrt(delay**2 + 2 * delay / rate) - delay


def _delay(rate: float, service: float) -> float:
    return rate * service**2 / (2 * (1 - rate * service))


@exercise(
    "calibrate-service",
    "Calibrate a formula",
    [
        "The delay is in minutes, so the rate must be in cars a minute.",
        "Use `optimize.brentq` on the formula minus the observed delay, from 0 to `0.999 / rate`.",
    ],
    KIOSK,
    shows="For every delay there is a service time that matches it, so the match is no evidence for the model.",
)
def service(kiosk: dict[str, float]) -> Number:
    rate, delay = kiosk["cars_an_hour"] / 60, kiosk["delay"]
    right = _constant_service(rate, delay)
    return Number(
        right,
        {
            "You left the rate in cars an hour, and the delay is in minutes.": _constant_service(
                60 * rate, delay
            ),
            "That drops the 2 from the formula, as for exponential service.": _constant_service(
                rate, delay / 2
            ),
            "That is the equation's other root. A service time is positive.": -right - 2 * delay,
            "That is the utilisation, the rate times the service time.": rate * right,
            "That uses the lecture's 45 cars an hour. Use the kiosk's rate.": _constant_service(0.75, delay),
            "That matches the lecture's delay of 4.3. Use the kiosk's.": _constant_service(rate, 4.3),
            "That is the lecture's bank. Use the kiosk's data.": _constant_service(0.75, 4.3),
            "Lambda is cars a minute, not minutes between cars.": _constant_service(1 / rate, delay),
            "That is the mean interarrival time. A service so long leaves no steady state.": 1 / rate,
            "The service time is squared in the formula's numerator.": 2 * delay / (rate * (1 + 2 * delay)),
            "That leaves out the factor 1 - lambda S.": math.sqrt(2 * delay / rate),
            "That matches delay plus service time. The delay is only the time in the queue.": (
                optimize.brentq(lambda time: _delay(rate, time) + time - delay, 0, right)
            ),
        },
        kind="time",
        unit="minutes",
    )


@exercise(
    "calibrate-other-load",
    "Forecast at another arrival rate",
    [
        "Keep the service time that you found. Do not calibrate again.",
        "Put half the rate into the same formula.",
    ],
    KIOSK,
    shows="Half as many cars give far less than half the delay. The model was not calibrated to this value, so "
    "observing it would be a test that the model could fail.",
)
def other_load(kiosk: dict[str, float]) -> Number:
    rate, delay = kiosk["cars_an_hour"] / 60, kiosk["delay"]
    time = _constant_service(rate, delay)
    right = rate / 2 * time**2 / (2 - rate * time)
    mistakes = {
        "Delay is not proportional to the rate. The rate is in the formula twice.": delay / 2,
        "That is the delay that you calibrated to. Change the rate, and keep the service time.": delay,
        "That includes the service. The delay is only the time in the queue.": right + time,
        "That is a newly calibrated service time. Keep the first one, and give the delay.": (
            _constant_service(rate / 2, delay)
        ),
        "That halves the service time. It is the arrival rate that halves.": _delay(rate, time / 2),
        "That doubles the rate. Half as many cars means half the rate.": _delay(2 * rate, time),
        "You left the rate in cars an hour, and the service is in minutes.": _delay(30 * rate, time),
        "The rate is halved in the denominator only. It is in the formula twice.": (
            rate * time**2 / (2 * (1 - rate / 2 * time))
        ),
        "That is twice the delay. Is the 2 missing from the denominator?": 2 * right,
        "The denominator needs brackets: divide by all of it.": rate
        / 2
        * time**2
        / 2
        * (1 - rate / 2 * time),
        "That uses the lecture's service time. Use the kiosk's.": _delay(
            rate / 2, _constant_service(0.75, 4.3)
        ),
        "That uses the bank's service time of 1.1. Use the one that you calibrated.": _delay(rate / 2, 1.1),
        "That is half of the lecture's 45 cars an hour. Halve the kiosk's rate.": _delay(0.375, time),
        "That is the utilisation at the new rate. The delay is asked for.": rate / 2 * time,
    }
    return Number(right, mistakes, tolerance=0.015 * right, kind="time", unit="minutes")


def _errors(days: pd.DataFrame) -> np.ndarray:
    return (days["system"] - days["model"]).to_numpy()


ALL_DAYS = "That includes the calibration days, which make the error look too small."
TUNED_DAYS = "That is from the days that the model was calibrated on. Use the others."
AN_END = "That is an end of the interval. Give its centre and its half-width."


@exercise(
    "calibrate-held-out",
    "The error on held-out days",
    [
        'The held-out rows are `days[~days["tuned_on"]]`. Each is a pair, so take system - model.',
        "`t_test(differences, 0)` has the fields `.estimate` and `.interval`.",
    ],
    DAYS,
    shows="These days were not used for calibration, so they estimate the error on similar new days. "
    "The error on the calibration days is usually smaller.",
)
def held_out(days: pd.DataFrame) -> Parts:
    fresh, tuned = days[~days["tuned_on"]], _errors(days[days["tuned_on"]])
    errors, everything = _errors(fresh), _errors(days)
    t, error = stats.t.isf(0.025, errors.size - 1), stats.sem(errors)
    mean_mistakes = {
        ALL_DAYS: everything.mean(),
        "The sign is reversed. Take system - model.": -errors.mean(),
        TUNED_DAYS: tuned.mean(),
        AN_END: errors.mean() - t * error,
        "That is the system's mean. Subtract the model's.": fresh["system"].mean(),
        "That is the model's mean. Subtract it from the system's.": fresh["model"].mean(),
        "That is the sum of the differences. Give their mean.": errors.sum(),
        "Keep each difference's sign: errors in opposite directions offset each other.": abs(errors).mean(),
    }

    def half_width_mistakes() -> dict[str, float]:
        return t_method.slips_of(lambda way: way.half_width(fresh["system"], fresh["model"])) | {
            "That is the whole width of the interval.": 2 * t * error,
            "That is the standard error. Multiply it by the critical value.": error,
            ALL_DAYS: t_method.RIGHT.half_width(everything),
            TUNED_DAYS: t_method.RIGHT.half_width(tuned),
            AN_END: errors.mean() + t * error,
            "That is the standard deviation of the differences.": errors.std(ddof=1),
            "That uses the system's standard deviation. Use that of the differences.": t
            * stats.sem(fresh["system"]),
            "Only the held-out days count towards n.": (
                stats.t.isf(0.025, len(days) - 1) * errors.std(ddof=1) / math.sqrt(len(days))
            ),
            "Only the held-out days count towards the degrees of freedom.": (
                stats.t.isf(0.025, len(days) - 1) * error
            ),
        }

    return Parts(
        {
            "mean": Number(errors.mean(), mean_mistakes, kind="signed"),
            "half-width": Number(t * error, half_width_mistakes, kind="deviation"),
        }
    )


def _wrong_days(days: pd.DataFrame, epsilon: float) -> dict[str, str]:
    """The verdicts from the wrong days. Errors that are all alike give no interval, and so no verdict."""
    samples = {ALL_DAYS: _errors(days), TUNED_DAYS: _errors(days[days["tuned_on"]])}
    varied = {mistake: errors for mistake, errors in samples.items() if np.ptp(errors) > 1e-9}
    return {mistake: close_enough(errors, 0, epsilon).decision for mistake, errors in varied.items()}


@exercise(
    "calibrate-verdict",
    "Valid for which purpose?",
    [
        "Use the held-out differences only. A perfect model's differences would average 0.",
        "Call `close_enough(differences, 0, epsilon)` for each tolerance.",
    ],
    DAYS,
    shows="The evidence is the same for all three users. Whether it is enough depends on each one's "
    "tolerance, so a model can be valid for one purpose and not for another.",
)
def verdict(days: pd.DataFrame) -> Parts:
    why_not = {
        "accept": "Accept only if the whole interval is within the tolerance, not just its centre.",
        "refine": "Refine only if the whole interval is beyond the tolerance.",
        "more": "More data are needed only if the tolerance falls between the interval's ends.",
    }
    parts = {}
    for name, epsilon in {"half a minute": 0.5, "1.5 minutes": 1.5, "2 minutes": 2}.items():
        result = close_enough(_errors(days[~days["tuned_on"]]), 0, epsilon)
        parts[name] = Choice(result.decision, why_not, slips=partial(_wrong_days, days, epsilon))
    return Parts(parts)


@exercise(
    "calibrate-function",
    "A function that calibrates to several arrival rates",
    [
        "`predicted - observed` has a row of errors for each setting. Square them before you add.",
        "Sum with `axis=1`, find the smallest with `np.argmin`, and use that to index `settings`.",
    ],
    shows="Squares stop an error at one arrival rate from cancelling one at another. The best setting may still fit "
    "badly, so look at the errors that remain.",
)
def best_setting() -> Function:
    def right(settings: np.ndarray, predicted: np.ndarray, observed: np.ndarray) -> float:
        return settings[((predicted - observed) ** 2).sum(axis=1).argmin()]

    rng = np.random.default_rng(7)
    cases = [(np.array([1.1, 1.2]), np.array([[1.0, 7.0], [4.0, 6.0]]), np.array([3.0, 5.0]))]
    cases += [(np.array([1.1, 1.2]), np.array([[3.0, 8.0], [5.0, 7.0]]), np.array([3.0, 5.0]))]
    for rows in (3, 4, 5, 6, 7, 8):
        cases.append((1 + np.arange(rows) / 10, rng.uniform(1, 9, (rows, 3)), rng.uniform(1, 9, 3)))
    return Function(
        right,
        cases,
        {
            "You return the position of the best setting, not the setting.": (
                lambda s, p, o: ((p - o) ** 2).sum(axis=1).argmin()
            ),
            "Errors of opposite sign cancel in your sum. Square each one first.": (
                lambda s, p, o: s[abs((p - o).sum(axis=1)).argmin()]
            ),
            "You add the absolute errors. The task asks for their squares.": (
                lambda s, p, o: s[abs(p - o).sum(axis=1).argmin()]
            ),
            "You return the worst setting.": lambda s, p, o: s[((p - o) ** 2).sum(axis=1).argmax()],
            "You return the smallest sum of squares. Return the setting that gives it.": (
                lambda s, p, o: ((p - o) ** 2).sum(axis=1).min()
            ),
            "Without the squares, the setting that predicts the lowest values is always chosen.": (
                lambda s, p, o: s[(p - o).sum(axis=1).argmin()]
            ),
            "Without the squares, the setting that predicts the highest values is always chosen.": (
                lambda s, p, o: s[(o - p).sum(axis=1).argmin()]
            ),
            "You add over the settings. Add over the arrival rates, along each row.": (
                lambda s, p, o: s[((p - o) ** 2).sum(axis=0).argmin()]
            ),
            "That fits only the first arrival rate. Use all of them.": (
                lambda s, p, o: s[abs(p - o)[:, 0].argmin()]
            ),
            "You return the best setting's predictions. Return the setting.": (
                lambda s, p, o: p[((p - o) ** 2).sum(axis=1).argmin()]
            ),
        },
    )


@cache
def _mean_delay(**parameters: Any) -> float:
    return Bank(**parameters).replicate(3000, seed=7)["average_delay"].mean()


def _tuned_service(target: float, **parameters: Any) -> float:
    grid = [1.0, 1.1, 1.2, 1.3, 1.4]
    delays = [_mean_delay(mean_service=value, **parameters) for value in grid]
    curve = np.poly1d(np.polyfit(grid, np.log(delays), 2))
    return optimize.brentq(lambda value: curve(value) - math.log(target), 0.9, 1.5)


# Service times that a student could borrow. The lecture's calibrated teller is 21% slower than 1.1 minutes.
BORROWED = (
    "It is also the service time of {}, so it does not show a search. Give the result of your own, unrounded."
)
NEARBY_MODELS = {
    1.33: BORROWED.format("the lecture's calibrated model"),
    1.3: BORROWED.format("model A in the next task"),
}
# A search on 2,000 replications has a standard error of about 0.004 minutes, and ours has one too.
SEARCH_ERROR = 0.015


@dataclass
class TunedService(Number):
    """A calibrated mean service time. An answer is held to SEARCH_ERROR; edition 1 is marked by `tolerance`."""

    target: float = 0

    def judge(self, answer: Any) -> Verdict:
        value = number_in(answer) if isinstance(answer, str) else single(answer)
        value = value.mean_service if isinstance(value, Bank) else value
        if not isinstance(value, float) or not 1.2 <= value <= 1.45:
            return super().judge(answer if value is None else value)
        is_near, borrowed = abs(value - self.right) <= SEARCH_ERROR, NEARBY_MODELS.get(round(value, 6))
        # For some targets a nearby model's figure is also the right answer to two decimals.
        if (is_near and not borrowed) or value == round(self.right, 2):
            return CORRECT
        delay = _mean_delay(mean_service=value)
        fit = f"{value:.4g} gives a mean delay of about {delay:.1f} minutes, for a target of {self.target}."
        if borrowed:
            return wrong(f"{fit} {borrowed}", [borrowed])
        if abs(value - self.right) > self.margin and (verdict := super().judge(value)).causes:
            return verdict
        return wrong(f"{fit} Narrow the search, with the same seed and 2,000 replications or more.")


@exercise(
    "calibrate-bank",
    "Calibrate a simulation",
    [
        'The model\'s mean delay is `Bank(mean_service=x).replicate(2000, seed=1)["average_delay"].mean()`.',
        "Keep the seed fixed, and search between 1.0 and 1.6, by hand or with `optimize.brentq`.",
    ],
    BRANCH,
    shows="A slower teller can match the delay whether or not service is really slow. With the seed fixed, "
    "the delay changes only when the calibration parameter changes.",
)
def tuned_bank(branch: dict[int, float]) -> Number:
    def mistakes() -> dict[str, float]:
        return {
            "That fits a model with walk-in customers. This one has none.": _tuned_service(
                branch[45], walk_in_mean=3
            ),
            "That fits the steady-state formula. The simulation starts empty and lasts two hours.": (
                _constant_service(45 / 60, branch[45])
            ),
            "That is the delay to be matched. Give the service time that produces it.": branch[45],
            "That is the model's service time before calibration.": Bank().mean_service,
        }

    return TunedService(
        _tuned_service(branch[45]),
        mistakes,
        tolerance=0.025,
        kind="time",
        unit="minutes",
        target=branch[45],
    )


RIVALS = {"A": (1.3, None), "B": (1.22, 1.5), "C": (1.1, 3)}  # mean service, and mean time of a walk-in


def _rival_delay(name: str, cars_an_hour: int) -> float:
    service, walk_ins = RIVALS[name]
    return _mean_delay(arrival_rate=cars_an_hour, mean_service=service, walk_in_mean=walk_ins)


@exercise(
    "calibrate-structure",
    "Choose between structures that all fit",
    [
        "At 45 cars an hour the three agree, so compare them at the other arrival rate.",
        "Run `replace(model, arrival_rate=20)` for each, and compare its mean delay with `branch[20]`.",
    ],
    BRANCH,
    shows="To choose between models, collect data where they disagree.",
    retired=True,
)
def structure(branch: dict[int, float]) -> Choice:
    errors = {name: branch[20] - _rival_delay(name, 20) for name in RIVALS}
    return Choice(
        min(errors, key=lambda name: abs(errors[name])),
        {
            name: f"At 20 cars an hour, {name}'s delay is too {'short' if error > 0 else 'long'}."
            for name, error in errors.items()
        },
    )


@exercise(
    "calibrate-rivals",
    "Compare structures that all fit",
    [
        "At 45 cars an hour the three agree, so compare them at the other arrival rate.",
        "Run `replace(model, arrival_rate=20)` for each, and subtract its mean delay from `branch[20]`.",
    ],
    BRANCH,
    shows="Models that agree at one arrival rate can differ by minutes at another, so collect data where they "
    "disagree. The chosen model is only the best of these three.",
)
def rivals(branch: dict[int, float]) -> Parts:
    def error(name: str) -> Number:
        quiet, busy = _rival_delay(name, 20), _rival_delay(name, 45)
        mistakes = {
            "That is the model's delay. Subtract it from the branch's.": quiet,
            "The sign is reversed. Take system - model.": quiet - branch[20],
            "That is the error at the arrival rate where all three fit. Use the other.": branch[45] - busy,
            "The model is still at 45 cars an hour. Change its `arrival_rate`.": branch[20] - busy,
            "The record and the model must be at the same arrival rate.": branch[45] - quiet,
        }
        return Number(branch[20] - quiet, mistakes, tolerance=0.15, kind="signed", noise=0.15)

    why_not = dict.fromkeys(RIVALS, "The best model has the error nearest to zero, whatever its sign.")
    best = Choice(structure(branch).right, why_not)
    return Parts({**{name: error(name) for name in RIVALS}, "best": best})


@exercise(
    "calibrate-reuse",
    "Held-out days, used again and again",
    ["What made the held-out days a fair test?", "Were they used to choose which version to keep?"],
    shows="Data that were used to choose a version are calibration data, even if no parameter was fitted "
    "to them. With enough attempts, a poor model may pass by chance.",
)
def reuse() -> Choice:
    return Choice(
        "C",
        {
            "A": "Choosing among twelve versions by their results on April's data is calibration to those data.",
            "B": "More runs reduce the model's sampling error, but April's data still chose this version.",
            "D": "Every version was calibrated to match March, so matching March again shows nothing.",
        },
    )
