"""A student runs a notebook, saves it, and comes back after JupyterLab has been restarted."""

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.harness import PATIENCE, WIDGET

expect.set_options(timeout=1000 * PATIENCE / 3)

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
CELLS = [
    "import ipywidgets\nfrom course_lib.display import Prediction, animate, explore\n"
    "from course_lib.models import Bank",
    "explore(lambda ax, slope: ax.plot([0, 1], [0, slope]), slope=[1, 2])",
    "animate(Bank().run(seed=1))",
    "Prediction(['Add a teller'], ['Delay'], reveal=None)",
    "ipywidgets.IntSlider()",
]


def test_widgets_stay_live_after_a_save_and_reopen_as_stills(lab):
    file = lab.folder / "reopened.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell(code) for code in CELLS], metadata=KERNEL), file)
    with lab.open(file.name) as notebook:
        notebook.run_all()
        notebook.save()
        picture = notebook.explorers.locator("img")
        before = picture.get_attribute("src")
        notebook.explorers.locator("select").select_option(label="2")
        expect(picture).not_to_have_attribute("src", before)
    assert WIDGET not in file.read_text(encoding="utf-8")  # GitHub and nbviewer read the file itself

    lab.restart()
    with lab.open(file.name) as notebook:
        _, explorer, animation, prediction, slider = notebook.cells.all()
        expect(explorer.locator(".jp-RenderedImage img")).to_be_visible()
        expect(animation.locator(".jp-RenderedImage img")).to_be_visible()
        expect(prediction.locator("table")).to_contain_text("Add a teller")
        expect(notebook.page.get_by_text("A still picture.")).to_have_count(3)
        expect(slider).to_contain_text("This output is interactive.")
        expect(notebook.page.get_by_text("model not found")).to_have_count(0)
