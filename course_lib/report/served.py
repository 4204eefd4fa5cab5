"""Who was served: a replay that stalls, unequal numbers, and a log that omits those who left."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from course_lib.report.settings import Settings, counted

MOST_IGNORED = 3  # so many customers may decline an empty system by chance
FAR = 0.05  # a difference in the numbers served, as a share of the system's, that needs a caution
OFTEN = 10  # a queue without a limit seldom reaches its greatest length so many times


def refuse_if_stalled(
    record: pd.DataFrame, played: pd.DataFrame, inputs: pd.DataFrame, response: object
) -> None:
    """Stop if a service in the model never ended, or if the model stopped serving while the system went on."""
    has_ends = played["end"].notna().any() or record["service"].notna().any()
    unfinished = (played["start"].notna() & played["end"].isna()).sum() if has_ends else 0
    last_event = played[["start", "end"]].max(axis=None)
    ignored = ((played["arrival"] > last_event) & played["gave_up"] & ~record["gave_up"]).sum()
    if unfinished and (response != "wait" or played["gave_up"].any()):
        sign = f"{counted(unfinished, 'service')} started but never ended"
    elif ignored > MOST_IGNORED:
        sign = f"it did not serve any of the last {ignored} customers whom the system served"
    else:
        return
    advice = "Let the model run until everyone has left, and check that none of its times is NaN."
    blank = inputs[record["gave_up"]].select_dtypes("number").isna().any().drop("service")
    if blank.any():
        advice += (
            f" The columns {blank.index[blank].tolist()} are blank (NaN) for customers who gave up. Use the "
            "argument service, which has a time for everyone, or draw the missing values with rng."
        )
    raise ValueError(
        f"In period {record['period'].iloc[0]} the replay stalled, so there is no verdict: {sign}. The system "
        f"served {(~record['gave_up']).sum()} customers and the model {played['end'].notna().sum()}. {advice}"
    )


def usual_limit(recorded: dict[str, pd.DataFrame]) -> int | None:
    """The greatest length of the recorded queue, if it was reached so often that it looks like a limit."""
    lengths: list[int] = []
    for record in recorded.values():
        queued = record[record["compared"] & (record["wait"] > 1e-9)]
        arrival = queued["arrival"].to_numpy()
        started = np.sort(queued["start"]).searchsorted(arrival, side="right")
        lengths.extend(np.arange(1, len(arrival) + 1) - started)
    longest = max(lengths, default=0)
    return int(longest) if lengths.count(longest) >= OFTEN else None


def cautions(
    log: pd.DataFrame, periods: pd.DataFrame, recorded: dict[str, pd.DataFrame], settings: Settings
) -> Iterator[str]:
    system, model = periods["system served"].sum(), periods["model served"].sum()
    if abs(system - model) > FAR * system:
        yield (
            f"The model served far {'fewer' if model < system else 'more'} customers than the system: "
            f"{model:,.0f} against {system:,.0f}. A mean over those served then compares different customers. "
            "Check the model's rule for giving up, and that none of its times is NaN."
        )
    if (log["treatment"] == "gave up").any():
        return
    limit = usual_limit(recorded) if settings.place is None else None
    if limit or settings.give_up:
        sign = f" The queue often reached a length of {limit}, but never more." if limit else ""
        yield (
            f"The log holds only customers who were served.{sign} If others were turned away or gave up, a model "
            "with too high a queue limit, or none, matches this log just as well. Record those who leave, "
            "and set give_up='model'."
        )
