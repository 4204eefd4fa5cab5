"""Verification: checks against theory, and contents and counts."""

import numpy as np
import pandas as pd

from course_lib.checking import Choice, DataSet, Dice, Number, Parts, exercise
from course_lib.checking.acceptance import any_draw
from course_lib.models import theory
from course_tasks.frozen import lecture01 as frozen


def shuffled(items: list, dice: Dice) -> list:
    """The items in an order of the dice's choosing."""
    return sorted(items, key=lambda _: dice.uniform())


KIOSK = DataSet(
    "verify-kiosk",
    {"arrivals_per_hour": 15, "mean_service": 3.0, "sd_service": 1.2},
    lambda dice: {
        "arrivals_per_hour": dice.integer(12, 17),
        "mean_service": round(dice.uniform(2.6, 3.2), 1),
        "sd_service": round(dice.uniform(1.2, 2.0), 1),
    },
    accept=frozen.verify_kiosk,
)


@exercise(
    "verify-mg1",
    "The mean delay from theory",
    [
        "Convert the arrival rate to customers per minute. The traffic intensity, rho, is rate × mean.",
        "The mean delay is rate × (mean² + sd²) / (2 × (1 - rho)).",
    ],
    KIOSK,
    shows="The mean delay depends on the spread of the service times as well as on the traffic intensity. "
    "Use the formula that matches the model's assumptions, or you will search for a bug that is not there.",
)
def mg1_delay(kiosk: dict[str, float]) -> Number:
    rate, mean, sd = kiosk["arrivals_per_hour"] / 60, kiosk["mean_service"], kiosk["sd_service"]
    exact = theory.mg1(rate, mean, sd)
    rho, square, hourly = rate * mean, mean**2 + sd**2, kiosk["arrivals_per_hour"]

    def formula(rate: float = rate, square: float = square, rho: float = rho) -> float:
        return rate * square / (2 * (1 - rho))

    mistakes = {
        "That is the time in the system. The delay is only the time in the queue.": exact["W"],
        "That is the mean number in the queue, not the time in it.": exact["Lq"],
        "That is M/M/1, whose service times vary more than these.": theory.mm1(rate, mean)["Wq"],
        "That leaves out the spread of the service times.": theory.mg1(rate, mean, 0)["Wq"],
        "The formula needs the variance: square the standard deviation.": theory.mg1(rate, mean, sd**0.5)[
            "Wq"
        ],
        "Hours are mixed with minutes: the arrival rate is per hour, and service is in minutes.": formula(
            rate=hourly, rho=hourly * mean
        ),
        "The traffic intensity mixes hours with minutes. Use the rate per minute there too.": formula(
            rho=hourly * mean
        ),
        "That uses the mean interarrival time as the arrival rate.": formula(rate=1 / rate, rho=mean / rate),
        "For the traffic intensity, multiply the rate by the mean service time. Do not divide.": formula(
            rho=rate / mean
        ),
        "The numerator has the arrival rate, not the traffic intensity.": formula(rate=rho),
        "The arrival rate is missing from the numerator.": formula(rate=1),
        "The formula needs mean² + sd². You left out the mean.": formula(square=sd**2),
        "The formula needs mean² + sd². Square the mean too.": formula(square=mean + sd**2),
        "The formula needs mean² + sd². You squared neither.": formula(square=mean + sd),
        "Square the mean and the standard deviation, and then add them.": formula(square=(mean + sd) ** 2),
        "That is twice the delay. Is the 2 in the denominator missing?": 2 * formula(),
        "The whole of 2 × (1 - rho) is the denominator. Are brackets missing?": rate * square / 2 * (1 - rho),
        "That is the mean number in the system, not the time in the queue.": exact["L"],
        "That is the time in an M/M/1 system. Use M/G/1, and give only the time in the queue.": (
            mean / (1 - rho)
        ),
        "That is the traffic intensity, which is only the first step.": rho,
    }
    return Number(exact["Wq"], mistakes, kind="time", unit="minutes")


WORKSHOP = DataSet(
    "verify-workshop",
    {"jobs_per_hour": 6, "repair_minutes": 6.0, "test_minutes": 4.0, "rework": 0.2},
    lambda dice: {
        "jobs_per_hour": dice.integer(5, 7),
        "repair_minutes": round(dice.uniform(4.5, 5.8), 1),
        "test_minutes": round(dice.uniform(2.5, 4.2), 1),
        "rework": dice.integer(15, 25) / 100,
    },
    accept=frozen.verify_workshop,
)


@exercise(
    "verify-jackson",
    "A network with rework",
    [
        "The traffic equation: visits per hour = new jobs per hour + rework × visits per hour, at both stations.",
        "Each station is then an M/M/1 queue, holding rho / (1 - rho) jobs on average. Add the two.",
    ],
    WORKSHOP,
    shows="Rework raises the arrival rate at every station that it passes through. The traffic equations "
    "let you check a whole network against exact values.",
)
def jackson(shop: dict[str, float]) -> Parts:
    new, rework = shop["jobs_per_hour"], shop["rework"]
    visits = new / (1 - rework)

    def total(rate: float, measure: str) -> float:
        return sum(theory.mm1(rate / 60, shop[name])[measure] for name in ("repair_minutes", "test_minutes"))

    rates = {
        "That counts new jobs only. Jobs that fail the test come back.": new,
        "A reworked job can fail again, and again. Solve the traffic equation.": new * (1 + rework),
        "That is per minute. Give visits per hour.": visits / 60,
        "That counts the returning jobs only. Add the new ones.": visits - new,
        "That counts first returns only. Solve the traffic equation for all visits.": new * rework,
        "Rework adds visits. Divide by the chance of leaving; do not multiply by it.": new * (1 - rework),
        "Divide by the chance of leaving, not by the chance of rework.": new / rework,
        "That is the number of visits that one job makes. Multiply by the new jobs per hour.": visits / new,
        "That adds the two stations. Give the visits to repair alone.": 2 * visits,
    }
    minutes = np.array([shop["repair_minutes"], shop["test_minutes"]])

    def held(rate: float | np.ndarray) -> np.ndarray:
        """The jobs at each station, for so many visits per hour."""
        rho = rate / 60 * minutes
        return rho / (1 - rho)

    jobs = {
        "That counts only the jobs in the queue. Add those in service.": total(visits, "Lq"),
        "That ignores the extra visits from rework.": total(new, "L"),
        "That lets a job be reworked only once.": total(new * (1 + rework), "L"),
        "That is the repair station alone. Add the test station.": held(visits)[0],
        "That is the test station alone. Add the repair station.": held(visits)[1],
        "That averages the two stations. Add them.": held(visits).mean(),
        "That adds the traffic intensities, which count only the jobs in service.": visits
        / 60
        * minutes.sum(),
        "A reworked job is tested again, so the test station gets every visit too.": (
            held(np.array([visits, new])).sum()
        ),
        "That is the time for one pass through both stations, not a number of jobs.": total(visits, "W"),
        "That is a job's time in the workshop, not a number of jobs.": held(visits).sum() / (new / 60),
        "The traffic intensities mix units: visits are per hour, and service is in minutes.": (
            held(60 * visits).sum()
        ),
    }
    return Parts(
        {
            "visits": Number(visits, rates, kind="rate"),
            "jobs": Number(total(visits, "L"), jobs, kind="positive"),
        },
        follows={"jobs": lambda own: held(own["visits"]).sum()},
    )


def _report(dice: Dice) -> dict[str, float]:
    customers, stay = dice.integer(150, 220), round(dice.uniform(8, 14), 1)
    present = round(customers / 480 * stay * dice.choice([1, 0.8, 1.25]), 2)
    return {"minutes": 480, "customers": customers, "average_stay": stay, "average_present": present}


REPORT = DataSet(
    "verify-report",
    {"minutes": 480, "customers": 192, "average_stay": 11.5, "average_present": 3.7},
    _report,
    accept=any_draw,
)


@exercise(
    "verify-little",
    "Little's law on one run",
    [
        "L = lambda × W, where lambda is the run's own arrival rate, in the same unit of time as W.",
        "For a run that starts and ends empty the law is exact, so only rounding can explain a difference.",
    ],
    REPORT,
    shows="Little's law is exact for a run that starts and ends empty, so one run can reveal a bug.",
    retired=True,
)
def little(report: dict[str, float]) -> Parts:
    rate, stay = report["customers"] / report["minutes"], report["average_stay"]
    mistakes = {
        "Multiply average_stay by the arrival rate, not by the mean interarrival time.": stay / rate,
        "average_stay is in minutes, so the rate must be per minute.": 60 * rate * stay,
    }
    why_not = {
        "consistent": "The run starts and ends empty, so the law is exact. Chance cannot explain a difference.",
        "faulty": "Compare the two figures again, allowing for the report's rounding.",
    }
    verdict = "consistent" if abs(rate * stay - report["average_present"]) < 0.05 else "faulty"
    implied = Number(rate * stay, mistakes, kind="positive")
    return Parts({"implied": implied, "verdict": Choice(verdict, why_not)})


def _reports(dice: Dice) -> pd.DataFrame:
    """Made-up reports of three runs, one of which breaks Little's law."""
    rows = []
    for factor in shuffled([1, 1, dice.choice([0.8, 0.9, 1.1, 1.25])], dice):
        minutes, customers = dice.choice([360, 420, 480]), dice.integer(150, 220)
        stay = round(dice.uniform(8, 14), 1)
        rows.append((minutes, customers, stay, round(customers / minutes * stay * factor, 2)))
    return pd.DataFrame(rows, list("ABC"), ["minutes", "customers", "average_stay", "average_present"])


REPORTS = DataSet("verify-reports", _reports(Dice("standard")), _reports, accept=frozen.verify_reports)


@exercise(
    "verify-little-reports",
    "Little's law on three runs",
    [
        "L = lambda × W, where lambda is the run's own arrival rate, in the same unit of time as W.",
        "Work out L for each run. The law is exact for these runs, so only rounding can explain a difference.",
    ],
    REPORTS,
    shows="Little's law is exact for a run that starts and ends empty, so one run can reveal a bug. "
    "It does not say which of the report's figures is the wrong one.",
)
def little_reports(reports: pd.DataFrame) -> Parts:
    rates = reports["customers"] / reports["minutes"]
    implied = rates * reports["average_stay"]
    run = (implied - reports["average_present"]).abs().idxmax()
    rate, right = rates[run], implied[run]
    minutes, customers, stay, printed = reports.loc[run]
    mistakes = {
        "That is the figure that the report prints. Work out what the law implies.": printed,
        "Multiply average_stay by the arrival rate, not by the mean interarrival time.": stay / rate,
        "average_stay is in minutes, so the rate must be per minute.": 60 * right,
        "That is the arrival rate. Multiply it by average_stay.": rate,
        "Multiply the arrival rate by average_stay; do not divide.": rate / stay,
        "That is the total of customer-minutes. Divide by the length of the run.": customers * stay,
        "That is the time in the system that the law implies. Give the number in the system.": printed / rate,
        "That is the difference between the two figures. Give the implied figure itself.": abs(
            right - printed
        ),
    }
    for other in reports.index.drop(run):
        mistakes[f"That is what the law implies for run {other}, whose report agrees."] = implied[other]
    why_not = dict.fromkeys(reports.index, "That run's report obeys the law, apart from rounding.")
    return Parts({"run": Choice(run, why_not), "implied": Number(right, mistakes, kind="positive")})


SIGNATURES = {
    "healthy": "A healthy station's total count keeps growing while its queue stays short.",
    "unstable": "An unstable station keeps serving, but its queue grows steadily.",
    "never reached": "A station that is never reached has a total count of 0.",
    "never released": "A server that is never released has contents 1 and total count 1.",
}


def _counts(dice: Dice) -> pd.DataFrame:
    """Made-up reports of four stations, one with each signature."""
    rows = {}
    kinds = shuffled(["healthy", "unstable", "never reached", "never released"], dice)
    for name, kind in zip("ABCD", kinds, strict=True):
        came = 0
        for hours in (10, 20, 30):
            came += dice.integer(90, 110)
            states = {
                "healthy": (line := dice.integer(1, 4), 1, came - line),
                "unstable": (line := 2 * hours + dice.integer(-4, 4), 1, came - line),
                "never reached": (0, 0, 0),
                "never released": (came - 1, 1, 1),
            }
            rows[name, hours] = states[kind]
    table = pd.DataFrame(rows, index=["line contents", "server contents", "server total"]).T
    return table.rename_axis(["station", "hours"])


COUNTS = DataSet("verify-counts", _counts(Dice("standard")), _counts, accept=any_draw)


@exercise(
    "verify-counts",
    "Contents and counts",
    [
        "Read the server's total count first: is it 0, stuck at 1, or growing?",
        "Where it is growing, see whether the queue grows too.",
    ],
    COUNTS,
    shows="A queue can grow for different reasons. The total count shows whether the server is overloaded "
    "or was never released.",
)
def counts(table: pd.DataFrame) -> Parts:
    parts = {}
    for name, (line, _, total) in table.xs(30, level="hours").iterrows():
        working = "unstable" if line > 20 else "healthy"
        parts[name] = Choice({0: "never reached", 1: "never released"}.get(total, working), SIGNATURES)
    return Parts(parts)
