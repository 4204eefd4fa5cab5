"""Run a notebook in a fresh kernel and leave it fit to commit."""

import base64
import os
import re
from io import BytesIO
from tempfile import TemporaryDirectory

from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

from course_lib.checking.catalogue import own_tasks_setting
from course_tools.blanking import fingerprint
from course_tools.stills import with_stills


def _shrink(png: str) -> str:
    """A plot needs few colours, and takes a third of the space with a palette."""
    small = BytesIO()
    picture = Image.open(BytesIO(base64.b64decode(png))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        small, "png", optimize=True
    )
    return base64.b64encode(small.getvalue()).decode()


def tidy(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Widgets become their still pictures, pictures get smaller, and memory addresses go."""
    kept = with_stills(outputs)
    for output in kept:
        data = output.get("data", {})
        if "image/png" in data:
            data["image/png"] = _shrink(data["image/png"])
        if "text/plain" in data:
            data["text/plain"] = re.sub(r" at 0x[0-9a-fA-F]+", "", data["text/plain"])
    return kept


def execute(notebook: NotebookNode) -> NotebookNode:
    """Run every cell, in a scratch folder. An error or a warning stops the run."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # on Windows, a worker may still be in it
        NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=300,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            extra_arguments=["--IPKernelApp.log_level=ERROR"],
            resources={"metadata": {"path": folder}},
        ).execute(env=os.environ | own_tasks_setting() | {"TQDM_DISABLE": "1"})
    for cell in notebook.cells:
        if cell.cell_type == "code":
            for output in cell.outputs:
                if output.get("name") == "stderr":
                    raise ValueError(f"This cell gave a warning:\n{cell.source}\n{output.text}")
            cell.outputs = tidy(cell.outputs)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata["course"] = {"executed": code_fingerprint(notebook)}
    return notebook


def code_fingerprint(notebook: NotebookNode) -> str:
    return fingerprint(NotebookNode(cells=[cell for cell in notebook.cells if cell.cell_type == "code"]))
