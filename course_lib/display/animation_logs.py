"""Read a log in the form that its author wrote it, as a table with the column names that `animate` uses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

UNNAMED_COLUMNS = ["arrival", "start", "end", "gave_up"]
# A job shop has jobs at machine groups, and a production line has batches placed on a conveyor.
OTHER_NAMES = {"job": "entity", "group": "place", "placed": "arrival"}
FORMS = (
    "A log is a list with a dictionary for each customer, such as [{'arrival': 0, 'start': 1, 'end': 3}], "
    "a list of (arrival, start, end) tuples, a dictionary of columns or a DataFrame."
)


def as_table(source: Any) -> pd.DataFrame:
    """The table that pandas makes of the rows or columns in `source`, with standard column names."""
    if source is None or source is ...:
        raise ValueError(f"animate got {source}. Does your function end with `return log`?")
    if not isinstance(source, pd.DataFrame | Mapping | list | tuple | np.ndarray):
        raise ValueError(
            f"animate needs a run, a trace or a log, not {type(source).__name__}. "
            "Try the log that your function returns, model.run(seed=1), tracer.trace or, "
            "after an audit, seen.runs[0]."
        )
    try:
        table = pd.DataFrame(list(source) if isinstance(source, tuple) else source)
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"animate cannot make a table of this log ({error}). {FORMS}") from error
    if len(table) == 0:
        raise ValueError("There is nothing to animate: the trace or log has no rows.")

    if isinstance(table.columns, pd.RangeIndex):
        table = _name_by_position(table)
    table = table.rename(columns={old: new for old, new in OTHER_NAMES.items() if new not in table})
    if "arrival" in table and not isinstance(source, pd.DataFrame):
        table = _number_by_arrival(table)
    return table


def _name_by_position(table: pd.DataFrame) -> pd.DataFrame:
    width = len(table.columns)
    if width not in (3, 4):
        raise ValueError(
            f"A row without names must hold 3 times, or 4 with gave_up, but these rows hold {width}. {FORMS}"
        )
    return table.set_axis(UNNAMED_COLUMNS[:width], axis="columns")


def _number_by_arrival(table: pd.DataFrame) -> pd.DataFrame:
    """Rows are often added as customers leave, so row numbers would hide a customer who overtakes."""
    arrivals = pd.to_numeric(table["arrival"], errors="coerce")
    return table.set_index(arrivals.rank(method="first", na_option="bottom").astype(int).to_numpy())


def with_leaving_times(log: pd.DataFrame) -> pd.DataFrame:
    """Take `gave_up` as the end of a visit that has no other end. True and False are not times."""
    if "gave_up" not in log or pd.api.types.infer_dtype(log["gave_up"]) == "boolean":
        return log
    try:
        gave_up = log["gave_up"].astype(float).replace([np.inf, -np.inf], np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            "The column 'gave_up', which is the fourth value of a tuple, must hold the time of leaving. "
            "To name a place, use dictionaries with the key 'place'."
        ) from error
    return log.assign(end=log["end"].fillna(gave_up.where(log["start"].isna())))
