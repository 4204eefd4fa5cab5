"""A live figure has the pixels for a large screen, and a committed one does not."""

import base64
from io import BytesIO

from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image

from course_tools.executing import execute
from course_tools.slides import reduce_figures

SETUP = "from course_lib.display import explore, use_style\nimport matplotlib.pyplot as plt\nuse_style()"
EXPLORER = """import io, PIL.Image
view = explore(lambda ax, slope: ax.plot([0, slope]), slope=(0, 5))
assert PIL.Image.open(io.BytesIO(view.picture.value)).size == (1800, 640)
view"""


def width(cell):
    return Image.open(BytesIO(base64.b64decode(cell.outputs[0].data["image/png"]))).width


def test_figures_are_sharp_when_live_and_small_when_committed():
    sources = (SETUP, "plt.plot([0, 1]);", EXPLORER)
    notebook = execute(new_notebook(cells=[new_code_cell(source) for source in sources]))
    _, figure, explorer = notebook.cells
    assert 1750 < width(figure) < 1850
    reduce_figures(notebook)
    assert 875 < width(figure) < 925
    assert width(explorer) == 900
