"""The still picture that replaces an animation in a saved notebook."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from course_lib.display.style import ACCENT, FIGURE_SIZE, GREY, MODEL, OTHER, SYSTEM

TIME_LABEL = "Time (in the model's own unit)"
FIRST_CUSTOMERS = 25
MACHINES = ["candy_maker", "packer", "box_maker"]
# Colour and thickness, so that the states differ without colour too.
STAY_LOOKS = {"waiting": (ACCENT, 2), "in service": (MODEL, 6)}
MACHINE_LOOKS = {
    "running": (MODEL, 0.8),
    "slowed": ("#56B4E9", 0.5),
    "waiting": (ACCENT, 0.2),
    "down": ("black", 0.8),
}


def customers_still(stays: pd.DataFrame, until: float) -> Figure:
    """One place: a line for each of the first customers, from arrival to leaving."""
    figure = Figure(FIGURE_SIZE, layout="constrained")
    ax = figure.subplots()
    customers = stays[stays["state"] != "other work"]
    first = customers.assign(row=pd.factorize(customers["entity"])[0] + 1).fillna({"end": until})
    first = first[first["row"] <= FIRST_CUSTOMERS]
    for state, (colour, width) in STAY_LOOKS.items():
        shown = first[first["state"] == state]
        ax.hlines(shown["row"], shown["begin"], shown["end"], colour, linewidth=width, label=state)
    other = stays[(stays["state"] == "other work") & (stays["begin"] < first["end"].max())]
    if len(other):
        ax.hlines([0] * len(other), other["begin"], other["end"], OTHER, linewidth=6, label="walk-ins")
    for outcome, marker in {"gave up": "X", "pre-empted": "v"}.items():
        shown = first[first["outcome"] == outcome]
        if len(shown):
            ax.plot(shown["end"], shown["row"], marker, color=SYSTEM, markersize=8, label=outcome)
    ax.set(xlabel=TIME_LABEL, ylabel="Customer, by arrival")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def places_still(trace: pd.DataFrame, stays: pd.DataFrame, places: list[str], stores: list[str]) -> Figure:
    """Several places: how many are in service and waiting at each, or its level if it is a store."""
    height = max(FIGURE_SIZE[1], 1 + 0.6 * len(places))
    figure = Figure((FIGURE_SIZE[0], height), layout="constrained")
    panels = figure.subplots(len(places), sharex=True, squeeze=False)[:, 0]
    key = {"in service": MODEL, "waiting": ACCENT}
    for ax, place in zip(panels, places, strict=True):
        rows = trace[trace["place"] == place]
        times = pd.concat([rows["time"], trace["time"].tail(1)])  # the last state lasts to the end
        if place in stores:
            levels = pd.concat([rows["level"], rows["level"].tail(1)]).ffill()
            ax.fill_between(times, levels, step="post", color=OTHER, linewidth=0)
            key["level"] = OTHER
        else:
            here = stays[stays["place"] == place]
            busy, waiting = _present(here, "in service", times), _present(here, "waiting", times)
            ax.stackplot(times, busy, waiting, colors=[MODEL, ACCENT], step="post", linewidth=0)
        ax.set_ylabel(
            place, rotation=0, ha="right", va="center", weight="bold", labelpad=12, parse_math=False
        )
        ax.set_ylim(0, max(1, ax.get_ylim()[1]))
        ax.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    panels[-1].set_xlabel(TIME_LABEL)
    figure.align_ylabels()
    figure.supylabel("Number present", fontsize="medium")
    patches = [Patch(color=colour, label=label) for label, colour in key.items()]
    figure.legend(handles=patches, loc="outside upper center", ncols=3)
    return figure


def _present(stays: pd.DataFrame, state: str, times: pd.Series) -> pd.Series:
    """How many are in the state at each time: those who have begun, minus those who have ended."""
    stays = stays[stays["state"] == state]
    begun = stays["begin"].sort_values().searchsorted(times, side="right")
    ended = stays["end"].dropna().sort_values().searchsorted(times, side="right")
    return pd.Series(begun - ended)


def candy_still(moments: pd.DataFrame) -> Figure:
    """The candy line: each machine's state, above how full each conveyor is."""
    figure = Figure((FIGURE_SIZE[0], 4), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    lasts = moments["time"].diff().shift(-1).fillna(0)
    for row, machine in enumerate(MACHINES):
        for state, (colour, thickness) in MACHINE_LOOKS.items():
            now = moments[machine] == state
            top.barh(row, lasts[now], thickness, moments["time"][now], color=colour)
    top.set_yticks(range(3), [machine.replace("_", " ") for machine in MACHINES])
    top.invert_yaxis()
    key = [Patch(color=colour, label=state) for state, (colour, _) in MACHINE_LOOKS.items()]
    figure.legend(handles=key, loc="outside upper center", ncols=4)

    # Two points at each moment, just before and just after, so that loading a rack shows as a jump.
    times = moments["time"].repeat(2)
    for item, colour, dashes in [("candy", OTHER, "-"), ("boxes", GREY, "--")]:
        levels = moments[[f"{item}_before", item]].to_numpy().ravel()
        bottom.plot(times, 100 * levels / moments[f"{item}_room"].max(), dashes, color=colour, label=item)
    bottom.set(xlabel="Time (minutes)", ylabel="Conveyor\n(% full)")
    bottom.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
