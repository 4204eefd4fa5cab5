"""Check the environment that .ci/hosted built. The argument is the file of versions that it should have."""

import json
import re
import sys
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_core.paths import jupyter_config_path
from jupyter_server.services.config.manager import ConfigManager
from nbclient import NotebookClient
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
# conda-forge's Python brings these, so pip does not choose their versions.
FROM_CONDA = {"packaging", "setuptools"}
SOLUTIONS = "solutions/00_start_here.ipynb"
MOVE_A_SLIDER = """
import gc, ipywidgets

widgets = [thing for thing in gc.get_objects() if issubclass(type(thing), ipywidgets.Widget)]
sliders = [widget for widget in widgets if type(widget).__name__.endswith("Slider")]
before = [widget.get_state() for widget in widgets if widget not in sliders]
slider = next(slider for slider in sliders if hasattr(slider, "max"))
slider.value = slider.max if slider.value != slider.max else slider.min
"""
SEE_A_NEW_PICTURE = """
after = [widget.get_state() for widget in widgets if widget not in sliders]
assert after != before, "moving a slider changed no picture"
"""


def check_versions(listing: Path) -> None:
    expected = dict(re.findall(r"^([\w-]+)==(\S+)", listing.read_text(encoding="utf-8"), re.MULTILINE))
    for package in metadata.distributions():
        name = canonicalize_name(package.name)
        if name in expected and name not in FROM_CONDA:
            assert package.version == expected[name], f"{name} is {package.version}, not {expected[name]}"


def check_jupyter_defaults() -> None:
    ours = ROOT / "course_tools/jupyter/labconfig/default_setting_overrides.json"
    found = ConfigManager(config_dir_name="labconfig").get("default_setting_overrides")
    assert found == json.loads(ours.read_text(encoding="utf-8")), f"JupyterLab's defaults are {found}"
    server = ConfigManager(read_config_path=jupyter_config_path()).get("jupyter_server_config")
    extensions = server["ServerApp"]["jpserver_extensions"]
    assert extensions.get("course_tools.server_extension"), f"the server's extensions are {extensions}"


def run_notebook(path: str, *more_cells: str) -> str:
    """Run a notebook away from the checkout, and return its outputs as text. An error stops the run."""
    notebook = nbformat.read(ROOT / path, as_version=4)
    notebook.cells += [nbformat.v4.new_code_cell(source) for source in more_cells]
    with TemporaryDirectory() as folder:
        NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return json.dumps([cell.get("outputs") for cell in notebook.cells])


if __name__ == "__main__":
    check_versions(Path(sys.argv[1]))
    check_jupyter_defaults()
    run_notebook(
        "notebooks/00_start_here.ipynb", MOVE_A_SLIDER, "import time; time.sleep(1)", SEE_A_NEW_PICTURE
    )
    feedback = run_notebook(
        SOLUTIONS,
        "import course_lib\n"
        "assert course_lib.check('jobshop-wip-t', -3.68).correct\n"
        "assert not course_lib.check('jobshop-wip-t', 1.0).correct",
    )
    assert "Correct" in feedback, "the worked solutions showed no feedback"
    print("The versions, JupyterLab's defaults, a lecture, a slider and the checks all work.")
