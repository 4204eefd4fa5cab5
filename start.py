"""Set the course up in .venv, then run it.

    python start.py                  open the first lecture in JupyterLab
    python start.py update           get the newest course, and keep every file that you changed
    python start.py test [ARGS]      run the tests; ARGS go to pytest
    python start.py setup            only install, with the test tools
    python start.py COMMAND [ARGS]   any `course` command, such as `build` or `lab --no-browser`

Set COURSE_LATEST=1 to install the newest libraries instead of the tested ones.
"""

# Standard library only, and no syntax so new that an old Python fails before it is told so.
import hashlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
RECORD = VENV / "course-install.json"


class SetupError(Exception):
    """The environment could not be made. The message says what to do next."""


def succeeds(*command: object) -> bool:
    try:
        return subprocess.call([str(word) for word in command], cwd=ROOT) == 0
    except OSError:
        return False


def read_record() -> dict:
    """What the last complete install was made from; empty if there was none."""
    try:
        return json.loads(RECORD.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def make_venv() -> None:
    if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        raise SetupError(
            f"Could not create {VENV}. Check that you may write to that folder.\n"
            "On Debian or Ubuntu, first run: sudo apt install python3-venv"
        )


def install(with_tests: bool, pinned: bool) -> None:
    """Install the course with uv, which is several times quicker, or failing that with pip."""
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    uv = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--compile-bytecode", "--python", PYTHON]
    uv += ["--no-binary", "simulation-validation-course"]  # or "wheels only" stops it reading our version
    installers = {"uv": uv, "pip": pip} if succeeds(*pip, "--quiet", "uv") else {"pip": pip}
    # Wheels only: few students have a compiler. Some Pythons and machines lack a tested version's wheel.
    course = ["--only-binary", ":all:", "--editable", ".[test]" if with_tests else "."]
    choices = {"tested": ["--constraint", "constraints.txt"]} if pinned else {}
    choices["newest"] = ["--upgrade"]
    for name, installer in installers.items():
        for choice, versions in choices.items():
            print(f"Trying the {choice} versions of the libraries, with {name}.", flush=True)
            if succeeds(*installer, *course, *versions):
                print("Installed.", flush=True)
                return
    raise SetupError(
        "The libraries could not be installed; the installer's reason is above. Your notebooks are\n"
        "untouched. Check your internet connection and disk space, then run the same command again.\n"
        "docs/install.md has more to try, under 'When it fails'."
    )


def recipe_digest() -> str:
    """A digest of the files that an install depends on. It copies the Jupyter files into .venv."""
    jupyter_files = sorted(path for path in (ROOT / "course_tools/jupyter").rglob("*") if path.is_file())
    digest = hashlib.sha256()
    for path in [ROOT / "pyproject.toml", ROOT / "constraints.txt", *jupyter_files]:
        if "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()


def prepare(with_tests: bool) -> None:
    """Bring .venv up to date. When it already is, this only reads a few small files."""
    pinned = os.environ.get("COURSE_LATEST") != "1"
    wanted = {"root": str(ROOT), "recipe": recipe_digest(), "pinned": pinned}
    record = read_record()
    with_tests = with_tests or record.get("tests", False)
    if PYTHON.exists() and record == {**wanted, "tests": with_tests}:
        return
    print(f"Installing the course in {VENV}. This takes about a minute, once.", flush=True)
    moved = record.get("root", str(ROOT)) != str(ROOT)  # an environment holds absolute paths
    if moved or not succeeds(PYTHON, "-c", "import pip, sys; sys.exit(sys.version_info < (3, 11))"):
        make_venv()
    RECORD.unlink(missing_ok=True)  # so that an interrupted install is not taken for a whole one
    install(with_tests, pinned)
    RECORD.write_text(json.dumps({**wanted, "tests": with_tests}), encoding="utf-8")


def hand_over(module: str, arguments: list, folder: Path) -> int:
    """Run a module in the environment, as if that were activated."""
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    environment = {**os.environ, "PATH": path, "VIRTUAL_ENV": str(VENV)}
    child = subprocess.Popen([str(PYTHON), "-m", module, *arguments], cwd=folder, env=environment)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the child gets Ctrl+C too, and decides
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    return child.wait()


def main(words: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        print(f"The course needs Python 3.11 or newer; this is {sys.version.split()[0]}.", file=sys.stderr)
        return 1
    if words[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if words[:1] == ["update"]:  # needs no .venv, so it works when the install is broken
        import update_course

        return update_course.main(words[1:])
    if not words or (words[0].startswith("-") and words[0] != "--version"):
        words = ["lab", *words]
    try:
        prepare(with_tests=words[0] in ("test", "setup", "site"))
    except (SetupError, OSError) as error:
        print(f"\n{error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nStopped. Run the same command again to carry on.", file=sys.stderr)
        return 130
    if words[0] == "setup":
        return 0
    if words[0] == "test":
        return hand_over("pytest", ["-n", "2", *words[1:]], ROOT)
    return hand_over("course_tools", words, Path.cwd())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
