import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tests.browser import deck

SOURCE = """
import pandas as pd
from course_lib.display import animate
log = {"arrival": [1, 2, 5], "start": [1, 4, 6], "end": [4, 6, 7], "entity": ["<b>a</b>", "b", "c"]}
animate(pd.DataFrame(log))
"""
SETUP = """
import pandas as pd
from course_lib.display import animate
from course_lib.models import CandyFactory, JobShop
events = [(0, "arrival", 7, "saw"), (0, "start", 7, "saw"), (1, "arrival", 8, "saw"), (2, "gave up", 8, "saw"),
          (3, "departure", 7, "saw"), (3, "arrival", 7, "mill"), (3, "start", 7, "mill")]
trace = pd.DataFrame(events, columns=["time", "event", "entity", "place"])
"""
# Notes where each text is written on the canvas, frame by frame.
WATCH = """canvas => {
    const pen = canvas.getContext("2d"), fillText = pen.fillText.bind(pen);
    window.written = {};
    pen.fillText = (text, x, y, room) => {
        (window.written[text] ??= []).push(y);
        fillText(text, x, y, room);
    };
}"""


def test_it_steps_scrubs_and_plays_without_the_kernel_or_the_network(lab):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(
        new_notebook(cells=[new_code_cell(SOURCE)], metadata=kernel), lab.folder / "animation.ipynb"
    )
    with lab.open("animation.ipynb") as notebook:
        page, requests = notebook.page, []
        page.on("request", lambda request: requests.append(request.url))
        notebook.run_all()
        player = page.locator(".course-animation")
        clock, row = player.locator("output"), player.locator("tr.current").last.locator("td")
        expect(clock).to_have_text("time 0.00")
        page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")

        player.get_by_role("button", name="Step").click()
        expect(row).to_have_text(["1.00", "start", "<b>a</b>", "0", "1"])
        player.get_by_role("button", name="Step").click()
        expect(row).to_have_text(["2.00", "arrival", "b", "1", "1"])
        player.get_by_label("Time").fill("5.5")
        expect(row).to_have_text(["5.00", "arrival", "c", "1", "1"])
        player.get_by_role("button", name="Back").click()
        expect(clock).to_have_text("time 5.00")

        slider = player.get_by_label("Time")
        slider.focus()
        for key in ["ArrowLeft", "ArrowDown", "ArrowRight", "ArrowUp"]:
            earlier = clock.inner_text()
            page.keyboard.press(key)
            expect(clock).not_to_have_text(earlier)
            expect(slider).to_be_focused()

        page.wait_for_timeout(800)
        before = player.locator("canvas").evaluate("canvas => canvas.toDataURL()")
        player.get_by_label("Speed").select_option("4")
        player.get_by_role("button", name="Play").click()
        expect(clock).to_have_text("time 7.00")
        assert player.locator("canvas").evaluate("canvas => canvas.toDataURL()") != before
        assert all(url.startswith((lab.url, "blob:", "data:")) for url in requests)


def test_marks_glide_and_leave_and_every_scene_fills_a_slide(lab):
    cells = [new_code_cell(SETUP, metadata={"slideshow": {"slide_type": "skip"}})]
    for source in ["trace", "JobShop().run(seed=1)", "CandyFactory().run(seed=1)"]:
        cells.append(new_markdown_cell("## A title", metadata={"slideshow": {"slide_type": "slide"}}))
        cells.append(new_code_cell(f"animate({source})"))
    lecture = nbformat.read(lab.folder / "notebooks" / "01_verification.ipynb", 4)  # for its slides' style
    nbformat.write(new_notebook(cells=cells, metadata=lecture.metadata), lab.folder / "scenes.ipynb")

    with lab.open("scenes.ipynb", deck.WIDTH, deck.HEIGHT) as notebook, deck.presenting(notebook):
        page = notebook.page
        player = page.locator(".jp-deck-mod-visible .course-animation")
        for number in deck.slides(notebook):
            assert deck.faults(notebook) == []
            assert player.locator("canvas").bounding_box()["width"] > 0.8 * deck.WIDTH
            player.locator("canvas").evaluate(WATCH)
            player.get_by_label("Time").fill("1")
            if number == 1:
                player.get_by_role("button", name="Step").click()
                page.wait_for_function("written['gave up'] && written['1 gave up']")
                player.get_by_role("button", name="Step").click()
                page.wait_for_function("written[7].at(-1) - written[7][0] > 140")  # down to the next lane
                assert len(set(page.evaluate("written[7]"))) > 3
            else:
                page.wait_for_function("written.lathe" if number == 2 else "written.packer")
