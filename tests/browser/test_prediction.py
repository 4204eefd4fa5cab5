"""Predict, then reveal, as a student meets it in lecture 02."""

from playwright.sync_api import expect

from tests.browser.harness import PATIENCE

expect.set_options(timeout=1000 * PATIENCE / 3)


def test_nothing_shows_until_every_prediction_is_committed(lab):
    with lab.open("notebooks/02_face_validity.ipynb") as notebook:
        notebook.run_all()
        widget = notebook.page.locator(".course-prediction")
        guesses, button = widget.locator("select"), widget.locator("button")
        expect(guesses).to_have_count(12)
        for guess in guesses.all()[:-1]:
            guess.select_option(label="rises")
        button.click()
        expect(widget).to_contain_text("1 left")
        expect(widget.locator("img, table")).to_have_count(0)

        guesses.last.select_option(label="falls")
        button.click()
        expect(widget.locator("img")).to_be_visible()
        expect(widget).to_contain_text("9 of 12 right")
        expect(widget).to_contain_text("✗ barely moves (you: rises)")
        expect(widget.locator("tbody tr").last).to_contain_text("✓ falls")
        expect(guesses).to_have_count(0)
