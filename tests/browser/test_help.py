import json

from playwright.sync_api import expect

from course_lib.checking import EXERCISES


def test_help_is_revealed_only_by_its_buttons(lab):
    first_hint = EXERCISES["start-average-delay"].hints[0].split("`")[0]
    with lab.open("exercises/00_start_here.ipynb") as notebook:
        page = notebook.page
        cell = notebook.run_cell(1, 'from course_lib import check\ncheck("start-average-delay", 99)')
        expect(cell.get_by_role("button", name="Show solution")).to_be_visible(timeout=60_000)
        for place in (page.content(), json.dumps(notebook.outputs())):
            assert first_hint not in place
            assert "Service starts at" not in place
        cell.get_by_role("button", name="Hint").click()
        expect(cell).to_contain_text(first_hint)
        cell.get_by_role("button", name="Show solution").click()
        expect(cell).to_contain_text("Service starts at")
        cell.get_by_role("button", name="Hide solution").click()
        expect(cell).not_to_contain_text("Service starts at")

        page.evaluate(
            "jupyterapp.commands.execute('docmanager:open', {path: 'notebooks/00_start_here.ipynb'}).then(() => null)"
        )
        tabs = page.locator("#jp-main-dock-panel .lm-TabBar-tabLabel", has_text="00_start_here")
        expect(tabs).to_have_count(2)
        labels = tabs.evaluate_all("tabs => tabs.map(tab => getComputedStyle(tab, '::before').content)")
        assert labels == ['"Exercises: "', "none"]
