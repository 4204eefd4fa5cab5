"""Stored progress, and the download and restoring of work, in scratch copies of the course."""

import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import nbformat
import pytest

from course_lib import check, download_work, progress, restore_work, sign_in
from course_lib.checking.saved_work import originals, saved_progress
from course_lib.checking.saved_work.outline import ExerciseNotebook, task_ids
from course_lib.checking.session import SESSION
from course_lib.checking.views import Feedback
from course_lib.material import FIRST_LECTURE, material_root

EXERCISES = "exercises/00_start_here.ipynb"
TASK, RIGHT, WRONG = "start-average-delay", 1.6, 99


@pytest.fixture
def new_course(tmp_path, monkeypatch):
    """A function that makes a copy of the course, and acts as a new kernel in its exercises folder."""
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setattr(saved_progress, "get_ipython", lambda: SimpleNamespace(kernel=None))

    def make(name):
        course = tmp_path / name
        for folder in ("notebooks", "exercises", "solutions"):
            (course / folder).mkdir(parents=True)
        for file in (FIRST_LECTURE, EXERCISES):
            shutil.copyfile(material_root() / file, course / file)
        monkeypatch.chdir(course / "exercises")
        restart()
        return course

    yield make
    restart()


@pytest.fixture
def course(new_course):
    return new_course("course")


def restart():
    sign_in("")
    SESSION.results.clear()
    saved_progress.UNSAVED.clear()


def status():
    return progress(0).rows[0][2]


def add_note(path, text):
    notebook = nbformat.read(path, 4)
    notebook.cells[0].source += text
    nbformat.write(notebook, path)


def test_the_latest_attempt_survives_and_a_blank_is_no_attempt(course):
    for answer, expected in [(RIGHT, "correct"), (..., "correct"), (WRONG, "incorrect")]:
        check(TASK, answer)
        restart()
        assert status() == expected


def test_every_id_has_its_own_results_inside_the_folder(course):
    ids = ["a/b", "a-b", "../../up", "con", "学生", "生", "x" * 400, "<b>"]
    for id in ids:
        sign_in(id)
        assert status() == "blank"
        check(TASK, WRONG)
    assert len(list(course.glob(".progress/*/*.json"))) == len(ids)
    restart()
    assert status() == "blank"
    assert "sign_in('<b>')" in repr(progress())
    assert "&lt;b&gt;" in progress()._repr_html_()


def test_writers_at_the_same_time_lose_nothing(course):
    tasks = [id for ids in task_ids().values() for id in ids]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda id: saved_progress.remember("", Feedback(id, "correct", "")), tasks * 2))
    assert progress().summary == f"{len(tasks)} of {len(tasks)} tasks done"
    assert progress().next_lecture is None


@pytest.mark.parametrize("damage", [b"", b'{"format": 1, "stu', b"\xff\x00\xfe", b"[1]", b'{"format": 2}'])
def test_a_damaged_file_loses_only_its_own_result(course, damage):
    check(TASK, RIGHT)
    check("start-utilisation", WRONG)
    next(course.glob(f".progress/*/{TASK}*")).write_bytes(damage)
    assert [row[2] for row in progress(0).rows[:2]] == ["blank", "incorrect"]
    check(TASK, RIGHT)
    assert status() == "correct"


def test_results_fall_back_to_the_data_folder_and_then_to_memory(course, tmp_path):
    (course / ".progress").touch()  # unlike permissions, a file in the way also stops root
    check(TASK, RIGHT)
    restart()
    assert status() == "correct"
    shutil.rmtree(tmp_path / "data")
    (tmp_path / "data").touch()
    check(TASK, WRONG)
    assert status() == "incorrect"
    assert "could not be saved" in repr(progress())


@pytest.mark.parametrize("user", ["solutions", "build", "marker", "script"])
def test_others_neither_read_nor_write(course, monkeypatch, user):
    check(TASK, WRONG)
    restart()
    with monkeypatch.context() as patch:
        if user == "marker":
            patch.setattr(SESSION, "edition", 3)
        elif user == "script":
            patch.setattr(saved_progress, "get_ipython", lambda: None)
        else:
            patch.chdir(course / "solutions" if user == "solutions" else course.parent)
        assert status() == "blank"
        check(TASK, RIGHT)
        assert status() == "correct"
    assert status() == "incorrect"


def test_a_demonstration_in_a_lecture_changes_nothing(course, monkeypatch):
    check(TASK, RIGHT)
    monkeypatch.chdir(course / "notebooks")
    check(TASK, WRONG)
    assert status() == "correct"


def test_the_next_task_follows_the_latest_attempt_and_an_open_answer_is_done(course):
    first, second, *_ = task_ids()["04"]
    saved_progress.remember("", Feedback(first, "self-assessed", ""))
    lecture = progress().next_lecture
    assert (lecture.name, lecture.done, lecture.next_task.text) == ("04", 1, second)


def test_the_course_is_in_the_order_of_the_readme_and_every_task_has_a_link(monkeypatch):
    monkeypatch.chdir(material_root())
    readme = Path("README.md").read_text(encoding="utf-8")
    in_readme = re.findall(r"(?m)^\| (?:\d\d|Lab \d) .*\((exercises/\w+\.ipynb)\)", readme)
    assert [lecture.notebook.address for lecture in progress().lectures] == in_readme
    for lecture, ids in task_ids().items():
        notebook = ExerciseNotebook(lecture)
        assert all("#cell-id=" in notebook.link_to(id).address for id in ids)


def test_the_whole_course_is_shown_without_loading_a_task():
    code = "from course_lib.checking import *; progress()._repr_html_(); assert not EXERCISES.loaded"
    subprocess.run([sys.executable, "-c", code], cwd=material_root(), check=True)


def test_work_goes_back_in_place_of_untouched_notebooks(course, new_course):
    check(TASK, RIGHT)
    assert download_work().files == []
    add_note(course / EXERCISES, "My answer")
    add_note(course / FIRST_LECTURE, "My note")
    (course / "exercises/données.csv").write_text("1,2")
    backup = download_work()
    assert set(backup.files) == {EXERCISES, FIRST_LECTURE, "exercises/données.csv"}

    fresh = new_course("fresh")
    assert "Drag" in restore_work().text
    shutil.copy(backup.path, fresh / "notebooks")
    assert restore_work().heading == "Work restored"
    assert all((fresh / name).read_bytes() == (course / name).read_bytes() for name in backup.files)
    assert status() == "correct"


def test_restoring_keeps_newer_work_and_can_be_repeated(course, new_course):
    check(TASK, WRONG)
    add_note(course / EXERCISES, "Monday")
    backup = download_work()
    fresh = new_course("fresh")
    check(TASK, RIGHT)
    add_note(fresh / EXERCISES, "Tuesday")
    for _ in range(2):
        restore_work(backup.path)
    beside = fresh / "exercises/00_start_here-restored-1.ipynb"
    assert set(fresh.glob("exercises/*")) == {fresh / EXERCISES, beside}
    assert b"Tuesday" in (fresh / EXERCISES).read_bytes() and b"Monday" in beside.read_bytes()
    assert status() == "correct"


@pytest.mark.skipif(shutil.which("git") is None, reason="needs git")
def test_in_a_clone_the_students_own_commits_are_work(course, tmp_path, monkeypatch):
    def git(folder, *words):
        subprocess.run(["git", "-c", "user.name=a", "-c", "user.email=a@b", *words], cwd=folder, check=True)

    git(course, "init")
    git(course, "add", ".")
    git(course, "commit", "-m", "Course")
    git(tmp_path, "clone", "course", "clone")
    clone = tmp_path / "clone"
    monkeypatch.chdir(clone)
    monkeypatch.setattr(originals, "material_root", clone.resolve)
    assert download_work().files == []
    add_note(clone / FIRST_LECTURE, "My note")
    git(clone, "commit", "-am", "Mine")
    assert download_work().files == [FIRST_LECTURE]


@pytest.mark.parametrize(
    "name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "C:out.txt", ".git/x", None]
)
def test_an_unsafe_path_stops_everything(course, tmp_path, name):
    with ZipFile(tmp_path / "bad.zip", "w") as archive:
        archive.writestr(".course-work.json", json.dumps({"format": 1}))
        archive.writestr("harmless.txt", "")
        archive.writestr(name or str(tmp_path / "out.txt"), "")
    assert "unsafe path" in restore_work(tmp_path / "bad.zip").text
    assert not list(tmp_path.rglob("*.txt"))


def test_other_files_are_refused_with_the_reason(course):
    Path("half.zip").write_bytes(download_work().path.read_bytes()[:50])
    assert "not a readable zip" in restore_work("half.zip").text
    ZipFile("other.zip", "w").close()
    assert "not made by" in restore_work("other.zip").text
    with ZipFile("newer.zip", "w") as archive:
        archive.writestr(".course-work.json", json.dumps({"format": 2}))
    assert "format 2" in restore_work("newer.zip").text
