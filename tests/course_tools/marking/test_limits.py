"""A notebook that loops, crashes or installs harms neither the marker nor the next student."""

import subprocess
import sys
import tempfile
import time

import psutil
import pytest

from course_tools.marking.kernel import Limits
from course_tools.marking.notebook import Submission
from course_tools.marking.rerunning import INSTALLS, made_harmless, rerun
from tests.course_tools.marking.classroom import notebook, write, zipped

pytestmark = pytest.mark.xdist_group("marking limits")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the time limit runs by the clock")


def run(cells, seconds=600, megabytes=2000):
    work = Submission("a.ipynb", dict(enumerate(cells, start=1)))
    rerun(work, {}, Limits(seconds, megabytes))
    return " ".join(work.notes)


def spawn(pids):
    return (
        "import os, subprocess, sys\n"
        "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(900)'], start_new_session=True)\n"
        f"with open({str(pids)!r}, 'a') as f: print(os.getpid(), child.pid, file=f)"
    )


def assert_all_end(pids):
    numbers = [int(word) for word in pids.read_text().split()]
    assert numbers

    def is_alive(number):
        try:
            return psutil.Process(number).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60  # a kill takes effect when the process next runs
    while any(map(is_alive, numbers)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@linux_only
def test_an_endless_cell_is_interrupted_or_else_killed(tmp_path):
    loop = "x = 'kept'\nwhile True: print('again')"
    deaf = "import signal, time\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\ntime.sleep(900)"
    report = f"with open({str(tmp_path / 'x')!r}, 'w') as file: file.write(x + signal.__name__)"
    assert (
        run([deaf, loop, report], seconds=1) == "Cell 1 was stopped after 1 s. Cell 2 was stopped after 1 s."
    )
    assert (tmp_path / "x").read_text() == "keptsignal"  # the killed cell's imports were kept too


def test_containing_errors_changes_nothing_that_worked():
    cells = [
        "from __future__ import annotations\nimport asyncio\nfrom math import *\nawait asyncio.sleep(0)\n6 * 7",
        "assert _ == 42\nx = %time floor(2.5)\nassert x == 2",
        "%%capture\ny = 3",
        "%%time\nz = y + 1",
        "",
        "assert z == 4\n%reset -f\nw = 1",
    ]
    assert run(cells) == ""


def test_a_crash_and_a_hog_cost_only_their_cells_and_leave_no_process(tmp_path):
    hog = "import time\nheld = [b'x' * 50_000_000 for _ in range(10)]\ntime.sleep(900)"
    notes = run([spawn(tmp_path / "pids"), "os._exit(1)", hog, "1 / 0"], megabytes=400)
    assert notes.startswith("Cell 2 crashed the kernel. Cell 3 used more than 400 MB. Cell 4 raised ZeroDiv")
    assert_all_end(tmp_path / "pids")


def test_nothing_is_installed_even_from_a_long_temporary_folder(tmp_path, monkeypatch):
    deep = tmp_path / ("long" * 30)
    deep.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    info = {
        "METADATA": "Metadata-Version: 2.1\nName: tiny\nVersion: 1\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    wheel = zipped({"tiny.py": ""} | {f"tiny-1.dist-info/{name}": text for name, text in info.items()})
    write(tmp_path, {"tiny-1-py3-none-any.whl": wheel})
    target = tmp_path / "installed"
    words = [
        "--no-index",
        "--disable-pip-version-check",
        "--target",
        str(target),
        f"{tmp_path}/tiny-1-py3-none-any.whl",
    ]
    command = [sys.executable, "-m", "pip", "install", *words]
    notes = run(
        [f"%pip install {' '.join(words)}\nx = 1", f"import subprocess\nsubprocess.run({command})", "x"]
    )
    assert notes == " ".join(
        f"Cell {n} tries to install or remove a package, which was not done." for n in (1, 2)
    )
    assert not target.exists()
    subprocess.run(command, check=True)  # outside the marker, the same command does install
    assert (target / "tiny.py").exists()


@pytest.mark.parametrize(
    "line",
    [
        "%pip install simpy==4.0.2",
        "!pip3 -q install -U \\\n    simpy",
        "pip install simpy",
        "!{sys.executable} -m pip uninstall -y simpy",
        "%conda install -c conda-forge simpy",
        "!uv pip install simpy",
        "%uv add simpy",
    ],
)
def test_an_installing_line_is_left_out(line):
    assert INSTALLS.search(line)
    assert made_harmless(f"a = 1\n{line}\nb = 2") == "a = 1\npass\nb = 2"


def test_uv_is_stopped_even_if_it_is_told_which_python_to_change():
    pytest.importorskip("uv")
    command = [sys.executable, "-m", "uv", "pip", "list", "--python", sys.executable]
    assert "CalledProcessError" in run([f"import subprocess\nsubprocess.run({command}, check=True)"])
    subprocess.run(command, check=True)


def test_other_lines_are_left_alone():
    code = "uv = add(1)\npip = 2\n%time f()\n!pip list\n%%capture\nconda = update"
    assert made_harmless(code) == code and not INSTALLS.search(code)


@pytest.mark.skipif(sys.platform == "win32", reason="terminating is not a signal there")
def test_stopping_the_command_stops_its_kernels(tmp_path):
    pids = tmp_path / "pids"
    write(tmp_path, {"work/a.ipynb": notebook([spawn(pids), "import time\ntime.sleep(900)"])})
    command = [sys.executable, "-m", "course_tools", "grade", str(tmp_path / "work"), "--lecture", "0"]
    with subprocess.Popen(command) as grader:
        while grader.poll() is None and not (pids.exists() and pids.read_text()):
            time.sleep(0.1)
        grader.terminate()
    assert grader.returncode == 130
    assert_all_end(pids)
