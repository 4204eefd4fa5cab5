"""start.py's decisions, with the installers replaced. `.ci/run` goes through the real ones."""

import importlib.util
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from jupyter_server.services.config.manager import ConfigManager

from course_tools.lab import lab_environment

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def start(tmp_path, monkeypatch):
    """start.py in a scratch folder. It logs commands in `ran`, and fails those with a word in `broken`."""
    for name in ("start.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ran, module.broken, module.launched = [], set(), []

    def succeeds(*command):
        module.ran.append(command)
        if "venv" in command:
            module.PYTHON.parent.mkdir(parents=True, exist_ok=True)
            module.PYTHON.touch()
        return module.PYTHON.exists() and module.broken.isdisjoint(command)

    module.succeeds = succeeds
    module.hand_over = lambda name, arguments, folder: module.launched.append([name, *arguments]) or 0
    monkeypatch.delenv("COURSE_LATEST", raising=False)
    return module


def installs(start):
    return [command for command in start.ran if "--editable" in command]


@pytest.mark.parametrize(
    ("words", "launched"),
    [
        ([], ["course_tools", "lab"]),
        (["--no-browser"], ["course_tools", "lab", "--no-browser"]),
        (["--version"], ["course_tools", "--version"]),
        (["build"], ["course_tools", "build"]),
        (["test", "-k", "bank"], ["pytest", "-n", "2", "-k", "bank"]),
    ],
)
def test_the_words_reach_their_program(start, words, launched):
    assert start.main(words) == 0
    assert start.launched == [launched]


def test_the_second_start_runs_no_installer(start):
    start.main([])
    start.ran.clear()
    start.main([])
    assert start.ran == []


def test_the_test_tools_are_added_once_when_first_needed(start):
    for words in ([], ["test"], [], ["test"]):
        start.main(words)
    assert [".[test]" in command for command in installs(start)] == [False, True]


def test_new_versions_are_installed_in_the_same_environment(start):
    start.main([])
    (start.ROOT / "constraints.txt").write_text("numpy==2.0.0\n", encoding="utf-8")
    start.main([])
    assert len(installs(start)) == 2
    assert sum("venv" in command for command in start.ran) == 1


def test_changed_jupyter_defaults_are_installed(start):
    start.main([])
    (start.ROOT / "course_tools/jupyter").mkdir(parents=True)
    (start.ROOT / "course_tools/jupyter/settings.json").write_text("{}", encoding="utf-8")
    start.main([])
    assert len(installs(start)) == 2


def test_a_moved_folder_gets_a_new_environment(start):
    start.main([])
    start.RECORD.write_text('{"root": "somewhere else"}', encoding="utf-8")
    start.main([])
    assert sum("venv" in command for command in start.ran) == 2


def test_latest_drops_the_tested_versions(start, monkeypatch):
    start.main([])
    monkeypatch.setenv("COURSE_LATEST", "1")
    start.main([])
    assert ["constraints.txt" in command for command in installs(start)] == [True, False]


def test_the_newest_versions_stand_in_where_the_tested_ones_do_not_fit(start):
    start.broken = {"constraints.txt"}
    assert start.main([]) == 0
    assert "--upgrade" in installs(start)[-1]


def test_uv_may_build_the_course_and_nothing_else(start):
    start.main([])
    (command,) = installs(start)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert command[command.index("--no-binary") + 1] == project["name"]
    assert command[command.index("--only-binary") + 1] == ":all:"


def test_pip_takes_over_from_uv(start):
    start.broken = {"uv"}
    assert start.main([]) == 0
    assert [command[2] for command in installs(start)] == ["pip"]


@pytest.mark.parametrize(("broken", "advice"), [("install", "internet connection"), ("venv", "python3-venv")])
def test_a_failure_is_explained_and_the_next_start_tries_again(start, capsys, broken, advice):
    start.broken = {broken}
    assert start.main([]) == 1
    assert advice in capsys.readouterr().err
    assert start.launched == []
    start.broken, start.ran = set(), []
    assert start.main([]) == 0
    assert len(installs(start)) == 1


def test_it_needs_only_the_standard_library():
    done = subprocess.run([sys.executable, "-S", ROOT / "start.py", "--help"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "python start.py test" in done.stdout


def test_jupyterlab_finds_the_setting_that_opens_the_manual_as_pages(monkeypatch):
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", lab_environment()["JUPYTER_CONFIG_PATH"])
    defaults = ConfigManager(config_dir_name="labconfig").get("default_setting_overrides")
    viewers = defaults["@jupyterlab/docmanager-extension:plugin"]["defaultViewers"]
    assert viewers["markdown"] == "Markdown Preview"
