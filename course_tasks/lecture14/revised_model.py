"""The project's revised model: by hand, in SimPy, verified, calibrated and frozen."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from course_lib.checking import (
    DataSet,
    Dice,
    Number,
    Parts,
    Stage,
    VerificationTest,
    exercise,
)
from course_lib.checking.verification_tests import misses
from course_lib.data import write_lock_recording
from course_tasks.frozen.lecture14 import project_three_writes
from course_tasks.lecture14 import faulty_models as faults
from course_tasks.lecture14.first_model import EVENTS, LATE_WRITE, as_arrays
from course_tasks.lecture14.protocol import HOLD_EXTRA, STEP_EXTRA, frozen
from course_tasks.lecture14.reference_models import STEPS, Log, obvious, revised


def _other_writes(dice: Dice) -> dict[str, list[float]]:
    second = dice.integer(2, 8)
    arrivals = [0, second + 0.2, second + dice.integer(3, 12) + 0.5]
    return {"arrivals": arrivals, "holds": [dice.integer(14, 32), dice.integer(9, 25), dice.integer(9, 25)]}


THREE_WRITES = DataSet(
    "project-three-writes",
    {"arrivals": [0, 3.2, 16.5], "holds": [23, 10, 14]},
    _other_writes,
    accept=project_three_writes,
)


@exercise(
    "project-by-hand",
    "Three writes by hand",
    [
        "List the times at which each of the two later writes would try.",
        "The first try after the lock comes free wins. The other write must then wait for that one to end.",
    ],
    THREE_WRITES,
    shows="The later arrival got the lock first, and the lock was free while a write waited. These are the "
    "symptoms that you found in the log.",
)
def by_hand(writes: dict[str, list[float]]) -> Parts:
    def starts(model: Callable[..., Log], *steps: Sequence[float]) -> list[float]:
        log = model(writes["arrivals"], writes["holds"], *steps)
        return [write["start"] for write in sorted(log, key=lambda write: write["arrival"])]

    right, in_line = starts(revised, STEPS), starts(obvious)
    alone = revised(writes["arrivals"][:2], writes["holds"][:2], STEPS)[1]["start"]

    def mistakes_in_start(write: int) -> dict[str, float]:
        return {
            "That is the wait. Give the time on the clock.": right[write] - writes["arrivals"][write],
            "That is what a FIFO queue would give. A write starts only when it tries.": in_line[write],
        }

    forgot_third = {"Is the lock free at that try? Remember the third write.": alone}
    return Parts(
        {
            "second": Number(float(right[1]), forgot_third | mistakes_in_start(1), tolerance=0.01),
            "third": Number(float(right[2]), mistakes_in_start(2), tolerance=0.01),
        }
    )


@exercise(
    "project-revised",
    "The revised model",
    [
        "Start from your obvious model. All the change comes between the arrival and the request.",
        "While `lock.count` is not zero, sleep for the next step. Each write counts its own failures.",
        "`steps[min(failures, len(steps) - 1)]` makes the last step repeat.",
    ],
    shows="The model has a new structure, and no new parameter to tune. No change of the service times could "
    "have produced the overtaking or the idle lock.",
)
def revised_model() -> Stage:
    cases: list[tuple] = [
        ([2], [15], [1, 2, 5]),
        ([0, 1.5], [4, 10], [1, 2, 5]),
        ([0, 1.5], [8, 10], [1, 2, 5]),
        ([0, 1.5], [21, 10], [1, 2, 5]),
        ([0, 1.5, 6.2], [7, 10, 4], [1, 2, 5]),
        (*faults.random_writes(40, seed=2), list(STEPS)),
        (*LATE_WRITE, [1, 2, 5]),
    ]
    return Stage(revised, as_arrays(cases), EVENTS, "write", faults.OF_REVISED)


def _keeps_the_rules(model: Callable[..., Log], seed: int, on_tries: bool = True) -> bool:
    arrivals, holds = faults.random_writes(60, seed)
    log = pd.DataFrame(model(arrivals, holds, [1, 2, 5])).sort_values("arrival")
    if len(log) != len(arrivals) or not np.allclose(log["end"] - log["start"], holds):
        return False
    if not np.isclose(log["start"].min(), arrivals[0]):
        return False
    log = log.sort_values("start")
    one_at_a_time = (log["start"].to_numpy()[1:] >= log["end"].to_numpy()[:-1] - 1e-9).all()
    tries = np.cumsum([0, 1, 2, *[5] * 1000])
    waits = log["start"] - log["arrival"]
    at_a_try = all(np.isclose(wait, tries).any() for wait in waits)
    return bool(one_at_a_time and (at_a_try or not on_tries))


@exercise(
    "project-verify",
    "A test that could fail",
    [
        "What must be true of any log? Think of lost writes, two holders at once, the holds, and possible waits.",
        "Use a short list of steps and a busy lock, so that the last step has to repeat. Compare with `np.isclose`.",
        "Every wait must be one of the running totals of the steps. Or work one small case by hand.",
    ],
    shows="Your test needs no second model, so it also works in a project where nobody has a correct model.",
)
def verification() -> VerificationTest:
    def in_order_of_arrival(*inputs: Sequence[float]) -> Log:
        return sorted(revised(*inputs), key=lambda write: write["arrival"])

    return VerificationTest(
        _keeps_the_rules,
        sound=revised,
        faulty=faults.BY_NAME,
        needed=10,
        mistakes={
            misses("writers wait in a queue"): lambda model, seed: _keeps_the_rules(
                model, seed, on_tries=False
            )
        },
        also_sound={
            "Your test rejects a correct model whose rows come in another order.": in_order_of_arrival
        },
    )


def overruns(writes: pd.DataFrame) -> pd.DataFrame:
    """For each write: how far its hold and its wait overran, and how many steps it slept."""
    totals = np.cumsum([0, *STEPS, *[STEPS[-1]] * 100])
    waits = (writes["start"] - writes["arrival"]).to_numpy()
    taken = np.abs(waits[:, None] - totals).argmin(axis=1)
    hold = writes["end"] - writes["start"] - writes["work"]
    return pd.DataFrame({"hold": hold, "wait": waits - totals[taken], "steps": taken})


@exercise(
    "project-calibrate",
    "Calibration",
    [
        "The first is the mean of `end - start - work`.",
        "For the second, make the running totals of the steps, from 0, with the last step repeated many times.",
        "`np.abs(wait - totals).argmin()` is the number of steps that a write took.",
    ],
    shows="Each parameter was measured directly. Neither was tuned to make the mean time fit, so the mean "
    "time can still show the model to be wrong.",
)
def calibration() -> Parts:
    over = overruns(write_lock_recording())
    waited = over.query("steps > 0")
    for_hold = {
        "That is the median. Use the mean, because it determines how busy the lock is.": over["hold"].median()
    }
    for_step = {
        "That is the overrun for each write. Divide by the number of steps.": waited["wait"].mean(),
        "That includes writes that took no step.": over["wait"].sum() / over["steps"].sum(),
        "That averages each write's own ratio. Divide total by total.": waited.eval("wait / steps").mean(),
    }
    return Parts(
        {
            "hold": Number(over["hold"].mean(), for_hold, tolerance=0.0006),
            "step": Number(waited["wait"].sum() / waited["steps"].sum(), for_step, tolerance=0.0006),
        }
    )


@exercise(
    "project-freeze",
    "The frozen model",
    [
        "Call your `revised`, with longer holds and longer steps.",
        "`np.array(steps) + 0.5` adds to every step; `steps + 0.5` fails on a list. Type in the rounded figures.",
    ],
    shows="From here on the model takes only arrivals and work, which are known before a period runs. "
    "So there can be no leakage.",
)
def freeze() -> Stage:
    def with_extras(hold: float, step: float) -> Callable[..., Log]:
        return lambda arrivals, work: revised(
            arrivals, np.add(work, hold).tolist(), np.add(STEPS, step).tolist()
        )

    over = overruns(write_lock_recording())
    waited = over.query("steps > 0")
    mistakes = {
        "Neither overrun has been added.": with_extras(0, 0),
        "The steps need their overrun too.": with_extras(HOLD_EXTRA, 0),
        "The holds need their overrun too.": with_extras(0, STEP_EXTRA),
        "Give the overruns to three decimals. Yours have two.": with_extras(
            round(HOLD_EXTRA, 2), round(STEP_EXTRA, 2)
        ),
        "Give the overrun of the hold to three decimals. Yours has two.": with_extras(
            round(HOLD_EXTRA, 2), STEP_EXTRA
        ),
        "Add the overrun to the work. It is in milliseconds, and you multiply by it.": lambda arrivals, work: (
            frozen(arrivals, (np.multiply(work, 1 + HOLD_EXTRA) - HOLD_EXTRA).tolist())
        ),
        "The two overruns are swapped.": with_extras(STEP_EXTRA, HOLD_EXTRA),
        "Round both overruns to three decimals, so that your frozen model is the same as ours.": with_extras(
            over["hold"].mean(), waited["wait"].sum() / waited["steps"].sum()
        ),
    }
    cases = [
        ([2], [15]),
        ([0, 1.5], [8, 10]),
        ([0, 1.5], [500, 10]),
        faults.random_writes(40, seed=3),
        LATE_WRITE,
    ]
    return Stage(frozen, as_arrays(cases), EVENTS, "write", mistakes)
