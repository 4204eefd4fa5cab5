"""A student comes back the next day: first to the same folder, then to a fresh one, as on Binder."""

import shutil

from playwright.sync_api import expect

from course_lib.material import material_root
from tests.browser.harness import PANEL, PATIENCE

expect.set_options(timeout=1000 * PATIENCE / 3)
EXERCISES = "exercises/00_start_here.ipynb"
LECTURE = "notebooks/00_start_here.ipynb"
SIGN_IN = 'from course_lib import *\nsign_in("returning/student")\n'
ANSWERS = """
customers = given("five-customers")
free, delays = 0, []
for arrival, service in customers.to_numpy():
    delays.append(max(free - arrival, 0))
    free = max(free, arrival) + service
check("start-average-delay", sum(delays) / 5)"""


def first_code_cell(notebook):
    return notebook.page.evaluate(f"{PANEL}.content.widgets.findIndex(cell => cell.model.type === 'code')")


def test_work_survives_a_restart_and_a_fresh_folder(lab, tmp_path):
    with lab.open(EXERCISES) as notebook:
        cell = notebook.run_cell(first_code_cell(notebook), SIGN_IN + ANSWERS)
        expect(cell.locator("[data-status=correct]")).to_be_visible()
        notebook.save()
    lab.restart()

    with lab.open(LECTURE) as notebook:
        page, place = notebook.page, first_code_cell(notebook)
        cell = notebook.run_cell(place, SIGN_IN + "download_work()")
        with page.expect_download() as download:
            cell.locator(".course-backup a").click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
        cell = notebook.run_cell(place, "progress()")
        expect(cell.locator("tr", has_text="Start here")).to_contain_text("1 of 5")

        shutil.rmtree(lab.folder / ".progress")
        shutil.copyfile(material_root() / EXERCISES, lab.folder / EXERCISES)
        (lab.folder / download.value.suggested_filename).unlink()
        expect(notebook.run_cell(place).locator("tr", has_text="Start here")).to_contain_text("0 of 5")
        with page.expect_file_chooser() as chooser:
            page.get_by_title("Upload Files").first.click()
        chooser.value.set_files(next(tmp_path.glob("*.zip")))
        expect(page.locator(".jp-DirListing-item", has_text="course-work")).to_be_visible()
        cell = notebook.run_cell(place, "display(restore_work(), progress())")
        expect(cell).to_contain_text(f"{EXERCISES} is back")
        expect(cell.locator("tr", has_text="Start here")).to_contain_text("1 of 5")

        cell.locator(".course-next-task a").click()
        page.wait_for_function(f"{PANEL}.context.path === '{EXERCISES}'")
        expect(page.get_by_role("heading", name="2. The utilisation")).to_be_in_viewport()
        assert SIGN_IN + ANSWERS in notebook.sources()
    shutil.copyfile(material_root() / EXERCISES, lab.folder / EXERCISES)  # other tests share the folder
