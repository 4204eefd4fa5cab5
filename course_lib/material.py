"""Where the course's notebooks, templates and manual are."""

from pathlib import Path

DISTRIBUTION = "simulation-validation-course"
FOLDERS = ("notebooks", "exercises", "solutions")
FIRST_LECTURE = "notebooks/00_start_here.ipynb"
# The order in which a student takes the lectures and labs. Each is the start of its notebooks' file names.
COURSE_ORDER = (
    *("00", "01", "lab1", "02", "03", "04", "lab2", "05", "lab3"),
    *("06", "07", "08", "09", "10", "11", "lab4", "12", "13", "14"),
)
# What `course lab` copies. The templates are named one by one, because logs and reports gather beside them.
HANDED_OUT = (
    *(f"{name}/**/*" for name in FOLDERS),
    "templates/validation_report.ipynb",
    "templates/study.ipynb",
    "templates/simulated_log.csv",
    "docs/*.md",
)


def material_root() -> Path:
    """The folder that holds notebooks/, exercises/, solutions/, templates/ and docs/.

    That is the copy shipped inside an installed package, or else the checkout.
    """
    package = Path(__file__).resolve().parent
    shipped = package / "_material"
    return shipped if shipped.is_dir() else package.parent


def working_folder() -> Path | None:
    """The copy of the course that the current folder lies in, if there is one."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / FIRST_LECTURE).is_file()), None)
