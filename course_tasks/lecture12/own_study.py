"""The student's own study: a faulty stopwatch sheet for practice, then a plan and a verdict."""

import numpy as np
import pandas as pd

from course_lib.checking import DataSet, Number, Open, Parts, exercise
from course_tasks.frozen import lecture12 as frozen


def _sheet(gaps: list[int], services: list[int], mistyped: int, gave_up: int) -> str:
    """One server's log, in seconds from 14:00. One start is typed four hours early; one customer leaves."""
    lines, arrival, free = ["Help desk, Monday", "Came;Seen;Went"], 14 * 3600, 0
    for customer, (gap, service) in enumerate(zip(gaps, services, strict=True)):
        arrival += gap
        times = [arrival]
        if customer != gave_up:
            start = max(arrival, free)
            free = start + service
            times += [start - 4 * 3600 * (customer == mistyped), free]
        cells = [f"{t // 3600}:{t // 60 % 60:02}:{t % 60:02}" for t in times]
        lines.append(";".join([*cells, "", ""][:3]))
    return "\n".join(lines) + "\n"


SHEET = DataSet(
    "case-sheet",
    _sheet([20, 65, 40, 30, 150, 45, 25, 260, 70, 55], [130, 95, 160, 80, 110, 90, 75, 140, 60, 100], 3, 6),
    lambda dice: _sheet(
        [dice.integer(20, 170) for _ in range(10)],
        [dice.integer(60, 170) for _ in range(10)],
        dice.integer(2, 4),
        dice.integer(5, 8),
    ),
    accept=frozen.case_sheet,
)


def _delays(sheet: str) -> pd.Series:
    """Minutes, by row of the file. Worked out without `read_log`, which the student uses."""
    rows = {row: line.split(";") for row, line in enumerate(sheet.splitlines()[2:], start=3)}
    return pd.Series(
        {
            row: (pd.Timedelta(seen) - pd.Timedelta(came)).total_seconds() / 60 if seen else np.nan
            for row, (came, seen, _) in rows.items()
        }
    )


SWAPPED = "The two rows are swapped. A customer who gave up has no start."


@exercise(
    "case-sheet-rows",
    "The rows with problems in a log",
    [
        'Call `read_log(path, arrival="Came", start="Seen", end="Went", warn=False)`.',
        "Read its `problem` column, and take the numbers from its `row` column.",
    ],
    SHEET,
    shows="The two problems are different. One is a recording error; the other is "
    "something that really happened.",
)
def sheet_rows(sheet: str) -> Parts:
    delays = _delays(sheet)
    typo, left = int(delays.index[delays < 0][0]), int(delays.index[delays.isna()][0])

    def row(right: int, other: int) -> Number:
        mistakes = {
            SWAPPED: other,
            "That leaves out the title or the header, or counts from 0. See the `row` column.": right - 1,
            "That counts customers. The file's rows include its title and header.": right - 2,
            "Count rows as the file does, from 1, with its title and header: see the `row` column.": (
                right - 3
            ),
        }
        return Number(right, mistakes, kind="count")

    return Parts({"mistyped": row(typo, left), "gave up": row(left, typo)})


@exercise(
    "case-sheet-delay",
    "The mean delay, after the correction",
    [
        "The mistyped start is a whole number of hours wrong. The row above it shows how many.",
        "Correct the text with `sheet.replace(...)`, save it, and read it again. `.mean()` skips blanks.",
    ],
    SHEET,
    shows="One mistyped hour can change a mean completely. Correct what you can, and report who was left out: "
    "a mean over those who stayed can make the service look better than it is.",
)
def sheet_delay(sheet: str) -> Number:
    delays = _delays(sheet)
    corrected = delays.mask(delays < 0, delays + 240)
    typo, served = delays < 0, delays.count()
    last_two = [line.split(";")[1:] for line in sheet.replace(";10:", ";14:").splitlines()[2:]]
    service = np.mean(
        [(pd.Timedelta(went) - pd.Timedelta(seen)).total_seconds() / 60 for seen, went in last_two if seen]
    )
    mistakes = {
        "The mistyped hour is still in there.": delays.mean(),
        "You dropped the mistyped row. It can be corrected, and that customer was served.": delays[
            delays >= 0
        ].mean(),
        "The customer who left did not have a delay of zero. Average over those served.": corrected.fillna(
            0
        ).mean(),
        "That is in seconds. Give minutes.": 60 * corrected.mean(),
        "That gives the mistyped row a delay of zero. Correct its hour.": delays.mask(typo, 0).mean(),
        "That only changes the sign of the negative delay. Correct the hour.": delays.abs().mean(),
        "The corrected start is an hour early. Look at the rows around it.": corrected.mean() - 60 / served,
        "The corrected start is an hour late. Look at the rows around it.": corrected.mean() + 60 / served,
        "That leaves out those who were served at once. Their delay of zero counts.": corrected[
            corrected > 0
        ].mean(),
        "Is that minutes and seconds? Give decimal minutes, so that 30 seconds is 0.5.": (
            corrected.mean() // 1 + corrected.mean() % 1 * 0.6
        ),
        "That is the median. Give the mean.": corrected.median(),
        "That is the total. Give the mean.": corrected.sum(),
        "That is the mean service. The delay runs from Came to Seen.": service,
        "That includes the service. The delay runs from Came to Seen.": corrected.mean() + service,
    }
    return Number(corrected.mean(), mistakes, tolerance=0.006, kind="time", unit="minutes")


@exercise(
    "case-plan",
    "A plan for your own study",
    ["Start from a decision that someone has to make.", "Use the lecture's table of purpose and tolerance."],
)
def plan() -> Open:
    return Open(
        [
            "names a decision, one response, and a tolerance with its reason",
            "says what will be recorded, and what counts as an arrival",
            "has several separate periods, with some set aside beforehand",
            "mixes busy and quiet periods, so that the arrival rate is not confounded with the date",
            "asks whether each recorded input depends on how busy the system is",
        ]
    )


@exercise(
    "case-report",
    "The verdict on your own model",
    [
        "Follow the lecture's verdict: what was rejected, what was shown, and what was not tested.",
        "Give intervals.",
    ],
)
def report() -> Open:
    return Open(
        [
            "keeps to the tolerance in the plan",
            "says what was done with each row that had a problem",
            "gives an interval from periods that did not help to build the model",
            "says where the model is still wrong, and what conditions were never observed",
            "claims no more than the interval supports, and names a next step",
        ]
    )
