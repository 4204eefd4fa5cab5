"""`course grade`: mark a folder or zip of notebooks, and write the marks, feedback and a class summary."""

import argparse
import sys
from datetime import datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory

from joblib import cpu_count

from course_tools.marking.archives import File
from course_tools.marking.essays import essay_page
from course_tools.marking.kernel import Limits
from course_tools.marking.marker import mark_all
from course_tools.marking.matching import (
    flag_lateness,
    hold_back_feedback,
    identify,
    named_by_path,
    reconcile,
)
from course_tools.marking.notebook import Submission
from course_tools.marking.platforms import BLACKBOARD, MOODLE, origin_of
from course_tools.marking.reports import (
    as_text,
    summarise,
    unattempted,
    write_gradebook,
    write_text,
    write_totals,
)
from course_tools.marking.roster import ClassList, read_class_list
from course_tools.marking.scheme import Scheme, make_scheme
from course_tools.marking.scoring import RULES, results_of, tidy
from course_tools.marking.submissions import gather
from course_tools.marking.upload import Upload, plan_upload

__all__ = ["add_arguments", "as_text", "run"]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def deadline(text: str) -> datetime:
    """A date alone means the end of that day."""
    try:
        due = datetime.fromisoformat(text)
    except ValueError:
        due = None
    if due is None or due.tzinfo:
        raise argparse.ArgumentTypeError('write it as "2026-10-05 17:00", by the platform\'s clock')
    return due if len(text) > len("2026-10-05") else datetime.combine(due, time.max)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This runs the students' code with your permissions. It is not a sandbox."
    add = parser.add_argument
    add("folder", type=Path, help="a folder of notebooks, or the zip from Moodle, Canvas or Blackboard")
    add("--roster", type=Path, help="the platform's sheet of marks, or a CSV or xlsx file of ids and names")
    add("--id-column", help="the heading of the roster's ids, if it is an unusual one")
    add("--grade-column", help="the roster's column for these marks, if it has several")
    add("--standard-data", action="store_true", help="mark everyone on the standard data")
    add("--lecture", action="append", help="such as 04, lab1 or 04,05 (default: what most notebooks answer)")
    add("--tasks", action="append", help='the tasks set, with any weights: "jobshop-*,interval-function=2"')
    add(
        "--attempt",
        choices=RULES,
        default="last",
        help="which of a student's attempts counts (default: last)",
    )
    add("--due", type=deadline, help='flag work handed in after this, such as "2026-10-05 17:00"')
    add("--output", type=Path, help="a new folder for the results (default: FOLDER-marks)")
    add("--timeout", type=positive, default=60, help="seconds for each cell (default: 60)")
    add("--memory", type=positive, default=2000, help="MB for each notebook (default: 2000)")
    add("--jobs", type=positive, default=min(cpu_count(), 4), help="notebooks at once (default: %(default)s)")


def output_folder(source: Path, wanted: Path | None) -> Path:
    name = source.stem if source.is_file() else source.name
    output = (wanted or source.parent / f"{name}-marks").resolve()
    if output.is_relative_to(source):
        raise ValueError(f"{output} is among the submissions. Choose another --output.")
    if output.exists() and any(output.iterdir()):
        raise ValueError(f"{output} is not empty, and was left alone. Move it or choose another --output.")
    return output


def note_other_files(others: list[File], works: list[Submission], class_list: ClassList | None) -> list[str]:
    """Tell each student's rows of a file that could not be read, or that came instead of a notebook."""
    notes = []
    for file in others:
        note = f"Not read: {file.fault}." if file.fault else "Not a notebook, so not marked."
        notes.append(f"{file.name}: {note}")
        owners = named_by_path(
            file.name, origin_of(file.name), class_list.students if class_list else {}, class_list
        )
        for work in works:
            if [work.student] == owners and (file.fault or not work.file):
                work.notes.append(notes[-1])
    return notes


def write_results(
    works: list[Submission],
    others: list[File],
    scheme: Scheme,
    upload: Upload | None,
    rule: str,
    output: Path,
) -> None:
    class_list = upload.class_list if upload else None
    roster = class_list.students if class_list else {}
    works = reconcile(works, roster)
    hold_back_feedback(works)
    if not class_list:  # Moodle's folders give the names
        named = [work for work in works if work.origin.platform == MOODLE]
        roster = {work.student: (work.student, work.origin.label) for work in named}
    file_notes = note_other_files(others, works, class_list)
    results = results_of(works, scheme, rule)
    chosen = {work.file for result in results.values() for work in result.counted.values()}
    counted = [work for work in works if work.file in chosen or (not work.student and work.cells is not None)]

    write_gradebook(works, scheme, roster, output)
    write_totals(results, roster, output)
    authors = [
        (" ".join(reversed(roster.get(work.student, [work.student]))).strip(), work) for work in counted
    ]
    write_text(
        output / "written.html", [essay_page(scheme, [(name or "Unmatched", work) for name, work in authors])]
    )
    written = ["marks.csv", "gradebook.csv", "written.html", "feedback/"]
    remarks = [f"Of several attempts, {RULES[rule]} counts."]
    notes = [
        f"{work.file or work.student}: {note}"
        for work in works
        for note in work.notes
        if note not in file_notes
    ]
    if upload:
        name, replaced = upload.write(results, output)
        written.insert(0, name)
        notes += replaced
        maxima = sorted({upload.maximum(student) for student in roster} - {""})
        scale = f", scaled to be out of {' or '.join(maxima)}" if maxima else ""
        remarks.append(f"In {name} the marks are under {upload.heading!r}{scale}.")
    if unmatched := sum(not work.student for work in works):
        remarks.append(f"Notebooks that match no student, and so are only in gradebook.csv: {unmatched}.")
    if held := sum(work.owner_is_in_doubt for work in works):
        remarks.append(f"Notebooks whose feedback was held back, because their owner is in doubt: {held}.")
    if counted and (untried := unattempted(works, scheme)):
        remarks.append(
            f"Nobody attempted {', '.join(untried)}. If you set only some tasks, name them with --tasks."
        )
    write_text(output / "summary.txt", summarise(counted, scheme, remarks, notes + file_notes))
    print(f"Wrote {', '.join(written)} and summary.txt in {output}.", *remarks, sep="\n")
    print(f"Rows with notes to look into: {sum(bool(work.notes) for work in works)} of {len(works)}.")


def _grade(args: argparse.Namespace, scratch: Path) -> int:
    source = args.folder.resolve()
    try:
        works, others = gather(source, scratch)
        class_list = read_class_list(args.roster, args.id_column) if args.roster else None
        scheme = make_scheme(works, args.lecture or [], args.tasks or [])
        if args.grade_column and not class_list:
            raise ValueError("--grade-column needs a --roster.")
        assignments = {work.origin.label for work in works if work.origin.platform == BLACKBOARD}
        upload = plan_upload(class_list, scheme, args.grade_column, assignments) if class_list else None
        output = output_folder(source, args.output)
    except ValueError as error:
        print(f"course grade: {error}", file=sys.stderr)
        return 1
    output.mkdir(parents=True, exist_ok=True)
    for work in works:
        identify(work, class_list.students if class_list else {}, args.standard_data, class_list)
        flag_lateness(work, class_list, args.due)
    if upload and upload.warning:
        print(upload.warning)
    if args.tasks:
        print(
            "Tasks:",
            ", ".join(f"{id}={tidy(weight)}" if weight else id for id, weight in scheme.weights.items()),
        )
    print(f"Marking {scheme.title}. This runs the students' code, and is not a sandbox.", flush=True)
    mark_all(works, scheme, class_list, Limits(args.timeout, args.memory), args.jobs)
    write_results(works, others, scheme, upload, args.attempt, output)
    return 0


def run(args: argparse.Namespace) -> int:
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            return _grade(args, Path(scratch))
    except KeyboardInterrupt:
        print("course grade: stopped; the marks were not written.", file=sys.stderr)
        return 130
