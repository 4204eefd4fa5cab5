"""Run one submission again, in a fresh kernel and a scratch folder. This is no sandbox."""

import json
import re
import shutil
from collections import defaultdict
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp

from course_tools.marking.archives import ONE_STUDENT, is_safe
from course_tools.marking.kernel import Fault, Kernel, KernelLost, Limits, fresh_kernel
from course_tools.marking.notebook import CHECK, Submission
from course_tools.marking.submissions import unzipped

INSTALLER = r"\b(?:pip[\d.]*|conda|mamba|micromamba|uv|apt|apt-get)"
CHANGE = r"(?:install|uninstall|update|upgrade|remove|add|sync)\b"
INSTALLS = re.compile(rf"""{INSTALLER}(?:\.main)?["',(\[ ]+(?:-[\w-]+["', ]+)*{CHANGE}""")
# A whole line for IPython or the shell, with any lines that continue it.
COMMAND = re.compile(rf"^([ \t]*)((?:[%!](?!%)|{INSTALLER} )(?:.*\\\n)*.*)", re.MULTILINE)
IMPORT = re.compile(r"^(?:from [\w.]+ )?import (?:\([^)]*\)|.*)", re.MULTILINE)
TIMED = re.compile(r"\A\s*%%time\b.*")  # it would run the cell as one statement
NOT_PYTHON = ("SyntaxError", "IndentationError", "TabError")
PLACEHOLDER = re.compile(r"(?:^|[=:])[ \t]*\.\.\.[ \t]*(?:[,#]|$)", re.MULTILINE)
REPLACED_PLACEHOLDER = re.compile(r"^(\w+) = \.\.\.(?=[\s\S]*^\1 *=)", re.MULTILINE)
PART_OF_PATH = re.compile(r"""(?<=["'/])[^"'/\n]+(?=["'/])""")


def made_harmless(code: str) -> str:
    """A cell without its lines that install something, time it, or ask for figures in a window.

    >>> print(made_harmless("%matplotlib widget\\nif True:\\n    !pip install -q simpy==4.0.2\\n%time f()"))
    pass
    if True:
        pass
    %time f()
    """

    def replacement(line: re.Match[str]) -> str:
        indent, command = line.groups()
        return f"{indent}pass" if INSTALLS.search(command) or command.startswith("%matplotlib") else line[0]

    return COMMAND.sub(replacement, TIMED.sub("", code))


def lay_out(work: Submission, root: Path) -> tuple[Path, list[str]]:
    """Copy the files handed in with a notebook. Return the notebook's folder, and the files left behind."""
    name = unzipped(work.origin.name)
    folder = root / PurePosixPath(name).parent if is_safe(name) else root
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # a name that this system does not allow
        folder = root
    room, left = ONE_STUDENT.megabytes * 1e6, []
    for name, path in sorted(work.beside.items(), key=lambda item: item[1].stat().st_size):
        room -= path.stat().st_size
        try:
            if room < 0:
                raise OSError("no room")
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, root / name)
        except OSError:
            left.append(name)
    _link_other_spellings(work, root)
    return folder, left


def _link_other_spellings(work: Submission, root: Path) -> None:
    """Windows and macOS ignore case in a file's name, so give each file the spellings that the code uses."""
    paths = list(root.rglob("*"))
    texts = list((work.cells or {}).values())
    texts += [path.read_text("utf-8", "replace") for path in paths if path.suffix == ".py" and path.is_file()]
    spellings = defaultdict(set)
    for text in texts:
        for part in PART_OF_PATH.findall(text):
            spellings[part.casefold()].add(part)
    for path in paths:
        for spelling in spellings[path.name.casefold()]:
            with suppress(OSError):  # that name exists already
                path.with_name(spelling).symlink_to(path.name)


def _read_log(log: Path) -> tuple[list[dict[str, str]], dict[str, str]]:
    """The answers that were judged, and {a task: the error that kept an answer from its check}."""
    attempts, errors = {}, {}
    for line in log.read_text(encoding="utf-8").splitlines() if log.exists() else []:
        with suppress(ValueError):  # a kill can cut a line short
            entry = json.loads(line)
            if entry["status"] == "error":
                errors[entry["id"]] = entry["message"]
            else:
                attempts[entry.pop("key")] = entry  # an answer that is judged again keeps its key
    return list(attempts.values()), errors


def _report_faults(work: Submission, faults: dict[int, Fault], errors: dict[str, str]) -> None:
    """Note each cell that failed, and show its error under any task whose check it kept from running."""
    judged = {attempt["id"] for attempt in work.attempts}
    for number, code in (work.cells or {}).items():
        fault = faults.get(number, Fault())
        if not fault.text:
            continue
        work.tell_both(f"Cell {number} {fault.text}.")
        if fault.error == "FileNotFoundError" and work.beside:
            work.notes.append(f"Files handed in with it include {', '.join(list(work.beside)[:5])}.")
        ids = CHECK.findall(code)
        # An answer that was left as `...` can make the lines after it fail.
        has_blank = PLACEHOLDER.search(REPLACED_PLACEHOLDER.sub("", code))
        status = "blank" if has_blank and len(ids) == 1 and fault.error not in NOT_PYTHON else "error"
        for id in ids:
            if id in errors or id not in judged:
                message = f"Cell {number} {errors.get(id, fault.text)}."
                work.attempts.append({"id": id, "status": status, "message": message})


def _run_cells(kernel: Kernel, cells: dict[int, str], faults: dict[int, Fault], lost: set[int]) -> bool:
    """Run the cells in order. If one loses the kernel, cut it down in `cells` and return False."""
    waiting = list(cells)
    while waiting:
        for number in waiting:
            try:
                fault = kernel.run(cells[number])
                faults[number] = faults[number] if number in lost else fault
                if fault.error in NOT_PYTHON:  # as after typing a name or an id in the first cell
                    for line in IMPORT.findall(cells[number]):
                        kernel.run(line)
            except KernelLost as error:
                faults[number] = Fault(str(error))
                # Its imports get one more chance, since every later cell may need them.
                cells[number] = "" if number in lost else "\n".join(IMPORT.findall(cells[number]))
                lost.add(number)
                return False
        # A cell moved above what it needs gets another turn, for as long as that helps.
        early = [number for number in waiting if faults[number].error == "NameError"]
        waiting = early if len(early) < len(waiting) else []
    return True


def rerun(work: Submission, check_lines: dict[str, str], limits: Limits, edition: int | None = None) -> None:
    """Fill in a submission's attempts and notes. `check_lines` replace any that were deleted."""
    present = work.find(CHECK)
    deleted = [id for id in check_lines if id not in present]
    restored = {-n: f"from course_lib import check\n{check_lines[id]}" for n, id in enumerate(deleted, 1)}
    cells = {number: made_harmless(code) for number, code in (work.cells or {}).items()} | restored
    for number, code in (work.cells or {}).items():
        if INSTALLS.search(re.sub(r"#.*", "", code)):
            work.tell_both(f"Cell {number} tries to install or remove a package, which was not done.")
    faults: dict[int, Fault] = {}
    lost: set[int] = set()
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        log, finished, failed_starts, left = Path(scratch, "attempts"), False, 0, list[str]()
        while not finished:
            try:
                home = Path(mkdtemp(dir=scratch))
                folder, left = lay_out(work, Path(mkdtemp(dir=home)))
                arguments = (str(log), str(folder), work.variant, edition)
                setup = (
                    f"__import__('importlib').import_module('{__package__}.in_kernel').prepare{arguments!r}"
                )
                with fresh_kernel(home, setup, limits) as kernel:
                    finished = _run_cells(kernel, cells, faults, lost)
            except Exception as error:  # one submission must not end the marking of the rest
                failed_starts += 1
                if failed_starts > 1:  # the first may have lost a race for a port
                    work.notes.append(f"Not marked: it could not be run ({type(error).__name__}: {error}).")
                    work.cells, finished = None, True
        attempts, errors = _read_log(log)
    work.attempts += attempts
    _report_faults(work, faults, errors)
    if left:
        work.tell_both(
            f"Not copied beside the notebook, because of their size or name: {', '.join(left[:5])}."
        )
    if deleted:
        work.tell_both(f"No check line for {', '.join(deleted)}; the original was run at the end.")
