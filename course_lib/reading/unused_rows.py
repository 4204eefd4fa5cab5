"""Find the rows of a form that were prepared, but never filled in."""

import pandas as pd

from course_lib.reading import cell_values
from course_lib.reading.text_table import Sheet


def has_remark(others: pd.DataFrame, has_no_time: pd.Series) -> pd.Series:
    """Marks the rows with no time in which someone wrote a word of their own, such as "missed"."""
    marks = pd.Series(False, others.index)
    for _, column in others.items():
        cells = column[has_no_time]
        is_word = cells.str.fullmatch(r"[^\W\d]\D*") & ~cells.str.lower().isin(cell_values.MISSING)
        marks[cells.index[is_word & ~cells.isin(column[~has_no_time])]] = True
    return marks


def unused_rows(table: Sheet, names: dict[str, str], dates: list[str], period: pd.Series) -> pd.Series:
    """Marks the rows that have no time and no remark. A note says that they are left out."""
    times = list(names.values())
    has_no_time = (table.text[times] == "").all(axis=1)
    if not has_no_time.any():
        return has_no_time
    unused = has_no_time & ~has_remark(table.text.drop(columns=[*times, *dates]), has_no_time)
    if "interarrival" in names:  # a blank before the period's last time is a lost reading, or the first
        unused &= unused[::-1].groupby(period).cummin()[::-1]
    if unused.any():
        table.notes.append(
            f"{table.where(unused.idxmax())} has no times, so it was left out as an unused row ({unused.sum()} in "
            "all). If it is a customer whose times were missed, write a word such as 'missed' in the row."
        )
    return unused
