"""Write the gradebook, each student's total, the feedback and the class summary."""

import csv
import re
from collections import Counter
from pathlib import Path

from course_lib.checking.editions import released_editions
from course_tools.blanking import EDITION
from course_tools.marking.editions import edition_of
from course_tools.marking.notebook import Submission
from course_tools.marking.roster import Roster
from course_tools.marking.scheme import Scheme
from course_tools.marking.scoring import WORDS, Result, best, mark, points, tidy

NOT_KNOWN = "A wrong answer that is not a known mistake."


def as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from reading text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def write_text(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")


def write_table(path: Path, rows: list[list[object]]) -> None:
    with open(path, "x", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(map(as_text, row) for row in rows)


def _feedback(work: Submission, scheme: Scheme) -> list[str]:
    lines = []
    for id in scheme.tasks_in(work):
        task, verdict, weight = scheme.tasks[id], best(work, id), tidy(scheme.weights[id])
        worth = f", worth {weight}" if task.is_marked else ", not marked"
        if weight == 1:
            worth = ""
        lines.append(f"{task.title} ({id}): {WORDS[verdict['status']]}{worth}")
        lines += [f"    {line}" for line in verdict["message"].splitlines()]
    return lines


def write_gradebook(works: list[Submission], scheme: Scheme, roster: Roster, output: Path) -> None:
    """A row for each notebook, and a file of feedback for each whose owner is known."""
    (output / "feedback").mkdir()
    rows: list[list[object]] = [["id", "name", "file", "mark", "out of", "notes", "feedback", *scheme.tasks]]
    for number, work in enumerate(works, start=1):
        id, name = roster.get(work.student, (work.student, ""))
        is_marked = work.cells is not None
        out_of = tidy(sum(scheme.weights[task] for task in scheme.tasks_in(work)))
        total = mark(work, scheme) if is_marked else ""
        columns = {
            task: earned if scheme.weights[task] else WORDS[best(work, task)["status"]]
            for task, earned in (points(work, scheme) if is_marked else {}).items()
        }
        letter = ""
        if work.file and not work.owner_is_in_doubt:
            # The number keeps duplicates apart, and ids that differ only in what a file name cannot hold.
            letter = f"{number:03}_{re.sub(r'[^A-Za-z0-9-]+', '_', id or work.file)[:60]}.txt"
            verdict = f"Mark: {total} of {out_of}" if is_marked else "Not marked"
            heading = [f"{scheme.title.capitalize()}: {name} {id}".strip(), f"File: {work.file}", verdict]
            lines = _feedback(work, scheme) if is_marked else []
            write_text(output / "feedback" / letter, [*heading, *work.for_student, "", *lines])
        row: list[object] = [id, name, work.file, total, out_of, " ".join(work.notes), letter]
        rows.append(row + [columns.get(task, "") for task in scheme.tasks])
    write_table(output / "gradebook.csv", rows)


def write_totals(results: dict[str, Result], roster: Roster, output: Path) -> None:
    """A row for each student."""
    rows: list[list[object]] = [["id", "name", "mark", "out of", "late", "files", "notes"]]
    for student, result in results.items():
        id, name = roster.get(student, (student, ""))
        files = "; ".join(dict.fromkeys(work.file for work in result.counted.values()))
        total, late = "" if result.mark is None else result.mark, "late" if result.is_late else ""
        rows.append([id, name, total, result.out_of, late, files, " ".join(result.notes)])
    write_table(output / "marks.csv", rows)


def unattempted(works: list[Submission], scheme: Scheme) -> list[str]:
    """The marked tasks that nobody tried, which were probably not set."""
    tried = {attempt["id"] for work in works for attempt in work.attempts if attempt["status"] != "blank"}
    return [id for id in scheme.tasks if scheme.weights[id] and id not in tried]


def summarise(counted: list[Submission], scheme: Scheme, remarks: list[str], notes: list[str]) -> list[str]:
    """The class's mistakes, over the notebooks that count."""
    mistakes: Counter[str] = Counter()
    table = []
    own_tasks = [(work, scheme.tasks_in(work)) for work in counted]
    for id in scheme.tasks:
        results = [best(work, id) for work, ids in own_tasks if id in ids]
        counts = Counter(WORDS[result["status"]] for result in results)
        table.append(f"  {id}: " + ", ".join(f"{n} {word}" for word, n in sorted(counts.items())))
        for result in results:
            if result["status"] == "incorrect":
                mistakes.update(f"{id}: {cause}" for cause in result.get("causes") or [NOT_KNOWN])
    common = [f"  {count} × {mistake}" for mistake, count in mistakes.most_common(15)]
    sections = {
        "Most common mistakes": common,
        "Tasks": table,
        "To look into": [f"  {note}" for note in notes],
    }
    for number, edition in released_editions().items():
        older = [f"  {work.file}" for work in counted if edition_of(work) == number]
        if older and number != EDITION:
            sections[f"From release {edition.release}, and marked on its tasks"] = older
    summary = [f"{scheme.title.capitalize()}. Notebooks marked: {len(counted)}.", *remarks]
    for heading, section in sections.items():
        summary += ["", heading, *(section or ["  None."])]
    return summary
