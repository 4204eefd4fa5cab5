"""What a presenter relies on: answers that wait, folded code that stays away, and sliders that keep up."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.deck import HEIGHT, SEEN, WIDTH, faults, presenting, show
from tests.browser.harness import PANEL, PATIENCE

SLOW_WIDGET = """# Draw nothing new until the drag is over
import time
from pathlib import Path
from course_lib.display import explore

drawn = []

def draw(ax, n):
    while drawn and not Path("dragged").exists():
        time.sleep(0.01)
    drawn.append(n)
    ax.set_title(n)

view = explore(draw, n=(0, 100, 1, 0))
view.picture.observe(lambda _: view.add_class(f"shows-{drawn[-1]}"), "value")
view"""
REPORT = """last = bytes(view.picture.value)
moves = len(drawn) - 1
view.paint()
print("ends on", drawn[-1], "same picture", last == bytes(view.picture.value), "kept up", moves <= 5)"""


def slide(kind):
    return {"slideshow": {"slide_type": kind}}


def test_an_answer_waits_for_a_key_and_a_fast_drag_leaves_no_backlog(lab):
    cells = [
        new_markdown_cell("### Predict: which?", metadata=slide("slide")),
        new_markdown_cell("It is B.", metadata=slide("fragment")),
        new_markdown_cell("### A widget", metadata=slide("slide")),
        new_code_cell(SLOW_WIDGET, metadata={"jupyter": {"source_hidden": True}}),
        new_code_cell("", metadata=slide("notes")),
    ]
    lecture = new_notebook(
        cells=cells, metadata={"kernelspec": {"name": "python3", "display_name": "Python"}}
    )
    nbformat.write(lecture, lab.folder / "presenting.ipynb")
    with lab.open("presenting.ipynb", WIDTH, HEIGHT) as notebook:
        with presenting(notebook):
            show(notebook, 0)
            expect(notebook.cells.nth(1)).to_have_css("opacity", "0")
            notebook.page.keyboard.press("ArrowRight")
            expect(notebook.cells.nth(1)).to_have_css("opacity", "1")

            show(notebook, 3)
            expect(notebook.cells.nth(3).locator(".jp-Cell-inputWrapper")).to_be_hidden()
            notebook.explorers.locator(".noUi-handle").hover()
            notebook.page.mouse.down()
            notebook.page.mouse.move(WIDTH - 200, HEIGHT / 2, steps=40)
            notebook.page.mouse.up()
            (lab.folder / "dragged").touch()
            expect(notebook.explorers.locator(".widget-readout")).to_have_text("100")
            notebook.page.locator(".shows-100").wait_for()
        report = notebook.run_cell(4, REPORT)
        assert (
            "ends on 100 same picture True kept up True"
            in report.locator(".jp-OutputArea-output").inner_text()
        )


CONTROLS = """from course_lib.display import explore

explore(lambda ax, a, b, kind: ax.plot([a, b]), a=(0, 10, 1, 5), b=(0, 10, 1, 5), kind=["one", "two"])"""
QUESTION, ANSWER, WIDGET, NOTICE, CODE = [0, 1], [0, 1, 3], [4, 5], [4, 5, 6], [7, 8]


def write_small_deck(path):
    cells = [
        new_markdown_cell("### Predict: which?", metadata=slide("slide")),
        new_markdown_cell("A or B?"),
        new_markdown_cell("A note.", metadata=slide("notes")),
        new_code_cell("print('B')", metadata=slide("fragment")),
        new_markdown_cell("### Controls", metadata=slide("slide")),
        new_code_cell(CONTROLS, metadata={"jupyter": {"source_hidden": True}}),
        new_markdown_cell("Notice the slope.", metadata=slide("fragment")),
        new_markdown_cell("### Code", metadata=slide("slide")),
        new_code_cell("'text'"),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    nbformat.write(new_notebook(cells=cells, metadata=kernel), path)


def press(notebook, *keys):
    """Press the keys, and return the indices of the cells that are then on show."""
    for key in keys:
        notebook.page.keyboard.press(key)
    return notebook.page.evaluate(SEEN)


def check_stray_clicks_and_keys(notebook):
    sources = notebook.sources()
    answer = notebook.cells.nth(3).bounding_box()
    places = [(WIDTH / 2, answer["y"] + 15), (10, 60), (WIDTH - 10, HEIGHT / 2), (600, 5), (110, HEIGHT - 12)]
    for x, y in places:
        notebook.page.mouse.click(x, y)
        assert press(notebook) == QUESTION
        assert press(notebook, "ArrowRight") == ANSWER
        assert faults(notebook) == []
        assert press(notebook, "PageUp") == QUESTION
    notebook.cells.nth(1).dblclick()
    assert press(notebook, *"b.axvddmy1z", "Shift+M", "Enter", "Shift+Enter", "Alt+Enter") == QUESTION
    assert notebook.sources() == sources


def check_controls(notebook):
    page = notebook.page
    readouts, menu = notebook.explorers.locator(".widget-readout"), notebook.explorers.locator("select")
    assert press(notebook, "Space", "PageDown") == WIDGET
    for handle in notebook.explorers.locator(".noUi-handle").all():
        expect(handle).not_to_have_css("background-color", "rgb(255, 255, 255)")
        handle.hover()
        page.mouse.down()
        page.mouse.move(0, HEIGHT / 2, steps=2)
        page.mouse.up()
    assert press(notebook, "ArrowRight") == NOTICE
    expect(readouts).to_have_text(["0", "0"])

    # With the keyboard alone. Using a control hides no fragment, and a save does not take its focus.
    assert press(notebook, "Tab", "ArrowRight", "Tab", "ArrowRight") == NOTICE
    notebook.save()
    assert press(notebook, "ArrowUp", "x") == NOTICE
    expect(readouts).to_have_text(["1", "2"])
    press(notebook, "Tab")
    expect(menu).to_be_focused()
    assert press(notebook, "PageDown") == CODE
    expect(menu).to_have_value("one")


def check_typing_after_a_save(notebook, path):
    notebook.save()
    notebook.cells.nth(8).locator(".cm-content").click()
    assert press(notebook, "End", ".", "x", "ArrowLeft", "Space") == CODE
    notebook.save()
    press(notebook, "y", "ControlOrMeta+s")
    notebook.page.wait_for_function(f"!{PANEL}.model.dirty")
    assert [cell.source for cell in nbformat.read(path, as_version=4).cells[8:]] == ["'text'. yx"]

    press(notebook, "ControlOrMeta+a", *"6*7", "Shift+Enter")
    expect(notebook.cells.nth(8).locator(".jp-OutputArea-output")).to_have_text("42")
    expect(notebook.cells).to_have_count(9)
    assert press(notebook, "Enter", "0", "Escape", "x") == CODE
    assert sorted(notebook.sources()[8]) == sorted("6*70")
    assert press(notebook, "Enter", "PageUp") == NOTICE


def test_one_press_is_one_view_wherever_the_focus_is_and_no_key_damages_the_lecture(lab):
    path = lab.folder / "clicker.ipynb"
    write_small_deck(path)
    with lab.open(path.name, WIDTH, HEIGHT) as notebook, presenting(notebook):
        assert press(notebook, "Home") == QUESTION
        check_stray_clicks_and_keys(notebook)
        check_controls(notebook)
        check_typing_after_a_save(notebook, path)

        notebook.save()
        notebook.page.reload()
        expect(notebook.page.locator(".jp-Deck p", has_text="Notice the slope.")).to_be_visible(
            timeout=1000 * PATIENCE
        )
        assert press(notebook) == NOTICE
        assert press(notebook, "PageDown") == CODE
        press(notebook, "Escape")
        expect(notebook.page.locator(".jp-Deck")).to_have_count(0)
        press(notebook, "b")  # Outside slide mode, JupyterLab's keys are as usual.
        notebook.page.wait_for_function(f"{PANEL}.model.cells.length === 10")
