"""The steps of a trace-driven validation, in order."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from course_lib import _checks as checks
from course_lib.report import cautions, example_text, period_names, places, records, served, stages
from course_lib.report.first_difference import first_departure
from course_lib.report.replay import OUTCOMES, Replayer, from_time_zero
from course_lib.report.result import Validation
from course_lib.report.settings import Settings, read_tolerance
from course_lib.report.verdict import FEWEST_TO_ACCEPT, Verdict, judge, overall, with_ranks

MOST_TO_RANK = 10  # beyond so many periods the interval is narrow enough, and replications would be slow


def known_periods(names: Any, log: pd.DataFrame, setting: str) -> list[str]:
    """Periods that a setting names, all of which must be in the log."""
    is_several = isinstance(names, Iterable) and not isinstance(names, str)
    wanted = [str(name) for name in (names if is_several else [names])]
    known = log["period"].unique().tolist()
    if unknown := [name for name in wanted if name not in known]:
        raise ValueError(f"{setting} names {unknown[0]!r}, but the log's periods are {known}.")
    return wanted


def replayers_for(log: pd.DataFrame, model: Any, busy_until: Any, settings: Settings) -> dict[str, Replayer]:
    by_period = dict(list(records.customers_to_replay(log, settings).groupby("period")))
    return {
        name: Replayer(from_time_zero(by_period[name], busy_until, settings), model, settings)
        for name in log["period"].unique()
        if name in by_period
    }


def offered_load(arrived: pd.DataFrame, settings: Settings) -> float:
    """Arrival rate × mean service time. With several places, the highest of them."""
    span = np.ptp(arrived["arrival"])
    services = arrived["service"].groupby(places.places_of(arrived, settings))
    return ((services.size() - 1) / span * services.mean()).max() if span else np.nan


def replay_all(
    replayers: dict[str, Replayer], settings: Settings
) -> tuple[pd.DataFrame, dict[str, list[pd.DataFrame]]]:
    """A row for each period, and the model's customers in each replay of each period."""
    rows, all_replays = {}, {}
    for name, replayer in replayers.items():
        replays = [replayer.play(number) for number in range(settings.replays if replayer.is_random else 1)]
        all_replays[name] = replays
        arrived = replayer.record[~replayer.record["treatment"].isin(["busy server", "already there"])]
        row = {
            "customers": len(set(replayer.customer[arrived.index])),
            "length": np.ptp(arrived["arrival"]),
            "offered load": offered_load(arrived, settings),
            "system": replayer.response(),
            "model": np.mean([replayer.response(played) for played in replays]),
            "system served": replayer.count_served(replayer.record),
            "model served": np.mean([replayer.count_served(played) for played in replays]),
        }
        if settings.by is not None:
            values = records.column(arrived, settings.by, "by").dropna().unique()
            if len(values) != 1:
                raise ValueError(
                    f"by={settings.by!r} needs one value a period, but {name} has {len(values)}."
                )
            row = {"group": values[0]} | row
        rows[name] = row
    periods = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="period"))
    difference = periods["system"] - periods["model"]
    is_rounding = difference.abs() < 1e-9 * np.maximum(periods["system"].abs(), 1)
    periods.insert(list(periods).index("model") + 1, "difference", difference.mask(is_rounding, 0.0))
    return periods, all_replays


def judge_groups(periods: pd.DataFrame, settings: Settings) -> dict[Any, tuple[pd.DataFrame, Verdict]]:
    groups = dict(list(periods.groupby("group"))) if settings.by is not None else {"all": periods}
    rule = (settings.tolerance, settings.relative, settings.alpha, settings.seed, len(groups))
    return {label: (part, judge(part["system"], part["model"], *rule)) for label, part in groups.items()}


def replicate(replayers: list[Replayer], verdict: Verdict, settings: Settings) -> dict[str, np.ndarray]:
    """Replications of each period, where the interval alone says too little."""
    in_doubt = verdict.decision == "more" and abs(verdict.error) > settings.tolerance
    wanted = len(replayers) < FEWEST_TO_ACCEPT or (in_doubt and len(replayers) <= MOST_TO_RANK)
    if not wanted or not settings.replications:
        return {}
    count = min(settings.replications, max(39, 4 * settings.replications // len(replayers)))
    return {
        each.name: np.array([each.response(each.play(number, shuffled=True)) for number in range(count)])
        for each in replayers
    }


def decide(
    periods: pd.DataFrame, replayers: dict[str, Replayer], customers: pd.DataFrame, settings: Settings
) -> tuple[dict[Any, Verdict], dict[str, np.ndarray]]:
    """Each group's verdict, and whatever replications were run for it."""
    verdicts = {}
    all_runs: dict[str, np.ndarray] = {}
    groups = judge_groups(periods, settings)
    for label, (part, verdict) in groups.items():
        waits = customers.loc[customers["period"].isin(part.index), ["wait", "model wait"]]
        nobody_waited = (waits.abs() < 1e-9).all(axis=None)
        if nobody_waited and verdict.decision != "refine":  # a later stage may miss without a first delay
            verdict = replace(verdict, decision="none")
        elif runs := replicate([replayers[name] for name in part.index], verdict, settings):
            rule = (settings.tolerance, settings.relative, settings.alpha / len(groups), settings.seed)
            system, model = part["system"].to_numpy(), part["model"].to_numpy()
            verdict = with_ranks(verdict, system, model, np.array(list(runs.values())), *rule)
            all_runs |= runs
        verdicts[label] = verdict
    return verdicts, all_runs


def side_by_side(replayers: dict[str, Replayer], first_replays: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The compared customers, with the system's times and the model's."""
    recorded = ["period", "row", "arrival", "logged_arrival", "service", *OUTCOMES]
    tables = []
    for name, each in replayers.items():
        named = [heading for heading in (each.settings.entity, each.settings.place) if heading is not None]
        modelled = first_replays[name][OUTCOMES].add_prefix("model ")
        tables.append(each.record[list(dict.fromkeys(recorded + named))].join(modelled)[each.compared])
    return pd.concat(tables, ignore_index=True)


def under_other_treatments(
    log: pd.DataFrame, periods: pd.DataFrame, model: Any, busy_until: Any, settings: Settings
) -> pd.DataFrame:
    """The decision again, without the rows whose times were estimated, and without their periods."""
    stand_in = (log["treatment"] == "stand in") & log["period"].isin(periods.index)
    if not stand_in.any():
        return pd.DataFrame()
    touched = log["period"][stand_in].unique()
    without = log[~stand_in & log["period"].isin(touched)]
    again, _ = replay_all(replayers_for(without, model, busy_until, settings), settings)
    alternatives = {
        "As listed": periods,
        "Rows with estimated times left out": pd.concat([periods.drop(touched), again]).loc[periods.index],
        "Periods with estimated times left out": periods.drop(touched),
    }
    rows = {}
    for name, table in alternatives.items():
        if len(table) and (table["system"].mean() > 0 or not settings.relative):
            error = judge(table["system"], table["model"], settings.tolerance, settings.relative).error
            decision = overall([verdict.decision for _, verdict in judge_groups(table, settings).values()])
            rows[name] = {"periods": len(table), "mean error": error, "decision": decision}
    return pd.DataFrame.from_dict(rows, orient="index")


def validate(
    log: pd.DataFrame,
    model: Any,
    tolerance: float | str | example_text.Example,
    *,
    response: str | Callable[[pd.DataFrame], float] = "wait",
    response_unit: str | None = None,
    unit: str = "min",
    log_unit: str | None = None,
    period: str | Sequence[str] | None = None,
    by: str | None = None,
    tuned_on: Any = (),
    busy_until: Any = None,
    give_up: str | None = None,
    treatments: Mapping[Any, tuple[str, str]] | None = None,
    opens: str | None = None,
    times_of_day: bool | None = None,
    replays: int = 10,
    replications: int = 199,
    alpha: float = 0.05,
    seed: int = 1,
    place: str | None = None,
    entity: str | None = None,
) -> Validation:
    """Replay each period of a log through a model, and judge its error. See docs/validation-report.md.

    log: a row for each customer, from `read_log` or with columns arrival, start and end.
    model: a `TellerLines`, a `Bank`, a `QueueNetwork`, or a function of (arrival, service) that returns each
        customer's delay, or a table with "start" and "end". It may also take `period`, a `Period`, and `rng`,
        a NumPy generator.
    tolerance: the largest mean error that would not matter: a number in the response's unit, or "10%".
    response: "wait", "stay" (time in the system), "gave up" (a share), or a function from a period's
        customers to one number, whose unit is `response_unit`.
    unit: "ms", "s", "min" or "h": that of the model's times, and of the results.
    log_unit: that of the log's times. By default it is minutes for a log from `read_log`, and else `unit`.
    period: the column, or columns, that name each row's period. By default "day", or else "period".
    by: a column, such as a planned arrival rate, each of whose values gets its own verdict.
    tuned_on: the periods on which the model was tuned, or True for all. The verdict rests on the others.
    busy_until: when a server that was busy at the start became free: "12:10", or a time after the model's
        time 0. Give a list for several servers, and {period: ...} if periods differ.
    give_up: if a blank start means that the customer gave up, "leave out" to replay without them, or
        "model" if the model decides who gives up and returns NaN for them.
    treatments: {row: (treatment, reason)} for rows with problems. Where row numbers repeat, as with several
        sheets, the key is (period, row).
    opens: the time of day that the model calls 0. By default it is each period's first arrival.
    times_of_day: whether the log holds clock times, which the report then quotes. By default, as it was read.
    replays: how many replays of each period are averaged, if the model takes `rng`.
    replications: how many runs a short record is ranked among; 0 for none.
    alpha: the level of the intervals and tests.
    seed: a whole number, from which all random numbers follow.
    place, entity: in a log with a row for each visit to one of several places, the columns that name the
        place and the customer. Usual headings, such as "station" and "customer", are found without them.

    Returns a `Validation`, whose `report` method makes the page.

    >>> from course_lib.models import TellerLines
    >>> log = pd.DataFrame({"arrival": [0, 1, 2], "start": [0, 4, 8], "end": [3, 7, 11]})
    >>> result = validate(log, TellerLines(tellers=1), tolerance="10%")
    >>> result.customers["model wait"].tolist()
    [0.0, 2.0, 4.0]
    >>> round(result.error), result.decision
    (33, 'more')
    """
    perhaps_left_in = {
        "tolerance": tolerance,
        "model": model,
        "treatments": list((treatments or {}).values()),
    }
    model, tolerance = example_text.unmarked(model), example_text.unmarked(tolerance)
    if times_of_day is None:
        times_of_day = getattr(log, "attrs", {}).get("times_of_day", False)
    settings = Settings(
        *read_tolerance(tolerance),
        response=response,
        response_unit=response_unit,
        unit=unit,
        by=by,
        give_up=give_up,
        opens=opens,
        times_of_day=times_of_day,
        replays=checks.whole_number(replays, "replays", at_least=1),
        replications=checks.whole_number(replications, "replications"),
        alpha=alpha,
        seed=checks.whole_number(seed, "seed"),
        place=place,
        entity=entity,
    )
    log = records.with_all_times(log, unit, log_unit)
    records.require_response(log, settings)
    example_text.refuse_if_left_in(log, perhaps_left_in)
    log["period"] = period_names.period_names(log, period)
    log = records.with_treatments(period_names.oldest_first(log), treatments or {}, give_up)
    settings = places.with_places(log, model, settings)
    if isinstance(busy_until, Mapping):
        known_periods(busy_until, log, "busy_until")
    if isinstance(tuned_on, bool) or tuned_on is None:
        tuned_on = log["period"].unique() if tuned_on else []
    tuned_on = known_periods(tuned_on, log, "tuned_on")

    replayers = replayers_for(log, model, busy_until, settings)
    periods, all_replays = replay_all(replayers, settings)
    first_replays = {name: played[0] for name, played in all_replays.items()}
    periods["held out"] = ~periods.index.isin(tuned_on)
    judged = periods[periods["held out"]] if periods["held out"].any() else periods
    customers = side_by_side(replayers, first_replays)
    verdicts, runs = decide(judged, replayers, customers, settings)
    sensitivity = under_other_treatments(log, judged, model, busy_until, settings)
    by_stage = stages.compare([replayers[name] for name in judged.index], all_replays)

    recorded = {name: each.record for name, each in replayers.items()}
    departures = [first_departure(recorded[name], first_replays[name], settings) for name in periods.index]
    about_the_start = list(cautions.about_the_start(recorded, first_replays, settings))
    doubts = [*about_the_start, *log.attrs.get("queries", []), *cautions.about_pauses(recorded, settings)]
    doubts += cautions.about_the_places(log, model, settings)
    doubts += served.cautions(log, judged, recorded, settings)
    replays_service = all(each.uses_service for each in replayers.values())
    if replays_service:
        doubts += cautions.about_leaks(customers, settings)
    doubts += cautions.about_the_periods(judged, settings)
    doubts += cautions.about_the_stages(by_stage, settings)
    doubts += cautions.about_rounding(log)
    doubts += cautions.about_duplicates(log)
    doubts += cautions.about_the_rows(log, list(replayers), settings)
    doubts += cautions.about_those_never_served(log, settings)
    doubts += cautions.about_the_treatments(sensitivity)
    doubts += cautions.about_the_random_numbers(replayers[periods.index[0]], first_replays[periods.index[0]])
    return Validation(
        settings=settings,
        model=model,
        log=log,
        busy_until=busy_until,
        periods=periods,
        customers=customers,
        verdicts=verdicts,
        runs=runs,
        departures=pd.DataFrame(departures, periods.index),
        sensitivity=sensitivity,
        cautions=doubts,
        replays_service=replays_service,
        starts_in_doubt=bool(about_the_start),
        stages=by_stage,
    )
