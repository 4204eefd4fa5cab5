"""Lecture 06's rounds, kept here so that the page does not give them away. The "real" bank is simulated."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from course_lib import _checks as checks
from course_lib.display.style import MODEL, SYSTEM
from course_lib.display.turing_round import Round, grid
from course_lib.models import Bank, bank_arrays
from course_lib.models.model import Model

REAL_BANK = Bank(walk_in_mean=3)
FIGURES = {  # each column of a report, and its label on an axis
    "Cars served": "Cars served in a day",
    "With no wait": "Cars with no wait in a day",
    "Mean delay": "Mean delay of a day (minutes)",
    "Longest service": "Longest service of a day (minutes)",
}
CHART = [f"from minute {start}" for start in range(0, 120, 20)]
CAPTION = "Delay per 20 min"
EVIDENCE_DAYS = 400
ROUNDS = {
    1: (Bank(sd_service=0), "The model printed two decimals, and its longest service was always 1.10."),
    2: (Bank(), "In the model many cars had no wait. At the bank every car waits for a walk-in customer."),
    3: (Bank(walk_in_mean=1.5), "The model's walk-ins were too quick, so its delays tended to be shorter."),
    4: (REAL_BANK, "Both sets came from the same model. Any pattern that you saw was chance."),
}
LESSONS = {  # the column that shows the model's error, and what to learn from it
    1: (
        "Longest service",
        "The two decimals were a difference of format: they would identify even a perfect model. The "
        "constant service time was an error in the model. Its mean was right, so a test of the mean service "
        "time would have missed it. We correct both. If you saw something else, look for it again in round 2.",
    ),
    2: (
        "With no wait",
        "Check a judge's reason against data, as here, and then ask why. The teller serves walk-in customers "
        "between cars. In lecture 04 the t test said only that the mean delay was wrong, but one report "
        "shows what the model lacks. We add walk-ins, and guess 1.5 minutes for each.",
    ),
    3: (
        "Mean delay",
        "Our guess of 1.5 minutes for a walk-in was too short. The mean delay is wrong by over a minute, "
        "but days vary so much that this model usually passes. It is model B in the table of power "
        "below. Can you choose a better walk_in_mean?",
    ),
    4: (
        "Mean delay",
        "This model also generated the 'real' reports, with other random numbers. You may still have found "
        "reasons for your labels. That is why we test a judge's score before we trust the judge's reasons.",
    ),
}
# For the lecture's table of power, under names that do not say which round each one played.
TRIAL_MODELS = {"model A": ROUNDS[2][0], "model B": ROUNDS[3][0], "model C": ROUNDS[4][0]}


def _cars(bank: Bank, days: int, seed: int) -> Iterator[np.ndarray]:
    """For each day, the arrival, start and service times of the cars that began service."""
    if type(bank) is Bank and bank.tellers == 1:  # the same days as `run` gives, much sooner
        for times in np.transpose(bank_arrays.one_teller(bank, seed, range(days))):
            yield times[times[:, 1] < bank.minutes].T
    else:
        for day in range(days):
            yield bank.run(seed, day).log.dropna()[["arrival", "start", "service"]].to_numpy().T


def daily_reports(bank: Bank, days: int, seed: int | None = None) -> pd.DataFrame:
    """A row for each day. With no seed, the days are new at every call.

    A bar is the mean delay of the cars that began service in its 20 minutes. With no cars, a figure is 0.
    """
    if not isinstance(bank, Model):
        raise TypeError(f"Give a model of the bank, such as Bank(), not {bank!r}.")
    if bank.minutes > REAL_BANK.minutes:
        raise ValueError(f"A report covers {REAL_BANK.minutes:g} minutes, not {bank.minutes:g}.")
    days = checks.whole_number(days, "days", at_least=1)
    if seed is None:
        seed = int(np.random.default_rng().integers(2**62))
    rows = []
    for arrival, start, service in _cars(bank, days, checks.whole_number(seed, "seed")):
        wait, period = start - arrival, (start // 20).astype(int)
        bars = np.bincount(period, wait, 6) / np.maximum(np.bincount(period, minlength=6), 1)
        mean_delay = wait.mean() if wait.size else 0.0
        rows.append([wait.size, (wait < 1e-9).sum(), mean_delay, service.max(initial=0), *bars])
    return pd.DataFrame(rows, columns=[*FIGURES, *CHART])


def _draw_days(ax: Axes, real: pd.DataFrame, simulated: pd.DataFrame, column: str) -> None:
    both = pd.concat([real[column], simulated[column]])
    is_count = pd.api.types.is_integer_dtype(both)
    bins: Any = np.arange(both.min() - 0.5, both.max() + 1) if is_count else np.histogram_bin_edges(both, 30)
    ax.hist(real[column], bins, color=SYSTEM, alpha=0.6, label="'real' bank (synthetic data)")
    ax.hist(simulated[column], bins, color=MODEL, histtype="step", linewidth=2.5, label="model")
    ax.set(xlabel=FIGURES[column], ylabel=f"Days, of {len(real)}")
    ax.legend()


def _explain_round(number: int, ax: Axes) -> str:
    column, lesson = LESSONS[number]
    real, simulated = (daily_reports(bank, EVIDENCE_DAYS) for bank in (REAL_BANK, ROUNDS[number][0]))
    _draw_days(ax, real, simulated, column)
    return lesson


def _explain_revision(model: Bank, ax: Axes) -> str:
    real, simulated = (daily_reports(bank, EVIDENCE_DAYS)[list(FIGURES)] for bank in (REAL_BANK, model))
    spread = np.sqrt((real.var() + simulated.var()) / 2)
    differences = ((simulated.mean() - real.mean()) / spread).abs()
    column = str(differences.idxmax())
    _draw_days(ax, real, simulated, column)
    # A difference has standard error sqrt(2 / EVIDENCE_DAYS) = 0.07, so 0.2 is nearly three standard errors.
    return (
        f'Over {EVIDENCE_DAYS} new days from each, the largest difference in means is in "{column}": '
        f"{simulated[column].mean():.2f} for your model and {real[column].mean():.2f} for the bank. That is "
        f"{differences[column]:.2f} standard deviations of the daily values. Sampling error alone "
        "seldom gives more than 0.2. "
        "A real bank would not give you so many days."
    )


def _round(
    model: Bank,
    told: bool,
    days: int,
    seed: int,
    debrief: str,
    explain: Callable[[Axes], str],
    is_careless: bool = False,
) -> Round:
    def tables(seeds: tuple[int | None, int | None] = (None, None)) -> tuple[pd.DataFrame, pd.DataFrame]:
        real, simulated = daily_reports(REAL_BANK, days, seeds[0]), daily_reports(model, days, seeds[1])
        if is_careless:
            for name in ("Mean delay", "Longest service"):
                simulated[name] = simulated[name].map("{:.2f}".format)
        return real, simulated

    first = tables((seed, seed + 1))
    return Round(
        *first, chart=CHART, caption=CAPTION, told=told, debrief=debrief, renew=tables, explain=explain
    )


def bank_round(number: int, told: bool = True, days: int = 20, seed: int = 0) -> Round:
    """Round 1 (a careless model) to 4 (a valid one). A game simulates new days for every play.

    `seed` fixes only the round's own tables, of `days` days each, which a saved notebook shows as examples.
    """
    if number not in ROUNDS:
        raise ValueError(f"The rounds are 1 to {len(ROUNDS)}, not {number!r}.")
    model, debrief = ROUNDS[number]
    first = 1000 + 100 * seed + 10 * number + 2 * told
    return _round(model, told, days, first, debrief, partial(_explain_round, number), is_careless=number == 1)


def revision_round(model: Bank, told: bool = True) -> Round:
    """A round against a `Bank` of your own. Its debrief shows where it differs most from the "real" bank.

    >>> revision_round(Bank(arrival_rate=40)).rules
    'Exactly 5 are simulated. Label every report.'
    """
    debrief = "The debrief shows where your model is furthest from the bank."
    return _round(model, told, 10, 990, debrief, partial(_explain_revision, model))


def known_days() -> Any:
    """Five of the bank's days that appear in no round, for the judge to study."""
    from IPython.display import HTML

    days = daily_reports(REAL_BANK, 5, seed=999)
    return HTML(grid(Round(days, days, chart=CHART, caption=CAPTION).cards(range(5), "Real day")))
