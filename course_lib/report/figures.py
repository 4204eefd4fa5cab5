"""The report's figures. They avoid pyplot, so that making a report shows nothing by itself."""

from io import BytesIO
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from course_lib.display.style import FIGURE_SIZE, GREY, MODEL, SYSTEM
from course_lib.report.first_difference import noticeable, shown
from course_lib.report.settings import Settings, as_label
from course_lib.report.verdict import FEWEST_TO_ACCEPT
from course_lib.report.wording import interval_name, level

if TYPE_CHECKING:
    from course_lib.report.result import Validation

WIDE, TALL = 60, 22  # the characters that fit along each axis
TIME_NAMES = {"wait": "Delay", "stay": "Time in the system"}
VISIT_TIME_NAMES = {"wait": "Delay in one visit", "stay": "Length of one visit"}


class ShownFigure(Figure):
    """A figure that a notebook can display before pyplot has drawn anything."""

    def _repr_png_(self) -> bytes:
        png = BytesIO()
        self.savefig(png, format="png", bbox_inches="tight")
        return png.getvalue()


def plain(text: Any) -> str:
    """Users' words, with any dollar sign kept from matplotlib's mathematics."""
    return str(text).replace("$", r"\$")


def labelled(name: str, unit: str) -> str:
    return plain(name[0].upper() + name[1:] + (f" ({unit})" if unit else ""))


def time_label(time: str, settings: Settings) -> str:
    name = TIME_NAMES[time] if settings.place is None else VISIT_TIME_NAMES[time]
    return labelled(name, settings.unit)


def start(xlabel: str, ylabel: str, title: str) -> Any:
    ax = ShownFigure(figsize=FIGURE_SIZE, layout="constrained").subplots()
    ax.set(xlabel=fill(xlabel, WIDE), ylabel=fill(ylabel, TALL), title=fill(plain(title), WIDE))
    return ax


def finish(ax: Any) -> Figure:
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax.figure


def against_the_tolerance(result: "Validation") -> Figure:
    settings = result.settings
    ax = start(
        labelled("mean of system − model", settings.error_unit), "", "The mean error and the tolerance"
    )
    ax.axvspan(-settings.tolerance, settings.tolerance, color=GREY, alpha=0.15, label="tolerance")
    ax.axvline(0, color=GREY, linewidth=1)
    table = result.table
    heights = np.arange(len(table))
    ax.hlines(
        heights,
        table["low"],
        table["high"],
        MODEL,
        lw=6,
        label=f"{level(settings.alpha)} {interval_name(settings)}",
    )
    for height in heights[np.isinf(table["low"])]:
        ax.text(table["error"].iloc[height], height + 0.15, "unbounded interval", ha="center", size="small")
    ax.plot(table["error"], heights, "o", color="black", label="estimate")
    ax.set_yticks(heights, [fill(plain(as_label(label)), TALL) for label in table.index])
    ax.set(ylim=(-0.6, len(table) - 0.4), ylabel=fill(labelled(settings.by or "periods", ""), TALL * 2 // 3))
    ax.figure.set_figheight(max(2.2, 1.4 + 0.45 * len(table)))
    return finish(ax)


def against_the_load(result: "Validation") -> Figure:
    periods = result.periods
    ylabel = labelled("system − model", result.settings.value_unit)
    ax = start("Offered load (arrival rate × mean service time)", ylabel, "Each period's difference")
    place = periods["offered load"]
    if place.isna().any():
        place = periods["customers"]
        ax.set_xlabel("Customers in the period")
    ax.axhline(0, color=GREY, linewidth=1)
    held_out = periods["held out"]
    for rows, face, label in ((held_out, "black", "held out"), (~held_out, "none", "tuned on")):
        if rows.any():
            label = "a period" if held_out.all() else label
            ax.plot(place[rows], periods["difference"][rows], "o", color="black", mfc=face, label=label)
    return finish(ax)


def distributions(result: "Validation") -> Figure:
    customers = result.customers[result.customers["period"].isin(result.judged.index)]
    time = shown(customers, result.settings.response)
    ax = start(time_label(time, result.settings), "Share at or below", "All customers")
    ax.ecdf(customers[time].dropna(), color=SYSTEM, label="system")
    if customers[f"model {time}"].notna().any():
        ax.ecdf(customers[f"model {time}"].dropna(), color=MODEL, linestyle="--", label="model")
    return finish(ax)


def customer_by_customer(result: "Validation", name: str, note: str = "") -> Figure:
    customers = result.customers[result.customers["period"] == name]
    time, unit = shown(customers, result.settings.response), result.settings.unit
    ax = start(f"Arrival ({unit} into the period)", time_label(time, result.settings), f"Period {name}{note}")
    joined = result.settings.place is None  # a line would jump between places
    ax.plot(customers["arrival"], customers[time], ".-" if joined else "o", color=SYSTEM, label="system")
    modelled = customers[f"model {time}"]
    ax.plot(customers["arrival"], modelled, ".--" if joined else "x", color=MODEL, lw=1.5, label="model")
    differs = (customers[time] - customers[f"model {time}"]).abs() > noticeable(
        customers.assign(compared=True)
    )
    differs |= customers["gave_up"] != customers["model gave_up"]
    if differs.any():
        ax.axvline(customers["arrival"][differs].iloc[0], color=GREY, linestyle=":", label="first mismatch")
    return finish(ax)


def among_the_replications(result: "Validation", name: str) -> Figure:
    settings, runs = result.settings, result.runs[name]
    xlabel = labelled(settings.response_name, settings.value_unit)
    ax = start(xlabel, "Replications", f"Period {name} among {len(runs)} replications")
    ax.hist(runs, bins=20, color=MODEL, alpha=0.5, label="replications")
    ax.axvline(result.periods["system"][name], color=SYSTEM, label="system")
    ax.axvline(result.periods["model"][name], color=MODEL, linestyle="--", label="replay")
    return finish(ax)


def draw(result: "Validation") -> list[Figure]:
    """For a short record, each period in full. For a long one, the summary and the worst period."""
    judged = result.judged
    if len(judged) >= FEWEST_TO_ACCEPT:
        worst = judged["difference"].abs().idxmax()
        period = customer_by_customer(result, worst, ", which has the largest difference")
        return [against_the_tolerance(result), against_the_load(result), distributions(result), period]
    drawn = []
    for name in judged.index:
        drawn.append(customer_by_customer(result, name))
        if name in result.runs and np.ptp(result.runs[name]) > 1e-9:
            drawn.append(among_the_replications(result, name))
    return drawn
