"""The course as a student meets it: in JupyterLab, with a keyboard."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from course_lib.material import material_root
from course_tools.executing import tidy
from tests.browser.deck import HEIGHT, SEEN, SLIDE_TYPES, WIDTH, faults, presenting, screens, slides
from tests.browser.harness import PANEL, PATIENCE
from tests.notebooks.saved_text import assert_in_step

LECTURES = sorted(path.name for path in (material_root() / "notebooks").glob("*.ipynb"))
CONTROLS = ".noUi-handle, select, input[type=checkbox], .widget-toggle-buttons"

expect.set_options(timeout=1000 * PATIENCE / 3)


def nudge(control):
    """Give a control some other value."""
    if control.evaluate("node => node.matches('select')"):
        control.select_option(index=control.evaluate("node => (node.selectedIndex + 1) % node.length"))
    elif control.evaluate("node => node.matches('input')"):
        control.click()
    elif control.get_attribute("role") == "slider":
        now, top = (float(control.get_attribute(f"aria-value{end}")) for end in ("now", "max"))
        control.press("ArrowRight" if now < top else "ArrowLeft")
    else:
        control.locator("button:not(.mod-active)").first.click()


def picture(image):
    """The pixels on show. The address will not do: it changes even when the same picture is sent again."""
    return image.evaluate(
        """async image => {
            await image.decode().catch(() => {});
            const canvas = Object.assign(document.createElement("canvas"),
                {width: image.naturalWidth, height: image.naturalHeight});
            canvas.getContext("2d").drawImage(image, 0, 0);
            return image.naturalWidth ? canvas.toDataURL() : null;
        }"""
    )


def changes(image, before):
    for _ in range(10 * PATIENCE // 3):
        if picture(image) not in (None, before):
            return True
        image.page.wait_for_timeout(100)
    return False


def test_course_lab_opens_on_the_first_lecture(lab):
    with lab.open() as notebook:
        expect(notebook.page.locator("#jp-main-dock-panel .lm-mod-current")).to_contain_text("00_start_here")


def check_paging(notebook):
    """Every press of a clicker shows something new, no cell is left out, and the way back is the same."""
    page = notebook.page
    types = page.evaluate(SLIDE_TYPES)
    page.keyboard.press("Home")
    views = [page.evaluate(SEEN)]
    for _ in range(sum(kind in ("slide", "subslide", "fragment") for kind in types) - 1):
        page.keyboard.press("PageDown")
        views.append(page.evaluate(SEEN))
        assert set(views[-1]) - set(views[-2]), f"nothing new after the cells {views[-2]}"
    assert set().union(*views) == {index for index, kind in enumerate(types) if kind not in ("notes", "skip")}
    for view in reversed(views[:-1]):
        page.keyboard.press("PageUp")
        assert page.evaluate(SEEN) == view


def check_deck(notebook):
    """No slide is cut off on either screen, and a slider works on its slide."""
    found, moved = [], False
    has_sliders = notebook.explorers.locator(".noUi-handle").count() > 0
    for height, number in ((height, number) for height in screens(notebook) for number in slides(notebook)):
        found += [f"slide {number} at {height}p, {fault}" for fault in faults(notebook)]
        explorer = notebook.page.locator(".jp-deck-mod-visible .course-explorer:has(.noUi-handle)").first
        if not moved and explorer.count():
            before = picture(explorer.locator("img"))
            track = explorer.locator(".noUi-base").first
            box, handle = track.bounding_box(), explorer.locator(".noUi-handle").first.bounding_box()
            far_side = 0.9 if handle["x"] < box["x"] + box["width"] / 2 else 0.1
            track.click(position={"x": far_side * box["width"], "y": 2})
            moved = changes(explorer.locator("img"), before)
    assert not found
    assert moved == has_sliders, "no slider changed its picture in slide mode"


def check_widgets(notebook):
    """Every control changes its picture, and adds no second one."""
    pictures = notebook.page.locator(".jp-OutputArea img")
    for number, explorer in enumerate(notebook.explorers.all(), 1):
        image = explorer.locator("img")
        expect(image).to_be_visible()
        count = pictures.count()
        controls = explorer.locator(CONTROLS).all()
        assert controls, f"widget {number} has no control"
        for place, control in enumerate(controls, 1):
            before = picture(image)
            nudge(control)
            assert changes(image, before), f"control {place} of widget {number} changed nothing"
            expect(image).to_have_count(1)
        assert pictures.count() == count
    expect(notebook.page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)


def as_it_would_be_saved(notebook):
    fresh = nbformat.reads(notebook.page.evaluate(f"JSON.stringify({PANEL}.model.toJSON())"), as_version=4)
    for cell in fresh.cells:
        cell.outputs = tidy(cell.get("outputs", []))
    return fresh


@pytest.mark.parametrize("lecture", LECTURES)
def test_lecture_works_as_a_notebook_and_as_a_deck(lab, lecture):
    with lab.open(f"notebooks/{lecture}", WIDTH, HEIGHT) as notebook:
        notebook.run_all()  # Once for all the checks, since it is most of the time.
        assert_in_step(material_root() / "notebooks" / lecture, as_it_would_be_saved(notebook))
        check_widgets(notebook)
        with presenting(notebook):
            if lecture.startswith("04"):
                check_paging(notebook)
            check_deck(notebook)


def test_a_wrong_and_then_a_right_answer_get_their_feedback(lab):
    with lab.open("exercises/04_input_output_tests.ipynb") as notebook:
        notebook.run_all()
        sources = notebook.sources()
        (index,) = (i for i, source in enumerate(sources) if 'check("jobshop-wip-t"' in source)
        feedback = notebook.cells.nth(index).locator(".course-feedback")
        expect(feedback).to_have_attribute("data-status", "blank")
        for answer, status in [(1.5, "incorrect"), (-3.68, "correct")]:
            notebook.run_cell(index, re.sub(r"t_wip = \.\.\.", f"t_wip = {answer}", sources[index]))
            expect(feedback).to_have_attribute("data-status", status)
            expect(feedback).to_be_visible()
            if status == "incorrect":
                expect(feedback).not_to_contain_text("3.68")
