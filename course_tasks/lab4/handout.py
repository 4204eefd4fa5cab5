"""What lab 4's notebook imports: the files to review, a way to load them, and patients for the last stage."""

from pathlib import Path
from types import ModuleType

import numpy as np

from course_lib.checking.session import SESSION
from course_lib.checking.views import Note
from course_tasks.lab4 import correct_program
from course_tasks.lab4.faults import PLANTED, program_with
from course_tasks.lab4.sources import MODEL_FILE, TEST_FILE, as_module, text_of

OWNER = "# Lab 4. This copy was made for "
FIRST_TESTS = '''"""Tests of stroke_model.py. Add one function for each fault that you found."""

import numpy as np

import stroke_model


def test_counts_are_never_negative():
    counts = stroke_model.run(seed=1, warm_up=50, days=100)
    assert np.all(counts["acute"] >= 0)
'''


def hand_out() -> Note:
    """Write your copy of the program, and a file for your tests, in the notebook's folder.

    A file that exists is never changed. Returns a note that says what was done.
    """
    owner = OWNER + (f"the id {SESSION.student!r}." if SESSION.student else "the standard data.")
    files = {MODEL_FILE: f"{owner}\n{program_with(PLANTED.of(SESSION.student))}", TEST_FILE: FIRST_TESTS}
    missing = [name for name in files if not Path(name).exists()]
    lines = []
    for name, text in files.items():
        try:
            with open(name, "x", encoding="utf-8") as file:
                file.write(text)
            lines.append(f"`{name}` has been written in the notebook's folder.")
        except FileExistsError:
            lines.append(f"`{name}` exists already, and has not been changed.")
    if missing and SESSION.listeners:  # The marker is running, and reports this error to the instructor too.
        raise FileNotFoundError(f"Not handed in with the notebook: {', '.join(missing)}")
    first_line = Path(MODEL_FILE).read_text(encoding="utf-8-sig", errors="replace").partition("\n")[0]
    if first_line.startswith(OWNER) and first_line != owner:
        return Note(
            "This program was made for another id",
            f"`{MODEL_FILE}` was made for {first_line.removeprefix(OWNER)} Its faults may differ from yours. "
            "Check the id in `sign_in`. If it is right, rename the file and run this cell again.",
        )
    return Note("Your files", "\n".join(lines))


def load(source: str | Path = MODEL_FILE) -> ModuleType:
    """The program as it is now saved, as a module. Call this again after each edit.

    source: the name of the file, or the text of a program.
    """
    return as_module(text_of(source, MODEL_FILE), MODEL_FILE)


def draw_patients(days: float, seed: int) -> list[dict[str, float]]:
    """The patients of the specification who arrive in the first `days`, in order of arrival.

    Each has a clock time, "arrival", and the days of care needed in each unit, "acute" and "rehab".
    The days are 0 for a unit that the patient does not visit.
    """
    rng = np.random.default_rng(seed)
    patients = []
    for first_unit, kinds in correct_program.INTERARRIVAL.items():
        for kind in kinds:
            clock = correct_program.draw_interarrival(rng, first_unit, kind)
            while clock < days:
                patient, unit = {"arrival": clock, "acute": 0.0, "rehab": 0.0}, first_unit
                while unit in ("acute", "rehab"):
                    destination = correct_program.draw_destination(rng, unit, kind)
                    patient[unit] = correct_program.draw_stay(rng, unit, kind, destination)
                    unit = destination
                patients.append(patient)
                clock += correct_program.draw_interarrival(rng, first_unit, kind)
    return sorted(patients, key=lambda patient: patient["arrival"])
