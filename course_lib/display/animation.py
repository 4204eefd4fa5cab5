"""Play a run as an animation. The kernel sends the events once, and the browser draws every frame."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import pandas as pd
import traitlets
from matplotlib.figure import Figure

from course_lib.display import animation_stays as queues
from course_lib.display.animation_logs import as_table, with_leaving_times
from course_lib.display.animation_stills import MACHINES, candy_still, customers_still, places_still
from course_lib.verify.run import Run

MOST_EVENTS = 15_000
MOST_PLACES = 12
CANDY_COLUMNS = ["time", "event", "entity", *MACHINES, "candy", "boxes"]
# A widget is one JavaScript module, so these files are joined, and share their names.
SCRIPTS = ["animation_pen", "animation_crowd", "animation_queues", "animation_candy", "animation"]
FOLDER = Path(__file__).parent


class Animation(anywidget.AnyWidget):
    """The player that `animate` returns. Its tables are held as JSON, which is how the browser gets them."""

    _esm = "\n".join((FOLDER / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS)
    _css = (FOLDER / "animation.css").read_text(encoding="utf-8")
    trace = traitlets.Unicode().tag(sync=True)
    stays = traitlets.Unicode("[]").tag(sync=True)  # of a queueing model
    places = traitlets.List(traitlets.Unicode()).tag(sync=True)
    stores = traitlets.List(traitlets.Unicode()).tag(sync=True)  # the places that have a level
    moments = traitlets.Unicode("[]").tag(sync=True)  # of the candy line
    note = traitlets.Unicode().tag(sync=True)  # what was left out
    _ipython_display_ = None  # ipywidgets 7 has this method, and it would leave out the still picture

    def __init__(self, still: Callable[[], Figure], **state: Any) -> None:
        super().__init__(**state)
        self.still = still

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """The live widget, with a still picture for viewers that have no kernel."""
        figure, png = self.still(), BytesIO()
        if self.note:
            figure.supxlabel(self.note, fontsize="small")
        figure.savefig(png, format="png")
        data, metadata = super()._repr_mimebundle_(**kwargs)  # type: ignore[misc]
        return data | {"image/png": png.getvalue(), "text/plain": "<Animation>"}, metadata


def animate(source: Run | pd.DataFrame | Sequence[Any] | Mapping[str, Any] | np.ndarray) -> Animation:
    """Watch a run: play it, step from event to event, or drag to any time.

    Averages hide some bugs that are easy to see in an animation, such as a queue served in the wrong order or a
    server idle while people wait. So this draws what the record says, whether or not it makes sense.

    `source` is one of these, with times in the model's own unit:

    - a run of any of the course's models, or one of the `runs` of an `audit`;
    - a trace, such as a `Tracer`'s: a table with time, event, entity and place. "arrival" joins the queue,
      "start" goes to a server, and "departure", "gave up", "switch" and "pre-empted" leave;
    - a log with arrival, start and end, and perhaps entity, place and gave_up (the time of leaving
      unserved). It may be a list of dictionaries, a list of (arrival, start, end) tuples, a dictionary of
      columns or a DataFrame. A missing time means "never". The names job, group and placed may stand for
      entity, place and arrival.

    Returns a player, which shows itself when it is the last line of a cell. It holds the first 15,000
    events and 12 places, and says so if there were more. To see another part, pass those rows of the trace.

    >>> from course_lib.models import JobShop
    >>> sorted(animate(JobShop().run(seed=1)).places)
    ['drill', 'lathe', 'mill', 'saw']

    Here the third customer jumps the queue, which you can watch at time 4:

    >>> log = {"arrival": [0, 1, 2], "start": [0, 6, 4], "end": [4, 8, 6]}
    >>> player = animate(log)
    """
    table = as_table(_record_of(source) if isinstance(source, Run) else source)
    if _has(table, CANDY_COLUMNS):
        return _candy_line(table)
    if _has(table, ["time", "event"]) and not _has(table, queues.LOG_TIMES):
        return _from_trace(table)
    return _from_log(table)


def _has(table: pd.DataFrame, columns: list[str]) -> bool:
    return all(name in table for name in columns)


def _record_of(run: Run) -> pd.DataFrame:
    """The run's trace if it has events that we can draw, and otherwise its log."""
    trace = run.trace
    drawable = _has(trace, CANDY_COLUMNS) or ("event" in trace and _has_queue_events(trace))
    return trace if drawable or run.log.empty else run.log


def _has_queue_events(trace: pd.DataFrame) -> bool:
    return "level" in trace or bool(trace["event"].isin(list(queues.BEGINS)).any())


def _tidy(table: pd.DataFrame, times: list[str]) -> pd.DataFrame:
    """A copy with numbers for times, and with text for entity and place."""
    names = {"entity": table.get("entity", table.index.to_flat_index()), "place": table.get("place", "")}
    table = table.assign(**names).reset_index(drop=True)
    for name in names:
        table[name] = table[name].astype(object).where(table[name].notna(), "").map(str)
    for name in times:
        try:
            table[name] = table[name].astype(float).replace([np.inf, -np.inf], np.nan)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The column {name!r} must hold numbers, such as minutes from opening."
            ) from error
    if table[times[0]].isna().all():
        raise ValueError(f"There is nothing to animate: the column {times[0]!r} has no times in it.")
    return table


def _first_events(trace: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The trace in order of time, cut if it is long, and a note that says so."""
    trace = trace.dropna(subset="time").sort_values("time", kind="stable", ignore_index=True)
    if len(trace) <= MOST_EVENTS:
        return trace, ""
    shown = trace.head(MOST_EVENTS)
    return (
        shown,
        f"Cut at time {shown['time'].max():,.1f}: the first {MOST_EVENTS:,} of {len(trace):,} events.",
    )


def _json(table: pd.DataFrame) -> str:
    return table.to_json(orient="records", default_handler=str)


def _from_trace(trace: pd.DataFrame) -> Animation:
    if not _has_queue_events(trace):
        raise ValueError(
            "To be animated, a trace needs events called 'arrival', 'start' and 'departure'. This one has "
            f"{trace['event'].unique()[:6].tolist()}. Rename them with trace.replace({{old: new}})."
        )
    trace = trace.assign(entity=trace.get("entity", ""))
    trace, note = _first_events(_tidy(trace, ["time"]))
    return _queues(trace, queues.stays_in_trace(trace), note)


def _from_log(log: pd.DataFrame) -> Animation:
    if missing := [name for name in queues.LOG_TIMES if name not in log]:
        raise ValueError(
            f"To animate a log it needs arrival, start and end columns; it lacks {missing}. "
            f"It has {log.columns[:8].tolist()}. A trace needs time and event."
        )
    stays = queues.stays_in_log(with_leaving_times(_tidy(log, queues.LOG_TIMES)))
    trace, note = _first_events(queues.trace_of_stays(stays))
    return _queues(trace, stays[stays["begin"] <= trace["time"].max()], note)


def _queues(trace: pd.DataFrame, stays: pd.DataFrame, note: str) -> Animation:
    stores = queues.stores_in(trace, stays)
    # A row such as "the doors close" belongs in the table of events, but its place may have no queue.
    at_a_queue = trace["place"].isin([*stays["place"].unique(), *stores])
    if "servers" in trace:
        at_a_queue |= trace["servers"].notna()
    places = queues.places_in_order(trace[at_a_queue], stays)
    if not places:
        raise ValueError("There is nothing to animate: nobody arrives, and no place has a level.")
    if len(places) > MOST_PLACES:
        note = f"{note} Only {MOST_PLACES} of the {len(places):,} places are drawn.".strip()
        places = places[:MOST_PLACES]
    stays = queues.with_labels(queues.with_desks(stays[stays["place"].isin(places)]))

    if len(places) > 1 or stores:
        still = partial(places_still, trace, stays, places, stores)
    else:
        still = partial(customers_still, stays, trace["time"].max())
    return Animation(still, trace=_json(trace), stays=_json(stays), places=places, stores=stores, note=note)


def _candy_line(trace: pd.DataFrame) -> Animation:
    """Reduce the trace to one row for each moment. Between moments, the levels change at a steady rate."""
    trace, note = _first_events(_tidy(trace, ["time"]))
    loading = trace["event"].map({"intervention": 1, "rack loaded": 0}).ffill() == 1
    moments = trace.assign(loading=loading).drop_duplicates("time", keep="last")
    # The one jump: the boxes had just run out when the operator put a rack on the conveyor.
    refilled = moments["time"].isin(trace.loc[trace["event"] == "intervention", "time"])
    moments = moments.assign(candy_before=moments["candy"], boxes_before=moments["boxes"].mask(refilled, 0))
    for item in ["candy", "boxes"]:
        if f"{item}_room" not in moments:
            moments[f"{item}_room"] = max(1, moments[item].max())
    events = trace[CANDY_COLUMNS].round({"candy": 0, "boxes": 0})
    return Animation(partial(candy_still, moments), trace=_json(events), moments=_json(moments), note=note)
