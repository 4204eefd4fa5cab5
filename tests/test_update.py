"""`python start.py update`, with real git repositories."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import update_course

ROOT = Path(__file__).resolve().parents[1]
RELEASE_1_1 = "1ac9329"
LAB, NEW_LAB = "exercises/lab één.ipynb", "exercises/lab één.new.ipynb"

pytestmark = pytest.mark.skipif(shutil.which("git") is None, reason="git is not on PATH")


def git(folder, *words, check=True):
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    command = ["git", *settings, *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=check)


def put(folder, files):
    for name, text in files.items():
        if text is None:
            (folder / name).unlink()
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode())


def files_of(folder):
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes().decode() for name, path in paths.items() if not name.startswith(".git")}


def commit(folder, files):
    put(folder, files)
    git(folder, "add", "--all")
    git(folder, "commit", "-m", "Change")


@pytest.fixture
def course(tmp_path):
    folder = tmp_path / "course"
    git(tmp_path, "init", "--initial-branch=main", folder)
    commit(folder, {".gitattributes": "* text=auto eol=lf", LAB: "lab 1", "a.py": "a 1", "old/b.py": "b 1"})
    return folder


@pytest.fixture
def student(course, tmp_path, monkeypatch):
    folder = tmp_path / "a student's clone"
    git(tmp_path, "clone", course, folder)
    monkeypatch.setattr(update_course, "ROOT", folder)
    return folder


def update():
    return update_course.main([])


def test_an_untouched_clone_becomes_the_newest_course(course, student, capsys):
    commit(course, {LAB: "lab 2", "old/b.py": None})
    commit(course, {"new/c.py": "c 1"})
    assert update() == 0
    assert files_of(student) == files_of(course)
    assert not (student / "old").exists()
    assert git(student, "status", "--porcelain").stdout == ""
    assert git(student, "rev-parse", "HEAD").stdout == git(course, "rev-parse", "HEAD").stdout
    assert "2 updated or added, 1 removed" in capsys.readouterr().out
    assert update() == 0
    assert "already up to date" in capsys.readouterr().out


def test_edited_and_untracked_files_stay_and_get_the_new_version_beside_them(course, student, capsys):
    mine = {LAB: "my lab", "old/b.py": "my b", "c.py": "my c", "notes.txt": "my notes", "a.py": "my a"}
    put(student, mine)
    git(student, "add", "old/b.py")
    commit(course, {LAB: "lab 2", "old/b.py": None, "c.py": "c 1"})
    assert update() == 0
    assert files_of(student) == mine | {NEW_LAB: "lab 2", "c.py.new": "c 1"}
    said = capsys.readouterr().out
    assert all(name in said for name in (Path(NEW_LAB).name, "c.py.new", "old/b.py"))


def test_a_later_update_replaces_the_new_version_only_if_that_is_unchanged(course, student):
    put(student, {LAB: "my lab"})
    for text in ("lab 2", "lab 3"):
        commit(course, {LAB: text})
        assert update() == 0
        assert files_of(student / "exercises") == {Path(LAB).name: "my lab", Path(NEW_LAB).name: text}
    put(student, {NEW_LAB: "my second try"})
    commit(course, {LAB: "lab 4"})
    assert update() == 0
    expected = {LAB: "my lab", NEW_LAB: "my second try", "exercises/lab één.new2.ipynb": "lab 4"}
    assert expected.items() <= files_of(student).items()


@pytest.mark.parametrize("finished", range(3))
def test_an_interrupted_update_is_finished_by_the_next(course, student, monkeypatch, finished):
    put(student, {LAB: "my lab"})
    commit(course, {LAB: "lab 2", "a.py": "a 2", "c.py": "c 1"})
    allowed, replace = list(range(finished)), os.replace

    def replace_or_stop(source, target):
        if not allowed:
            raise KeyboardInterrupt
        allowed.pop()
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace_or_stop)
        assert update() == 130
    commit(course, {"a.py": "a 1"})  # the course takes a change back before the second try
    assert update() == 0
    assert files_of(student) == files_of(course) | {LAB: "my lab", NEW_LAB: "lab 2"}


def test_the_advice_about_local_commits_works(course, student, capsys):
    commit(student, {LAB: "my lab"})
    commit(course, {LAB: "lab 2"})
    assert update() == 1
    for command in re.findall(r"^    git (.+)", capsys.readouterr().err, re.MULTILINE):
        git(student, *command.split())
    assert update() == 0
    assert files_of(student) == files_of(course) | {LAB: "my lab", NEW_LAB: "lab 2"}


def no_git(student, monkeypatch):
    monkeypatch.setenv("PATH", "")


def no_clone(student, monkeypatch):
    (student / ".git").rename(student / ".gitgone")


def no_connection(student, monkeypatch):
    git(student, "remote", "set-url", "origin", student / "missing")


def no_upstream(student, monkeypatch):
    git(student, "branch", "--unset-upstream")


def work_that_is_only_staged(student, monkeypatch):
    git(student, "add", "--all")
    put(student, {LAB: "my second try"})


def failed_stash_pop(student, monkeypatch):
    git(student, "stash")
    git(student, "pull")
    git(student, "stash", "pop", check=False)


@pytest.mark.parametrize(
    ("trouble", "explanation"),
    [
        (no_git, "Install git"),
        (no_clone, "not a git clone"),
        (no_connection, "internet connection"),
        (no_upstream, "--set-upstream-to"),
        (work_that_is_only_staged, "git add"),
        (failed_stash_pop, "stopped halfway"),
    ],
)
def test_trouble_is_explained_and_changes_nothing(course, student, monkeypatch, capsys, trouble, explanation):
    put(student, {LAB: "my lab"})
    commit(course, {LAB: "lab 2"})
    trouble(student, monkeypatch)
    before = files_of(student)
    assert update() == 1
    assert explanation in capsys.readouterr().err
    assert files_of(student) == before


def test_the_readme_takes_a_student_from_release_1_1_to_this_commit(tmp_path):
    if git(ROOT, "cat-file", "-e", RELEASE_1_1, check=False).returncode != 0:
        pytest.skip("this copy of the course has no git history")
    course, student = tmp_path / "course.git", tmp_path / "student"
    newest = git(ROOT, "rev-parse", "HEAD").stdout.strip()
    git(tmp_path, "clone", "--bare", "--shared", ROOT, course)
    git(course, "update-ref", "refs/heads/main", RELEASE_1_1)
    git(tmp_path, "clone", "--branch", "main", course, student)
    git(course, "update-ref", "refs/heads/main", newest)
    lab = student / "exercises/lab1_bank.ipynb"
    notebook = json.loads(lab.read_bytes())
    notebook["cells"][-1]["source"] = ["my work"]
    mine = json.dumps(notebook, indent=1).encode()
    lab.write_bytes(mine)
    assert git(student, "pull", check=False).returncode != 0

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    commands = re.search(r"```\n(git fetch\n.+?)```", readme, re.DOTALL)[1].splitlines()
    for command in [*commands, "python start.py update"]:
        assert re.fullmatch(r"[\w ./-]+", command), "bash and PowerShell may read this differently"
        words = [sys.executable if word == "python" else word for word in shlex.split(command)]
        subprocess.run(words, cwd=student, check=True)

    assert lab.read_bytes() == mine
    assert git(student, "rev-parse", "HEAD").stdout.strip() == newest
    status = git(student, "status", "--porcelain").stdout.splitlines()
    assert status == [" M exercises/lab1_bank.ipynb", "?? exercises/lab1_bank.new.ipynb"]
    beside = git(student, "hash-object", "exercises/lab1_bank.new.ipynb").stdout
    assert beside == git(student, "rev-parse", "HEAD:exercises/lab1_bank.ipynb").stdout
    assert not (student / ".venv").exists()
