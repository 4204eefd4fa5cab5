"""The sections of the validation report."""

import platform
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course_lib.models import Bank, QueueNetwork, TellerLines
from course_lib.report import records, statistics_sections, wording
from course_lib.report.document import Report
from course_lib.report.first_difference import shown
from course_lib.report.replay import arguments_of
from course_lib.report.settings import IN_A_MINUTE, Settings, as_label, counted, figure
from course_lib.report.verdict import FEWEST_TO_ACCEPT

if TYPE_CHECKING:
    from course_lib.report.result import Validation

MOST_CUSTOMERS_LISTED = 300
MOST_DEPARTURES_LISTED = 10


def between(values: pd.Series) -> str:
    if values.isna().all():
        return "unknown"
    low, high = figure(values.min()), figure(values.max())
    return low if low == high else f"{low} to {high}"


def with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading


def in_code(model: Any) -> str:
    """The model's name, with only those settings that a replay uses."""
    if isinstance(model, QueueNetwork):
        used = [f"{station.name}: {counted(station.servers, 'server')}" for station in model.stations]
    elif isinstance(model, TellerLines):
        used = [f"tellers={model.tellers}", f"shared_line={model.shared_line}"]
        used += ["jockeying=True"] if model.jockeying else []
    elif isinstance(model, Bank):
        used = [f"tellers={model.tellers}", f"lines={model.lines}"]
    else:
        return repr(model) if hasattr(model, "replay") else getattr(model, "__name__", "a function")
    return f"{type(model).__name__}({', '.join(used)})"


def problem_rows(log: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    replayed = records.customers_to_replay(log, settings)
    first = replayed.groupby("period")["arrival"].min()
    odd = (log["problem"] != "") | (log["treatment"] != "keep")
    table = log.loc[odd, ["row", "period", "problem", "treatment", "reason"]]
    table = table.assign(**{"replayed as": "not replayed"})
    for index, customer in replayed[odd[replayed.index]].iterrows():
        when = f"{settings.time(customer['arrival'] - first[customer['period']])} after the first"
        if settings.times_of_day:
            when = settings.clock(customer["arrival"])
        is_drawn = customer["gave_up"] or np.isnan(customer["service"])
        takes = "a drawn time" if is_drawn else settings.time(customer["service"])
        table.loc[index, "replayed as"] = f"arrives {when}, takes {takes}"
    return table.reset_index(drop=True)


def range_covered(result: "Validation") -> dict[str, str]:
    settings, periods = result.settings, result.judged
    each = " each" if len(periods) > 1 else ""
    scope = {
        "Periods": f"{len(periods)}, with {between(periods['customers'])} customers{each}",
        "First to last arrival": f"{between(periods['length'])} {settings.unit}",
    }
    if settings.times_of_day:
        arrivals = result.customers.groupby("period")["logged_arrival"].min()[periods.index]
        first = arrivals % (1440 * IN_A_MINUTE[settings.unit])
        scope["Hours"] = (
            f"{settings.clock(first.min())} to {settings.clock((first + periods['length']).max())}"
        )
    if periods["offered load"].notna().any():
        loads = between(periods["offered load"])
        where = "" if settings.place is None else ", at the place where it is highest"
        scope["Offered load"] = f"{loads} (arrival rate × mean service time{where})"
    scope[f"System's {settings.response_name}"] = f"{between(periods['system'])} {settings.value_unit}"
    return scope


def not_tested(result: "Validation") -> list[str]:
    items = [
        "Other arrival rates, hours or kinds of day, and any change to the system, such as another server.",
        "The model's distributions for the inputs that were replayed from the log.",
        f"Any output except the {result.settings.response_name}.",
        "The assumptions one by one: errors in two of them may cancel.",
        "Customers who were never recorded.",
    ]
    if result.replays_service:
        items.append(
            "Whether service times would change with the arrival rate or the design. If they include waiting, or "
            "servers hurry when the queue is long, replaying them leaks part of the answer to the model."
        )
    return items


def period_table(result: "Validation") -> pd.DataFrame:
    settings, table = result.settings, result.periods.round(9)  # or a delay of 0 may show as 2.8e-16
    table = table.assign(**{"held out": table["held out"].map({True: "yes", False: "no"})})
    if result.periods["held out"].all():
        table = table.drop(columns="held out")
    served = ["system served", "model served"]
    if table[served].eq(table["customers"], axis=0).all(axis=None):
        table = table.drop(columns=served)
    if settings.by is not None:
        table["group"] = table["group"].map(as_label)
    headings = {name: with_unit(name, settings.value_unit) for name in ("system", "model", "difference")}
    return table.rename(
        columns=headings | {"length": with_unit("length", settings.unit), "group": settings.by}
    )


def stages_note(settings: Settings) -> str:
    note = f"Mean times in {settings.unit}, over the periods on which the verdict rests."
    if settings.entity is not None:
        note += (
            " The verdict is for whole customers: a delay is the total over all visits, and a stay runs from the "
            "first arrival to the last end. The plots, and the comparisons of single rows, show visits."
        )
    return note


def departures(result: "Validation") -> list[Any]:
    note = "The first mismatch is the best clue, since later ones may only follow from it."
    if "rng" in arguments_of(result.model):
        note += (
            " This model is random, so any one of them may be due to chance: look for one that is repeated."
        )
    table = result.departures
    if len(table) > MOST_DEPARTURES_LISTED:
        note += f" These are the {MOST_DEPARTURES_LISTED} periods with the largest differences."
        table = table.loc[result.periods["difference"].abs().nlargest(MOST_DEPARTURES_LISTED).index]
    return [note, table]


def provenance(result: "Validation", source: dict[str, Any]) -> dict[str, Any]:
    settings = result.settings
    lines = source | {"Rows": len(result.log), "Rows compared": len(result.customers)}
    if "read_as" in result.log.attrs:
        lines["Times"] = result.log.attrs["read_as"]
    lines["Model's time 0"] = settings.opens or "each period's first arrival"
    lines["Busy until"] = "no time given" if result.busy_until is None else str(result.busy_until)
    if settings.give_up:
        lines["Those who gave up"] = "were left out" if settings.give_up == "leave out" else "were replayed"
    lines["Seed"] = settings.seed
    if "rng" in arguments_of(result.model) or settings.give_up == "model":
        lines["Replays of each period"] = f"{settings.replays}, averaged; single customers are from the first"
    versions = [f"Python {platform.python_version()}"]
    for package in ("simulation-validation-course", "numpy", "scipy", "pandas", "simpy"):
        try:
            versions.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            versions.append(f"{package} (not installed as a package)")
    return lines | {"Versions": ", ".join(versions)}


def data_problems(result: "Validation") -> list[Any]:
    problems = result.problems
    if problems.empty:
        return [
            "No row has a missing or impossible time. A wrong time that looks possible cannot be detected."
        ]
    parts = [
        "A customer whose times were estimated ('stand in'), or who was already there when the record began, "
        "occupies a server in the replay but is not compared.",
        problems,
    ]
    if not result.sensitivity.empty:
        heading = with_unit("mean error", result.settings.error_unit)
        parts += [
            "The decision from the confidence intervals alone, under each treatment:",
            result.sensitivity.rename(columns={"mean error": heading}),
        ]
    return parts


def customer_table(result: "Validation") -> list[Any]:
    customers = result.customers[result.customers["period"].isin(result.judged.index)]
    time = shown(customers, result.settings.response)
    table = customers[["period", "row", "arrival", "service", time, f"model {time}"]]
    table = table.assign(difference=table[time] - table[f"model {time}"]).rename(
        columns={time: f"system {time}"}
    )
    note = f"Times are in {result.settings.unit}, and arrivals count from the model's time 0."
    if len(table) > MOST_CUSTOMERS_LISTED:
        note += f" These are the first {MOST_CUSTOMERS_LISTED} of {counted(len(table), 'customer')}."
    return [note, table.head(MOST_CUSTOMERS_LISTED).dropna(axis=1, how="all").round(6)]


def write(
    result: "Validation",
    title: str,
    purpose: str,
    in_words: str,
    assumptions: list[str],
    source: dict[str, Any],
) -> Report:
    settings, model = result.settings, result.model
    report = Report(title)
    evidence = wording.evidence(result)
    paragraphs = [
        text if label in ("Evidence", "Served", "Stages", "Held out", "Clue") else f"At {label}. {text}"
        for label, text in evidence.items()
    ]
    report.add("Verdict", wording.headline(result), *paragraphs, result.cautions)
    tolerance = f"Tolerance: {settings.error(settings.tolerance)} in the {settings.response_name}."
    report.add("Purpose and tolerance", purpose, tolerance)
    supplied = "The log supplies the replayed inputs, so the model's own settings for those play no part."
    report.add("Model and assumptions", in_words, assumptions, f"In the code: {in_code(model)}", supplied)
    report.add("Period by period", f"The response is the {settings.response_name}.", period_table(result))
    if result.has_stages:
        report.add("Stage by stage", stages_note(settings), result.stages.round(9))
    report.add("Where the model first differs from the system", *departures(result))
    report.add("Plots", *result.figures())
    if result.runs:
        report.add("Rank among replications", *statistics_sections.ranks(result))
    if tests := statistics_sections.paired_tests(result):
        report.add("Is there any difference?", *tests)
    if outlook := statistics_sections.what_next(result):
        report.add("What to expect from more periods", outlook)
    covered = "The findings hold for conditions like these, and no others."
    report.add("Range covered", covered, range_covered(result))
    report.add("Not tested", not_tested(result))
    report.add("How the verdict is reached", statistics_sections.method(settings))
    report.add("Data problems", *data_problems(result), *result.log.attrs.get("notes", []))
    report.add("Data, seed and versions", provenance(result, source))
    if len(result.judged) < FEWEST_TO_ACCEPT:
        report.add("Customer by customer", *customer_table(result))
    return report
