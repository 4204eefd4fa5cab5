"""What `course build` leaves out of a saved notebook, because only a live slide show needs it.

The keys and the style of slide mode are in `jupyter/labextensions/simulation-course-slides`.
"""

import base64
from io import BytesIO

from nbformat import NotebookNode
from PIL import Image

from course_tools.executing import tidy


def remove_saved_style(lecture: NotebookNode) -> None:
    """Delete the copy of the slide style that release 1.1 kept in each lecture's metadata."""
    lecture.metadata.pop("@deathbeds/jupyterlab-fonts", None)


def reduce_figures(notebook: NotebookNode) -> None:
    """Keep each figure at the size that a notebook shows. At a slide's size, it takes twice the space."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            size = output.get("metadata", {}).get("image/png", {})
            if "width" not in size:
                continue
            picture = Image.open(BytesIO(base64.b64decode(output.data["image/png"])))
            if picture.width // 2 == size["width"]:
                png = BytesIO()
                picture.convert("RGB").reduce(2).save(png, "png")
                output.data["image/png"] = base64.b64encode(png.getvalue()).decode()
                del output.metadata["image/png"]
        if cell.cell_type == "code":
            cell.outputs = tidy(cell.outputs)
