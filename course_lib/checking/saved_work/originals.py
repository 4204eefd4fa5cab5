"""Tell a student's work from the files that the course handed out."""

import hashlib
import json
import subprocess
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from course_lib.checking.saved_work.outline import read_cells
from course_lib.material import HANDED_OUT, material_root


def _git(course: Path, *arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=course, capture_output=True, check=True).stdout


def _published_files(course: Path) -> dict[str, bytes]:
    """The files of the last commit that a remote also has. The student's own commits count as work."""
    try:
        remotes = _git(course, "rev-parse", "--remotes").decode().split()
        commit = _git(course, "merge-base", "HEAD", *remotes).decode().strip()
        archive = ZipFile(BytesIO(_git(course, "archive", "--format=zip", "-0", commit)))
    except (OSError, subprocess.CalledProcessError):  # no git, no repository or no remote
        return {}
    return {name: archive.read(name) for name in archive.namelist()}


def original_files(course: Path) -> dict[str, bytes]:
    """{a path in the course: its content as handed out}. It is empty if there is nothing to compare with."""
    source = material_root()
    if source == course.resolve():
        return _published_files(course)
    files = [path for pattern in HANDED_OUT for path in source.glob(pattern) if path.is_file()]
    return {path.relative_to(source).as_posix(): path.read_bytes() for path in files}


def _typed_text(content: bytes) -> list[str] | None:
    cells = read_cells(content)
    return None if cells is None else [cell["source"] for cell in cells if cell["source"].strip()]


def says_the_same(name: str, content: bytes, other: bytes) -> bool:
    """Whether two versions of a file are equal. In notebooks only the cells' text counts, not their outputs."""
    if content == other:
        return True
    text = _typed_text(content) if name.endswith(".ipynb") else None
    return text is not None and text == _typed_text(other)


def _is_blank_exercise(content: bytes) -> bool | None:
    """Whether an exercise notebook still has the digest that `course build` gave it; None if it has none."""
    try:
        generated = json.loads(content)["metadata"]["course"]["generated"]
    except (ValueError, KeyError, TypeError):
        return None
    return generated == hashlib.sha256(json.dumps(_typed_text(content)).encode()).hexdigest()[:16]


def is_untouched(name: str, content: bytes, originals: dict[str, bytes]) -> bool:
    """Whether a file is known to hold no work. When in doubt, it counts as work."""
    if name.endswith(".ipynb") and (is_blank := _is_blank_exercise(content)) is not None:
        return is_blank
    return name in originals and says_the_same(name, content, originals[name])
