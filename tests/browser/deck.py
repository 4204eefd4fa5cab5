"""Step through a lecture in slide mode.

To save a picture of every slide and list the faults: python -m tests.browser.deck FOLDER 04 05
"""

import sys
from contextlib import contextmanager
from pathlib import Path

from tests.browser.harness import PANEL, jupyterlab

WIDTH, HEIGHT = 1280, 720
SCREENS = [(WIDTH, HEIGHT), (1920, 1080)]
MOST_WORDS = 110
SLIDE_TYPES = f"{PANEL}.model.toJSON().cells.map(cell => cell.metadata.slideshow?.slide_type ?? null)"
# The indices of the cells that the room can see.
SEEN = f"""{PANEL}.content.widgets.flatMap(({{node}}, index) =>
    node.offsetHeight && node.checkVisibility({{visibilityProperty: true}}) ? [index] : [])"""
MEASURE = """() => {
    const cells = [...document.querySelectorAll(".jp-Cell.course-revealed")];
    const inside = selector => cells.flatMap(cell => [...cell.querySelectorAll(selector)]);
    const boxes = cells.map(cell => cell.getBoundingClientRect());
    const prose = inside(".jp-MarkdownCell .jp-RenderedMarkdown");
    const scrollers = inside(".cm-scroller, .jp-OutputArea-output, .jp-RenderedMarkdown, .jupyter-widgets");
    return {
        title: cells[0].innerText.trim().slice(0, 50),
        top: Math.min(...boxes.map(box => box.top)),
        bottom: Math.max(...boxes.map(box => box.bottom)),
        offSide: boxes.some(box => box.left < 0 || box.right > innerWidth),
        wide: scrollers.filter(node => node.scrollWidth > node.clientWidth + 4).map(node => node.innerText),
        text: prose.map(node => node.innerText).join(" "),
        fontSize: Math.min(...prose.map(node => parseFloat(getComputedStyle(node).fontSize)), 99),
        controlSize: Math.min(...inside(".widget-label, .widget-readout, .jupyter-widgets select, .jupyter-button")
            .filter(node => node.offsetWidth).map(node => parseFloat(getComputedStyle(node).fontSize)), 99),
        covered: inside("button, select, input, .noUi-handle").filter(control => {
            const box = control.getBoundingClientRect();
            const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
            return box.width && control.closest(".jupyter-widgets") && !top?.closest(".jupyter-widgets");
        }).length,
        badFormulas: inside("mjx-merror").length,
    };
}"""


@contextmanager
def presenting(notebook):
    """Slide mode, after running the notebook if that has not been done."""
    if not notebook.has_run:
        notebook.run_all()
    notebook.command("deck:start")
    notebook.page.locator(".jp-Deck .course-revealed").first.wait_for(state="attached")
    try:
        yield
    finally:
        notebook.command("deck:stop")  # Slide mode is a setting, and would outlast this page.


def last_cells(types):
    """For each slide, the index of its last cell: with that one selected, everything on it is revealed."""
    last = []
    for index, kind in enumerate(types):
        if kind in ("slide", "subslide"):
            last.append(index)
        elif kind not in ("notes", "skip"):
            last[-1] = index
    return last


def show(notebook, index):
    notebook.page.evaluate(f"{PANEL}.content.activeCellIndex = {index}")
    notebook.page.wait_for_function(f"{PANEL}.content.widgets[{index}].hasClass('jp-deck-mod-visible')")


def slides(notebook):
    """Show each slide in turn, whole, and yield its number."""
    for number, index in enumerate(last_cells(notebook.page.evaluate(SLIDE_TYPES)), 1):
        show(notebook, index)
        notebook.page.wait_for_timeout(120)  # Editors and formulas are drawn as they come into view.
        yield number


def screens(notebook):
    """Give the window each size in turn, and yield its height."""
    for width, height in SCREENS:
        notebook.page.set_viewport_size({"width": width, "height": height})
        yield height


def faults(notebook):
    """What is wrong with the slide on show."""
    slide = notebook.page.evaluate(MEASURE)
    height = notebook.page.viewport_size["height"]
    words = sum(len(word) > 1 and any(map(str.isalpha, word)) for word in slide["text"].split())
    found = {
        f"{slide['bottom'] - slide['top']:.0f} px tall": slide["top"] < 0 or slide["bottom"] > height,
        "cut off at the side": slide["offSide"],
        f"too wide: {[text[:40] for text in slide['wide']]}": slide["wide"],
        f"{words} words": words > MOST_WORDS,
        "a control cannot be clicked": slide["covered"],
        "small type": slide["fontSize"] < 18,
        "small controls": slide["controlSize"] < 18,
        "a formula is not rendered": slide["badFormulas"] or "$" in slide["text"],
    }
    return [f"{slide['title']!r}: {fault}" for fault, present in found.items() if present]


def main(folder, *lectures):
    with jupyterlab() as lab:
        for lecture in lectures:
            (path,) = lab.folder.glob(f"notebooks/{lecture}*.ipynb")
            with lab.open(f"notebooks/{path.name}", WIDTH, HEIGHT) as notebook, presenting(notebook):
                for height in screens(notebook):
                    for number in slides(notebook):
                        notebook.page.screenshot(path=Path(folder) / f"{lecture}_{number:02}_{height}.png")
                        for fault in faults(notebook):
                            print(f"{lecture} at {height}p, slide {number}, {fault}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
