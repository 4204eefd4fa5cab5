"""The course installed away from its checkout, and the files that describe its environment."""

import os
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from course_lib.material import FIRST_LECTURE, FOLDERS

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# The libraries and the build tool are here already, so these tests need no network.
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def as_wheel(source):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", source / "dist", source)
    return shutil.move(next(source.glob("dist/*.whl")), source.parent)


def as_git_url(source):
    if shutil.which("git") is None:
        pytest.skip("git is not on PATH")
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "-c", "commit.gpgsign=false", "commit", "-m", "Snapshot")
    return f"git+{source.as_uri()}"


def material_in(root):
    patterns = [f"{name}/*.ipynb" for name in FOLDERS] + ["templates/*", "docs/*"]
    paths = [path for pattern in patterns for path in root.glob(pattern) if path.is_file()]
    return {path.relative_to(root): path.read_bytes() for path in paths}


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_an_installed_course_hands_out_its_notebooks(package, tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "a student's home"
    for name in ("course_lib", "course_tools", *FOLDERS, "templates", "docs"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        if (ROOT / name).exists():
            shutil.copy(ROOT / name, source)
    (source / "templates/my_own_log.csv").write_text("private", encoding="utf-8")
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--no-compile", "--target", site, package(source))
    templates = {Path("templates/validation_report.ipynb"), Path("templates/simulated_log.csv")}
    templates.add(Path("templates/study.ipynb"))
    shipped = {
        path: content
        for path, content in material_in(source).items()
        if path.parts[0] in FOLDERS or path in templates or path.match("docs/*.md")
    }
    library = {p.relative_to(source) for p in source.glob("course_*/**/*") if p.is_file()}
    jupyter_files = {path.read_bytes() for path in source.glob("course_tools/jupyter/**/*.json")}
    source.rename(tmp_path / "gone")
    assert [path for path in library if not (site / path).is_file()] == []

    # A plain `jupyter lab` gets all of Jupyter's files, under names that are ours alone.
    settings = list(site.glob("etc/jupyter/**/*.json"))
    extensions = list(site.glob("share/jupyter/**/*.json"))
    assert {path.read_bytes() for path in settings + extensions} == jupyter_files
    assert {(path.parent.suffix, path.name) for path in settings} == {(".d", "simulation-course.json")}

    home.mkdir()
    there = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(site)}}
    course = next(site.glob("*/course.exe" if os.name == "nt" else "bin/course"))
    run(course, "lab", "--copy-only", **there)
    folder = home / "simulation-course"
    assert {Path(FIRST_LECTURE), Path("docs/install.md"), *templates} <= set(shipped)
    assert material_in(folder) == material_in(site / "course_lib/_material") == shipped

    # Run again from inside the working folder: it is found, not nested, and the student's work stays.
    (folder / FIRST_LECTURE).write_text("my work", encoding="utf-8")
    run(course, "lab", "--copy-only", **there | {"cwd": folder / "exercises"})
    assert (folder / FIRST_LECTURE).read_text(encoding="utf-8") == "my work"
    assert list(home.rglob("simulation-course")) == [folder]

    (installed,) = metadata.distributions(path=[str(site)])
    assert run(course, "--version", **there).split() == ["course", installed.version]
    front_page = "from course_tools.site.contents import *; print(ascii(readme_text(Path.cwd()).strip()))"
    readme = (tmp_path / "gone/README.md").read_text(encoding="utf-8")
    assert run(sys.executable, "-c", front_page, **there).strip() == ascii(readme.strip())

    imported = run(sys.executable, "-c", "import course_lib; print(course_lib.__file__)", **there)
    assert Path(imported.strip()).is_relative_to(site)


def test_environment_yml_lists_the_libraries_of_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    *conda, pip = environment["dependencies"]
    assert sorted(pip["pip"]) == sorted(["-c constraints.txt", *PROJECT["dependencies"]])
    # With ">=", Binder picks an older base image.
    assert PROJECT["requires-python"].replace(">=", "python=") in conda


def versions_in(name):
    lines = (ROOT / name).read_text(encoding="utf-8").splitlines()
    return dict(line.split("==") for line in lines if not line.startswith("#"))


def test_pyproject_allows_the_versions_that_colab_has():
    colab = versions_in(".ci/colab.txt")
    shared = [wanted for wanted in map(Requirement, PROJECT["dependencies"]) if wanted.name in colab]
    assert shared
    assert [wanted for wanted in shared if colab[wanted.name] not in wanted.specifier] == []


def test_every_library_has_a_tested_version_that_pyproject_allows():
    tested = versions_in("constraints.txt")
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert tested[canonicalize_name(requirement.name)] in requirement.specifier
