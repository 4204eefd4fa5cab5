"""Which pages the site has, and under which heading of the sidebar each stands."""

import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from course_lib.material import DISTRIBUTION, material_root

UNLISTED = "More pages"
REPORT_PAGE = "docs/validation-report.md"
REPORT_TEMPLATE = "templates/validation_report.ipynb"
STUDY_TEMPLATE = "templates/study.ipynb"
# Hidden files, unnamed notebooks, and the copies that `start.py update` and `restore_work` leave.
NOT_A_PAGE = re.compile(r"^\.|^Untitled|(\.new\d*|-restored-\d+)$")


def readme_text(root: Path) -> str:
    """The front page. A working folder has no README, and an installed package has it as its description."""
    for path in (root / "README.md", material_root() / "README.md"):
        if path.is_file():
            return path.read_text(encoding="utf-8")
    with suppress(metadata.PackageNotFoundError):
        return str(metadata.metadata(DISTRIBUTION).json["description"])
    return "# Verification and validation of simulation models\n"


def manual_by_reader(readme: str, pages: list[str]) -> dict[str, list[str]]:
    """Group the manual as the README's table under "Documentation" does. No page is left out."""
    groups: dict[str, list[str]] = {}
    left = list(pages)
    for table in re.findall(r"(?ms)^#+ Documentation$(.*?)(?=^#|\Z)", readme):
        for reader, links in re.findall(r"(?m)^\|([^|\[]+)\|(.*)", table):
            for page in re.findall(r"\]\((docs/[^)#]+)", links):
                if page in left:
                    left.remove(page)
                    groups.setdefault(reader.strip(" *"), []).append(page)
    groups.setdefault(UNLISTED, []).extend(left)
    return groups


def sections(root: Path, solutions: bool) -> dict[str, list[str]]:
    """{heading: paths of its pages}, in the order of the sidebar: students first, then the other readers."""

    def find(pattern: str) -> list[str]:
        paths = (path for path in root.glob(pattern) if not NOT_A_PAGE.search(path.stem))
        return sorted(path.relative_to(root).as_posix() for path in paths)

    manual = manual_by_reader(readme_text(root), find("docs/*.md"))
    labs = find("exercises/lab*.ipynb")
    course = {
        "Lectures": find("notebooks/*.ipynb"),
        "Exercises": [page for page in find("exercises/*.ipynb") if page not in labs],
        "Labs": labs,
        "Solutions": find("solutions/*.ipynb") if solutions else [],
    }
    grouped: dict[str, list[str]] = {}
    first, *others = manual.items()
    for heading, pages in [first, *course.items(), *others]:
        grouped.setdefault(heading, []).extend(pages)
    # The templates stand with the page that explains the report.
    beside = next((name for name in grouped if REPORT_PAGE in grouped[name]), UNLISTED)
    grouped[beside] += find(REPORT_TEMPLATE) + find(STUDY_TEMPLATE)
    return {heading: pages for heading, pages in grouped.items() if pages}
