"""What a reader must know before trusting the verdict: doubts about the record, leaks, and the spread."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.models import QueueNetwork
from course_lib.reading import row_problems
from course_lib.report import period_names, places, records
from course_lib.report.first_difference import noticeable
from course_lib.report.replay import Replayer
from course_lib.report.settings import Settings, counted, figure
from course_lib.report.stages import WHOLE_STAY
from course_lib.report.verdict import FEWEST_TO_ACCEPT


def some(items: list[str]) -> str:
    """The first few of a list."""
    rest = f"; and {len(items) - 4} more" if len(items) > 4 else ""
    return "; ".join(items[:4]) + rest


def long_pause(record: pd.DataFrame) -> int | None:
    """The position of the customer whose interarrival time is too long to be chance, if there is one."""
    interarrival = record["arrival"].diff()
    positive = interarrival[interarrival > 0]
    if len(positive) < 3:
        return None
    # The longest of n exponential times exceeds ln(n) + 7 means once in a thousand periods.
    usual = max(positive.median() / np.log(2), np.nan_to_num(noticeable(record)))
    is_long = interarrival.max() > max(usual * (np.log(len(positive)) + 7), interarrival.sum() / 10)
    return int(interarrival.idxmax()) if is_long else None


def about_the_start(
    recorded: dict[str, pd.DataFrame], replays: dict[str, pd.DataFrame], settings: Settings
) -> Iterator[str]:
    waited = []
    for name, record in recorded.items():
        first = record.iloc[0]
        if first["compared"] and first["wait"] - replays[name]["wait"][0] > noticeable(record):
            until = f"{settings.time(first['start'])} in"
            if settings.times_of_day:
                until = settings.clock(first["logged_arrival"] + first["wait"])
            waited.append(f"{settings.time(first['wait'])} in period {name}, until {until}")
    if waited:
        yield (
            f"The first customer waited ({some(waited)}), but the replay starts empty. If the servers were "
            "busy or not yet open, the model is not the cause: give busy_until a time for each server."
        )


def about_pauses(recorded: dict[str, pd.DataFrame], settings: Settings) -> Iterator[str]:
    pauses = []
    for name, record in recorded.items():
        if (here := long_pause(record)) is not None:
            length = settings.time(record["arrival"].diff()[here])
            pauses.append(f"{length} before row {record['row'][here]}, in period {name}")
    if pauses:
        yield (
            f"There is a long time with no arrival ({some(pauses)}). Are these separate sessions? If so, the "
            "offered load is underestimated: give each session its own period, as in period=['day', 'session']."
        )


def service_against_delay(served: pd.DataFrame) -> float:
    """The rank correlation of a customer's delay with their own service time, or 0 if it may be chance.

    A long service lengthens the delays behind it, which would bias a plain correlation. So each delay is
    ranked among the earlier ones only, and each service is compared with the later ones only.
    """
    delays, services = [], []
    for _, period in served.sort_values("start").groupby("period"):
        count = np.arange(1, len(period) + 1)
        delays.extend((period["wait"].round(9).expanding().rank() - 0.5) / count - 0.5)
        ranks = period["service"].round(9).rank(pct=True)
        services.extend(ranks - ranks[::-1].expanding().mean()[::-1])
    if len(delays) < 20 or min(np.ptp(delays), np.ptp(services)) < 1e-9:
        return 0.0
    link = stats.pearsonr(delays, services)
    return float(link.statistic) if link.pvalue < 0.002 and abs(link.statistic) > 0.1 else 0.0


def about_leaks(customers: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """Signs that the recorded service times hand the model the answer."""
    served = customers.dropna(subset=["wait", "service", "model wait"])
    if served.empty or not served["wait"].max() > 0:
        return
    # A model that works out the ends for itself, as with a second stage, can still miss them.
    end_errors = ((served["stay"] - served["wait"]) - (served["model stay"] - served["model wait"])).abs()
    is_exact = np.allclose(served["wait"], served["model wait"], rtol=0, atol=1e-6)
    if is_exact and not (end_errors > 1e-6).any():
        yield (
            "The replay gives every recorded delay exactly. The service times may leak the answer: if each end "
            "was copied from the next start, or each start from the last end, breaks and slow changeovers are "
            "hidden in them, and the model cannot miss. Check that both were observed."
        )
    if settings.place is not None:
        return  # the checks below would mix the services of different places
    if link := service_against_delay(served):
        yield (
            f"Those who waited longer had {'longer' if link > 0 else 'shorter'} services (correlation {link:.2f}), "
            "so the service times may leak the answer. If congestion changes them, the replay is given an "
            "effect that the model could not predict at another arrival rate."
        )
    allowed = settings.tolerance * (served["stay"].mean() / 100 if settings.relative else 1)
    copies_services = not (end_errors > noticeable(served.assign(compared=True))).any()
    if settings.response == "stay" and copies_services and served["wait"].mean() <= allowed:
        yield (
            f"The recorded service times leak the answer: they are {served['service'].sum() / served['stay'].sum():.0%} "
            "of the time in the system, so a model with no queue at all would be within the tolerance."
        )


def about_the_periods(periods: pd.DataFrame, settings: Settings) -> Iterator[str]:
    count, difference = len(periods), periods["difference"]
    allowed = settings.tolerance * (periods["system"] / 100 if settings.relative else 1)
    beyond = (difference.abs() > allowed).sum()
    if beyond and count > 1:
        yield f"{beyond} of the {count} individual periods differed by more than the tolerance."
    if settings.response == "wait" and 0 < periods["system"].mean() <= np.mean(allowed):
        yield "The tolerance exceeds the average delay itself, so a model with no queue at all would meet it."
    loads = periods["offered load"]
    varies = loads.notna().all() and np.ptp(loads) > 1e-9 and np.ptp(difference) > 1e-9
    if count >= FEWEST_TO_ACCEPT and varies and settings.by is None:
        line = stats.linregress(loads, difference)
        if line.pvalue <= settings.alpha:
            yield (
                f"The difference appears to change with the offered load, by {settings.value(line.slope)} for each unit "
                f"(standard error {figure(line.stderr)}), so its mean holds only for this mix of periods."
            )


def about_the_places(log: pd.DataFrame, model: object, settings: Settings) -> Iterator[str]:
    """Signs of several places in a log that was replayed as one queue."""
    if settings.place is not None:
        if not isinstance(model, QueueNetwork):
            yield (
                "The log has several places, and the model is given the visits to all of them. Unless it keeps a "
                f"queue for each value of period.customers[{settings.place!r}], the verdict means nothing."
            )
        if settings.entity is None:
            yield "No column names the customers, so each visit counts as one. For whole stays, set entity."
    elif heading := places.place_column(log):
        yield (
            f"The column {heading!r} names several places, but the log was replayed as one queue. If each "
            f"place has its own queue, set place={heading!r} and use a QueueNetwork."
        )
    elif settings.entity is None and (heading := places.entity_column(log)):
        yield (
            f"Many values of {heading!r} have several rows, but the log was replayed as one queue. If these are "
            "visits to different places, name their column with place= and use a QueueNetwork."
        )


def about_the_stages(stages: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """Errors that cancel: a stage misses by more than the tolerance allows the whole stay, which does not."""
    if settings.response not in ("wait", "stay") or WHOLE_STAY not in stages.index:
        return
    whole = stages.loc[WHOLE_STAY]
    total = whole["system"] if settings.response == "stay" else stages["system"].filter(regex="^delay").sum()
    allowed = settings.tolerance * (total / 100 if settings.relative else 1)
    beyond = stages["difference"][stages["difference"].abs() > allowed]
    if len(beyond) and abs(whole["difference"]) <= allowed:
        listed = some([f"{stage}: {settings.time(error)}" for stage, error in beyond.items()])
        yield f"The whole stay is close only because errors in its stages cancel ({listed})."


def about_rounding(log: pd.DataFrame) -> Iterator[str]:
    if early := ((log["wait"] == 0) & (log["start"] < log["arrival"] - 1e-6)).sum():
        yield (
            f"Arrivals and starts seem to be rounded differently: {counted(early, 'customer')} started just "
            "before arriving, which counts as no delay. An error smaller than the rounding cannot be detected."
        )


def about_duplicates(log: pd.DataFrame) -> Iterator[str]:
    repeats = log.drop(columns=["row", "problem", "treatment", "reason"]).astype(str).duplicated()
    repeats &= (log["reason"] == records.BY_DEFAULT) & log[["start", "end"]].notna().any(axis=1)
    if repeats.any():
        rows = [
            f"row {row}, in period {name}" for row, name in log.loc[repeats, ["row", "period"]].to_numpy()
        ]
        yield (
            f"Some rows are exact duplicates of an earlier row ({some(rows)}). The replay leaves out "
            f"{(log['treatment'][repeats] == 'leave out').sum()} of {len(rows)}. Give a row the treatment "
            "'leave out' if it was entered twice, or 'keep' if it is another customer."
        )


def about_the_rows(log: pd.DataFrame, replayed: list[str], settings: Settings) -> Iterator[str]:
    if lost := [name for name in log["period"].unique() if name not in replayed]:
        yield f"Periods with no usable row were not replayed: {some(lost)}."
    gave_up = log["treatment"] == "gave up"
    if gave_up.any() and settings.give_up != "model":
        yield (
            f"{counted(gave_up.sum(), 'customer')} of {len(log)} gave up, and the replay leaves them out. So the "
            "model is told who left, and has not been shown to predict it."
        )
    if doubtful := (~gave_up & ((log["problem"] != "") | (log["treatment"] != "keep"))).sum():
        yield f"Rows with problems: {doubtful} of {len(log)}. Each is listed under Data problems."
    for heading in period_names.undivided(log):
        yield (
            f"The column {heading!r} changes within a period. If it tells days or sessions apart, add it to "
            "read_log's date=, or they are replayed as one queue."
        )
    if period_names.share_a_day(log):
        yield "Some periods share a day. They count as independent, which overstates the evidence if days differ."


def about_those_never_served(log: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """A row with no start may be a customer who gave up, a missed reading, or the end of the record."""
    if log["start"].isna().all():
        return
    no_start = log["start"].isna() & log["arrival"].notna() & (log["reason"] == records.BY_DEFAULT)
    stood_in = log[no_start & (log["treatment"] == "stand in")]
    if len(stood_in):
        advice = "" if settings.give_up else " If they gave up, set give_up."
        if row_problems.has_any(stood_in["problem"], [row_problems.unreadable("start")]).any():
            advice += " If a word such as 'left' means no time, give read_log missing=['left']."
        yield f"{counted(len(stood_in), 'customer')} with no start occupied a server in the replay.{advice}"
    last_served = log["arrival"].where(log["start"].notna()).groupby(log["period"]).transform("max")
    if at_the_end := (no_start & (log["treatment"] == "gave up") & (log["arrival"] > last_served)).sum():
        yield (
            f"Of those taken to have given up, {at_the_end} arrived after the last who was served. If they were "
            "still in the queue when the record stopped, give them the treatment 'leave out'."
        )


def about_the_treatments(sensitivity: pd.DataFrame) -> Iterator[str]:
    if sensitivity.empty:
        return
    decisions = sensitivity["decision"]
    too_few_to_differ = (decisions == "more") & (sensitivity["periods"] < sensitivity["periods"].max())
    if decisions[~too_few_to_differ].nunique() > 1:
        yield "The decision changes with the treatment of the rows with problems: see Data problems."


def about_the_random_numbers(replayer: Replayer, first_replay: pd.DataFrame) -> Iterator[str]:
    if not replayer.play().equals(first_replay):
        yield (
            "The same replay gave two results, so the seed does not reproduce this report. Give the model an "
            "argument rng and draw from that, and keep nothing from one call to the next."
        )
