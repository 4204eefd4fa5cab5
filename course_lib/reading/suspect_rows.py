"""Say which rows of a log cannot be right, or look mistyped."""

import re

import numpy as np
import pandas as pd

from course_lib.reading import cell_values, clock_times, row_problems
from course_lib.reading.log_columns import Faults
from course_lib.reading.text_table import Sheet

NAMES_A_PERIOD = re.compile(
    r"day|dat[eu]|week|period|session|shift|block|sheet|trial|replica|scenario|fecha|"
    r"(?<![a-z])(?:run|rep|seed|tag|jour|d[ií]a|dag|data|giorno)(?![a-z])",
    re.IGNORECASE,
)
A_DAY = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|day ?\d+|[ap]m", re.IGNORECASE
)
NAMES_A_PLACE_OR_KIND = re.compile(
    r"line|lane|queue|server|teller|till|cashier|counter|desk|window|agent|type|class|priority|name|outcome",
    re.IGNORECASE,
)


def holds_periods(column: pd.Series) -> bool:
    """Whether a column seems to tell days or runs apart."""
    first = column.iloc[0]
    return bool(
        NAMES_A_PERIOD.search(str(column.name)) or A_DAY.fullmatch(first) or cell_values.DATE.fullmatch(first)
    )


def label_changes_at(places: np.ndarray, columns: pd.DataFrame) -> bool:
    """Whether some column of labels, which are not days, begins a new label at each of these places."""
    for _, column in columns.items():
        labels = column.to_numpy()
        if len(places) == 0 or (labels[places] == labels[places - 1]).any():
            continue
        stretches = 1 + (labels[1:] != labels[:-1]).sum()
        if stretches == column.nunique() <= len(column) / 2 and not holds_periods(column):
            return True
    return False


def is_sorted(column: pd.Series) -> bool:
    """Whether a column rises or falls throughout, and is more than a count of the rows."""
    numbers = column.map(lambda cell: cell_values.number(cell, "."))
    keys = numbers if numbers.notna().all() else column.str.casefold()
    is_count = (numbers.diff().abs().iloc[1:] == 1).all()
    return (
        keys.nunique() > 1 and not is_count and (keys.is_monotonic_increasing or keys.is_monotonic_decreasing)
    )


def out_of_place(times: np.ndarray, rows: pd.Index, table: Sheet, others: list[str]) -> np.ndarray:
    """Marks the rows of one day that break the log's order, which may be that of some other column first."""
    marks = clock_times.misplaced(times)
    if not marks.any():
        return marks
    columns = table.text.loc[rows, others]
    if any(holds_periods(column) and 1 < column.nunique() <= len(rows) / 2 for _, column in columns.items()):
        return marks  # the log needs date=, whatever else changes along with the day
    is_shuffled = (np.diff(times[:, 0]) < 0).sum() >= max(3, len(times) / 3)
    if is_shuffled and any(
        np.ptp(np.sign(np.diff(span).round(6))) < 2 for span in np.diff(times).T if np.ptp(span) > 0
    ):
        return np.zeros_like(marks)  # sorted by wait or by service
    for name, column in columns.items():
        starts = np.flatnonzero(column != column.shift())
        within = marks
        if len(starts) == column.nunique() <= len(rows) / 2:  # each label has one stretch of rows
            within = np.concatenate([clock_times.misplaced(part) for part in np.split(times, starts[1:])])
        if within.sum() > marks.sum() / 2 and is_shuffled and is_sorted(column):
            within = np.zeros_like(marks)
        if within.sum() <= marks.sum() / 2 and (marks.sum() > 1 or NAMES_A_PLACE_OR_KIND.search(name)):
            note = (
                f"The rows are sorted by {name!r}. If it identifies the day or the run, pass date={name!r}."
            )
            if not NAMES_A_PLACE_OR_KIND.search(name) and note not in table.notes:
                table.notes.append(note)
                table.sorted_by.append(name)
            return within
    is_interleaved = (times[marks, 0] > times[~marks, 0].min()) & (times[marks, 0] < times[~marks, 0].max())
    if table.is_dated and is_interleaved.sum() > max(3, len(times) / 10, marks.sum() / 2):
        return np.zeros_like(marks)  # too many for typing errors, as when two exports are joined
    return marks


def duplicates(log: pd.DataFrame, table: Sheet, others: list[str]) -> pd.Series:
    """Marks the exact copies of earlier rows. Where two customers could well match by chance, it only adds a note."""
    shares_arrival = log.duplicated(["day", "arrival"], keep=False) & log["arrival"].notna()
    tied = table.text.loc[log.index[shares_arrival]]
    copies = tied.duplicated() & log.loc[tied.index, ["day", "arrival"]].duplicated()
    copies = copies.reindex(log.index, fill_value=False)
    if not copies.any():
        return copies
    originals = log[~copies & log["arrival"].notna()]
    labels = table.text.loc[originals.index, others].set_index(originals["day"])
    if any(not labels[name].reset_index(name="label").duplicated().any() for name in labels):
        return copies  # each customer has an id
    copies &= log["start"].notna() | log["end"].notna()  # people often arrive together
    ties_are_usual = originals.duplicated(["day", "arrival"]).sum() > max(1, len(log) / 20)
    if copies.any() and (ties_are_usual or copies.sum() > max(1, len(log) / 3)):
        table.notes.append(
            f"{table.where(copies.idxmax())} is an exact duplicate of an earlier row ({copies.sum()} in all). "
            "Many customers in this log arrive together, so each counts as a customer. Delete any entered twice."
        )
        return pd.Series(False, log.index)
    return copies


def doubts(log: pd.DataFrame, table: Sheet, others: list[str]) -> Faults:
    """Rows whose times can be read but are impossible, or look mistyped."""
    stays = log["wait"].fillna(0) + log["service"].fillna(0)
    stays = stays.mask(log["start"].isna() & (stays == 0), log["end"] - log["arrival"])
    stays = stays[(stays > 0) & log["arrival"].notna()]
    long = max(clock_times.FAR, 10 * stays.quantile(0.75, interpolation="lower"))
    faults: Faults = [
        (log["wait"] < 0, row_problems.STARTS_BEFORE_ARRIVAL),
        (log["service"] < 0, "service ends before it starts"),
        (
            log["start"].isna() & (log.get("stay", log["end"] - log["arrival"]) < 0),
            row_problems.LEAVES_BEFORE_ARRIVAL,
        ),
        (log["wait"] > long, "wait is far longer than the others (a mistyped time?)"),
        (log["service"] > long, "service is far longer than the others (a mistyped time?)"),
    ]
    if "stay" in log:
        faults.append((log["stay"] > long, "stay is far longer than the others (a mistyped time?)"))
    times = log[["arrival", "start", "end"]].to_numpy()
    copies = duplicates(log, table, others)
    arrivals = np.where(copies, np.nan, times[:, 0])
    alone = np.zeros(len(log), bool)
    astray = np.zeros(len(log), bool)
    for rows in log.groupby("day").indices.values():
        rows = rows[~np.isnan(arrivals[rows])]
        alone[rows] = clock_times.isolated(arrivals[rows])
        rows = rows[~alone[rows]]
        astray[rows] = out_of_place(times[rows], log.index[rows], table, others)
    before, after = log["day"].shift(), log["day"].shift(-1)
    odd_day = (before == after) & (before != log["day"])
    odd_days_are_rare = odd_day.sum() <= 1 + len(log) / 10  # else the log just mixes its days
    if table.is_dated and astray.sum() > max(1, len(log) / 10) and clock_times.is_shuffled(arrivals):
        table.notes.append("The rows are in no order of time, so a mistyped arrival may not be noticed.")
        astray[:] = False
        odd_days_are_rare = False
    return faults + [
        (copies, row_problems.DUPLICATE),
        (alone, row_problems.ISOLATED),
        (astray, row_problems.OUT_OF_ORDER),
        (odd_day & odd_days_are_rare, "date differs from the rows on both sides"),
    ]


def unreadable(written: pd.Series, minutes: pd.Series, role: str) -> tuple[pd.Series, np.ndarray]:
    """The rows in which a column gave no time, and what to say of each."""
    rows = minutes.isna()
    said = [
        row_problems.unreadable(role, cell) if cell else row_problems.blank(role) for cell in written[rows]
    ]
    return rows, np.array(said, dtype=object)


def problem_column(faults: Faults, index: pd.Index) -> list[str]:
    """All that is wrong with each row, or "" if nothing is."""
    problems = np.full(len(index), "", dtype=object)
    for rows, words in faults:
        if isinstance(rows, pd.Series):
            rows = rows.reindex(index, fill_value=False)
        problems[np.asarray(rows, dtype=bool)] += words + row_problems.SEPARATOR
    return [text.removesuffix(row_problems.SEPARATOR) for text in problems]


def problem_notes(log: pd.DataFrame, table: Sheet) -> list[str]:
    """A count of the rows with problems, and the first five of them."""
    problems = log["problem"][log["problem"] != ""]
    if problems.empty:
        return []
    count = f"Problems in {len(problems)} of {len(log)} rows, all kept as written; see the 'problem' column."
    return [count] + [f"  r{table.where(row)[1:]}: {text}" for row, text in problems.head(5).items()]
