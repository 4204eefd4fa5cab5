"""`course lab`: put the notebooks in a working folder and open them in JupyterLab."""

import argparse
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from course_lib.material import FIRST_LECTURE, HANDED_OUT, material_root, working_folder

WORKING_FOLDER = "simulation-course"
# Defaults that a user's own settings override: the manual opens as pages, no news is offered,
# and widgets are saved as still pictures. The extension for slide mode is there too.
JUPYTER_DEFAULTS = Path(__file__).with_name("jupyter")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        help=f"where to work (default: the checkout if you run from one, otherwise ./{WORKING_FOLDER})",
    )
    parser.add_argument("--copy-only", action="store_true", help="copy the notebooks, but do not open them")
    parser.add_argument("--no-browser", action="store_true", help="print the address; open no browser")
    parser.add_argument(
        "--port", type=int, help="the port for JupyterLab (default: the first free from 8888)"
    )


def default_folder() -> Path:
    """The checkout, or the working folder we are already in, or a new one here."""
    source = material_root()
    if (source / "pyproject.toml").is_file():
        return source
    return working_folder() or Path.cwd() / WORKING_FOLDER


def copy_material(source: Path, folder: Path) -> int:
    """Copy the files that `folder` lacks, and count them. A file that is there is never touched."""
    copied = 0
    for pattern in HANDED_OUT:
        for original in sorted(source.glob(pattern)):
            relative = original.relative_to(source)
            target = folder / relative
            hidden = any(part.startswith(".") for part in relative.parts)
            if hidden or not original.is_file() or os.path.lexists(target):
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, target)  # not the permissions: an installed copy may be read-only
            copied += 1
    return copied


def lab_command(folder: Path) -> list[str]:
    """The command that serves `folder` and opens on the first lecture."""
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command.append(f"--LabApp.default_url=/lab/tree/{FIRST_LECTURE}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container, where Jupyter would refuse to start
        command.append("--allow-root")
    return command


def lab_environment() -> dict[str, str]:
    """Ours, with the course's folders put first in three search paths."""
    # So that %pip, and `course` in a JupyterLab terminal, find this environment though it is not activated.
    first = {"PATH": Path(sys.executable).parent}
    # An editable install holds only a copy of these files, made on the day that it was installed.
    first |= {"JUPYTER_CONFIG_PATH": JUPYTER_DEFAULTS, "JUPYTER_PATH": JUPYTER_DEFAULTS}
    environment = dict(os.environ)
    for name, folder in first.items():
        environment[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
    return environment


def run(args: argparse.Namespace) -> int:
    folder = (args.folder or default_folder()).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file; name a folder to work in")
    folder.mkdir(parents=True, exist_ok=True)
    copied = copy_material(material_root(), folder)
    print(f"Your notebooks are in {folder} (files added: {copied}; none replaced).", flush=True)
    if args.copy_only:
        return 0
    command = lab_command(folder)
    if args.no_browser:
        command.append("--no-browser")
    if args.port is not None:
        command.append(f"--port={args.port}")
    server = subprocess.Popen(command, cwd=folder, env=lab_environment())
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for JupyterLab, which asks before it stops
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    return server.wait()
