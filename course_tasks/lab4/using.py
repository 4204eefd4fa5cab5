"""Lab 4, steps 5 to 7: reproduce the paper, limit the beds, and write the review."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Choice, Function, Open, Parts, exercise
from course_lib.checking.functions import holds_blank
from course_lib.checking.verdicts import BLANK, Verdict
from course_lib.models.theory import erlang_loss
from course_tasks.lab4 import limited_beds
from course_tasks.lab4.correct_program import delay_probability
from course_tasks.lab4.handout import draw_patients
from course_tasks.lab4.limited_beds import Patients
from course_tasks.lab4.study import PUBLISHED, load_of_row

LARGEST_DIFFERENCE = 0.008  # Our choice: a little more than rounding to two decimals can explain.


def _estimate(
    runs: list[np.ndarray],
    beds: int,
    formula: Callable[[np.ndarray, int], float] = delay_probability,
    ddof: int = 1,
    uses_z: bool = False,
    divides: bool = True,
) -> tuple[float, float]:
    values = np.array([formula(counts, beds) for counts in runs])
    critical = stats.norm.ppf(0.975) if uses_z else stats.t.ppf(0.975, len(values) - 1)
    return values.mean(), critical * values.std(ddof=ddof) / (np.sqrt(len(values)) if divides else 1)


@exercise(
    "lab4-estimate",
    "An estimate with a confidence interval",
    [
        "Daily counts are autocorrelated, but replications are independent. Compute one probability from each.",
        "The half-width is `stats.t.ppf(0.975, n - 1) * values.std(ddof=1) / np.sqrt(n)`, for n replications.",
    ],
    shows="The interval comes from the variation between replications. With a repeated seed its width would be zero.",
)
def estimate() -> Function:
    def right(runs: list[np.ndarray], beds: int) -> tuple[float, float]:
        return _estimate(runs, beds)

    runs = [np.array(counts) for counts in ([1, 2, 2, 3], [0, 1, 2, 4], [2, 2, 2, 1], [3, 1, 3, 5])]
    return Function(
        right,
        [(runs[:3], 2), (runs, 3)],
        {
            "Use the t distribution, because the standard deviation is estimated.": partial(
                _estimate, uses_z=True
            ),
            "Use `ddof=1` for the sample standard deviation.": partial(_estimate, ddof=0),
            "Divide the standard deviation by the square root of n.": partial(_estimate, divides=False),
            "That uses P(N ≥ n). Fix `delay_probability`, and load the program again.": partial(
                _estimate, formula=lambda counts, beds: float(np.mean(counts >= beds))
            ),
        },
    )


@exercise(
    "lab4-reproduce",
    "Which published rows reproduce?",
    [
        "In each row, find the largest difference between the published figure and Erlang's formula.",
        "Two rows differ by more than 0.008. Does anything that you have done show why?",
    ],
    shows="Report both sets of figures and the allowance, and say that the cause is unknown. "
    "A difference does not show who is wrong.",
)
def reproduce() -> Parts:
    parts = {}
    for row, figures in PUBLISHED.items():
        largest = max(abs(figure - erlang_loss(load_of_row(row), beds)) for beds, figure in figures.items())
        advice = (
            f'In "{row}", compare each published figure with Erlang\'s formula. Is any more than 0.008 away?'
        )
        parts[row] = Choice(
            "reproduces" if largest <= LARGEST_DIFFERENCE else "differs",
            {"reproduces": advice, "differs": advice},
        )
    parts["cause"] = Choice(
        "unknown",
        {
            "error in the paper": "We have only the listed inputs. The authors may have used others in a scenario.",
            "our sampling error": "Erlang's formula has no sampling error, and it differs from the paper too.",
        },
    )
    return Parts(parts)


class PartlyWritten(Function):
    """A function whose outline is given, so it runs even while the student's part is blank."""

    def judge(self, answer: Any) -> Verdict:
        return BLANK if holds_blank(answer) else super().judge(answer)


def _patients(*rows: tuple[float, float, float]) -> Patients:
    return [dict(zip(("arrival", "acute", "rehab"), row, strict=True)) for row in rows]


@exercise(
    "lab4-balking",
    "Patients who wait or go elsewhere",
    [
        "Make the unit a `simpy.Resource`. Its `count` is the number of beds in use.",
        "On arrival, before any request: if `not waits` and `unit.count == beds`, the process returns.",
    ],
    shows="A patient who balks never makes a request, so the model must record that patient itself.",
)
def balking() -> Function:
    def right(patients: Patients, beds: int, waits: bool) -> list[float]:
        return limited_beds.ward(patients, beds, waits)

    few = _patients((0, 4, 0), (1, 2, 0), (2.5, 1, 0), (4.5, 3, 0))
    many = [patient for patient in draw_patients(60, seed=1) if patient["acute"]]
    return PartlyWritten(
        right,
        [(few, 1, True), (few, 1, False), (few, 2, False), (many, 6, True), (many, 6, False)],
        {
            "Every patient waits. With `waits=False`, one who finds no free bed must leave.": (
                lambda patients, beds, waits: limited_beds.ward(patients, beds, True)
            ),
            "Patients leave even with `waits=True`.": (
                lambda patients, beds, waits: limited_beds.ward(patients, beds, False)
            ),
            "Test whether all the beds are in use. The queue can be empty when the unit is full.": partial(
                limited_beds.ward, looks_at_queue=True
            ),
            "The bed is never released. Request it in a `with` block, or call `unit.release(bed)` after the stay.": partial(
                limited_beds.ward, never_releases=True
            ),
        },
    )


@exercise(
    "lab4-blocking",
    "Patients who block an acute bed",
    [
        "The two beds overlap in time, so use `bed = acute.request()` and `acute.release(bed)` in place of `with`.",
        "After the acute stay: request a rehabilitation bed, wait for it, release the acute bed, then stay.",
    ],
    shows="The order of the request and the release decides whether a full unit delays the unit before it.",
)
def blocking() -> Function:
    def right(patients: Patients, acute_beds: int, rehab_beds: int) -> list[float]:
        return limited_beds.pathway(patients, acute_beds, rehab_beds)

    few = _patients((0, 0, 10), (1, 2, 5), (4, 1, 0), (12, 1, 0))
    return PartlyWritten(
        right,
        [(few, 1, 1), (few, 2, 1), (draw_patients(90, seed=2), 7, 3)],
        {
            "The acute bed is released too early. Keep it until a rehabilitation bed is granted.": partial(
                limited_beds.pathway, leaves_early=True
            ),
            "The acute bed is kept throughout rehabilitation. Release it when the patient moves.": partial(
                limited_beds.pathway, keeps_both=True
            ),
            "A patient with 0 days of rehabilitation must not request a bed there.": partial(
                limited_beds.pathway, all_need_rehab=True
            ),
            "A patient who needs no rehabilitation never releases the acute bed. Release it after the acute stay.": partial(
                limited_beds.pathway, forgets=["discharge"]
            ),
            "A transferred patient never releases the acute bed. Release it when a rehabilitation bed is granted.": partial(
                limited_beds.pathway, forgets=["transfer"]
            ),
            "The acute bed is never released. Call `acute.release(bed)` whenever a patient leaves that unit.": partial(
                limited_beds.pathway, forgets=["discharge", "transfer"]
            ),
            "The rehabilitation bed is never released. Release it after the stay, or use a `with` block.": partial(
                limited_beds.pathway, forgets=["rehab"]
            ),
            "No bed is ever released. Outside a `with` block, each `request` needs its own `release`.": partial(
                limited_beds.pathway, forgets=["discharge", "transfer", "rehab"]
            ),
        },
    )


@exercise(
    "lab4-exact",
    "Where is the paper's estimate exact?",
    [
        "Compare Erlang's formula with each of the three confidence intervals.",
        "A patient who goes elsewhere uses no bed. One who waits uses a bed later, and so may delay others.",
    ],
    shows="Theory shows that the estimate is exact for Poisson arrivals who balk, in the steady state. "
    "If patients wait, it is too low.",
)
def exact() -> Parts:
    reasons = {
        "go elsewhere": (
            "exact",
            "Acute arrivals are Poisson, and these patients balk. Compare that with the formula's conditions.",
        ),
        "wait": (
            "too low",
            "Patients who wait still need their beds. Is the unit then full more or less often?",
        ),
        "wait, with blocking": (
            "too low",
            "Blocking lengthens the time for which a patient holds an acute bed.",
        ),
    }
    return Parts(
        {
            case: Choice(right, dict.fromkeys(["exact", "too low", "too high"], reason))
            for case, (right, reason) in reasons.items()
        }
    )


@exercise(
    "lab4-review",
    "Your review",
    [
        "Start with your recommendation. Then write two or three sentences under each of the six headings.",
        "For each fault give the evidence, the effect on the results, the fix and the test. Say what you did not check.",
    ],
)
def review() -> Open:
    return Open(
        [
            "begins with a recommendation: whether the program can be used, and for which decision",
            "objectives: states the question, the output and the scenarios",
            "logic: says that beds are unlimited, and that the estimate is too low if patients wait or are blocked",
            "data: credits the paper, and notes the row that sums to 101 and the missing share of deaths",
            "experimentation: gives the warm-up period, run length, number of replications and confidence intervals",
            "implementation: gives each fault with its evidence and its test, and one doubt that proved unfounded",
            "code access: names the files, the software versions and the seeds needed to repeat the work",
            "says which published figures do not reproduce, and that the cause is unknown",
            "says that this is verification: nothing here compares the model with a hospital's records",
        ]
    )
