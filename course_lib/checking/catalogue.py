"""Find the files of tasks, and load a lecture's only when something asks for them."""

import os
import re
import sys
import traceback
from collections.abc import Iterator, MutableMapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from course_lib.material import material_root, working_folder

T = TypeVar("T")
# The course's answer key, and the package where earlier releases kept instructors' tasks.
INSTALLED = ("course_tasks", "course_lib.problems")
OWN = "my_tasks"
_failures: dict[str, str] = {}


class BrokenProblems(ImportError):
    """A file of tasks has an error of its own, or a folder of tasks is missing."""


def own_folders() -> list[Path]:
    """An instructor's folders of tasks: those in COURSE_TASKS, or else my_tasks/ in the course's folder."""
    named = [Path(name).resolve() for name in os.environ.get("COURSE_TASKS", "").split(os.pathsep) if name]
    for folder in named:
        if not folder.is_dir():
            raise BrokenProblems(f"COURSE_TASKS names {folder}, which is not a folder.")
    usual = (working_folder() or material_root()) / OWN
    return named or ([usual] if usual.is_dir() else [])


def own_tasks_setting() -> dict[str, str]:
    """The environment variable with which a kernel that runs in another folder finds the same tasks."""
    return {"COURSE_TASKS": os.pathsep.join(map(str, own_folders()))}


def task_folders() -> list[tuple[str, Path]]:
    """Each folder of tasks, with the name of the package that its files are imported from."""
    installed = [(name, find_spec(name)) for name in INSTALLED]
    folders = [(name, Path(spec.origin).parent) for name, spec in installed if spec and spec.origin]
    return folders + [(OWN, folder) for folder in own_folders()]


def describe(error: Exception) -> str:
    """An error, and the last line in a file of tasks that it passed through."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if any(Path(frame.filename).is_relative_to(folder) for _, folder in task_folders())
    ]
    where = f", at line {frames[-1].lineno} of {Path(frames[-1].filename).name}" if frames else ""
    return f"{type(error).__name__}{where}: {error}"


def lecture_of(module: str) -> str | None:
    """The lecture or lab that a module's name stands for.

    >>> lecture_of("my_tasks.lecture04_mine"), lecture_of("course_tasks.lab1.building")
    ('04', 'lab1')
    """
    found = re.search(r"lecture(\d\d)|\b(lab\d)", module)
    return (found[1] or found[2]) if found else None


def _modules_in(package: str, folder: Path) -> Iterator[tuple[str, Path]]:
    """The name and the file of each module in a folder, or in one of its lectures' folders."""
    nested = [path for path in folder.glob("*/*.py") if lecture_of(path.parent.name)]
    for path in sorted([*folder.glob("*.py"), *nested]):
        name = ".".join([package, *path.relative_to(folder).with_suffix("").parts])
        if not path.name.startswith("."):
            yield name.removesuffix(".__init__"), path


def modules_by_lecture() -> dict[str, dict[str, Path]]:
    """The modules that hold each lecture's tasks, as {a module's name: its file}."""
    modules: dict[str, dict[str, Path]] = {}
    for package, folder in task_folders():
        for name, path in _modules_in(package, folder):
            if lecture := lecture_of(name):
                modules.setdefault(lecture, {})[name] = path
    return dict(sorted(modules.items()))


def _load(name: str, path: Path) -> ModuleType:
    try:
        return import_module(name)
    except Exception as error:
        # Trying again would fail on the half that was registered, and hide the real cause.
        cause = _failures.setdefault(name, describe(error))
        raise BrokenProblems(f"The exercises in {path.name} could not be loaded. {cause}") from error


def load_own_tasks() -> None:
    """Import all of an instructor's files, since any of them may replace the data of any lecture."""
    folders = own_folders()
    if folders:
        package = sys.modules.setdefault(OWN, ModuleType(OWN))
        package.__path__ = [str(folder) for folder in folders]
    for folder in folders:
        for name, path in _modules_in(OWN, folder):
            _load(name, path)


def _load_all(modules: dict[str, Path]) -> None:
    load_own_tasks()
    for name, path in modules.items():
        _load(name, path)


def load_lecture(lecture: str) -> None:
    """Import one lecture's modules, which registers its exercises and data sets."""
    _load_all(modules_by_lecture().get(lecture, {}))


def load_lectures() -> None:
    """Load every lecture."""
    for modules in modules_by_lecture().values():
        _load_all(modules)


def listed_tasks(lecture: str) -> list[str]:
    """The ids in the `TASKS` list of a lecture's `__init__.py`. This loads no task."""
    load_own_tasks()
    modules = modules_by_lecture().get(lecture, {})
    packages = [_load(name, path) for name, path in modules.items() if path.name == "__init__.py"]
    return [id for package in packages for id in getattr(package, "TASKS", [])]


class Catalogue(MutableMapping[str, T]):
    """A dictionary that fills itself. Looking up a name loads its lecture; listing it loads them all."""

    def __init__(self) -> None:
        self.loaded: dict[str, T] = {}

    def __getitem__(self, name: str) -> T:
        if name not in self.loaded:
            self._search_for(name)
        return self.loaded[name]

    def _search_for(self, name: str) -> None:
        for modules in modules_by_lecture().values():
            if any(f'"{name}"'.encode() in path.read_bytes() for path in modules.values()):
                _load_all(modules)
                if name in self.loaded:
                    return
        load_lectures()  # a misspelling, or a name that a module puts together from parts

    def __setitem__(self, name: str, item: T) -> None:
        self.loaded[name] = item

    def __delitem__(self, name: str) -> None:
        del self.loaded[name]

    def __iter__(self) -> Iterator[str]:
        load_lectures()
        # By lecture, whichever was loaded first. A data set belongs to none.
        return iter(sorted(self.loaded, key=lambda name: getattr(self.loaded[name], "lecture", "")))

    def __len__(self) -> int:
        load_lectures()
        return len(self.loaded)
