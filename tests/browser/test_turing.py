"""A round of lecture 06's game, played from the projector."""

import re

import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.deck import HEIGHT, WIDTH, faults, presenting, slides
from tests.browser.harness import PATIENCE

expect.set_options(timeout=1000 * PATIENCE / 3)

# In both games the simulated reports have longer text, which takes more room.
UNEVEN_GAMES = """
import pandas as pd
from course_lib.display import Round, TuringGame
from course_lib.puzzles.turing_rounds import bank_round
real, simulated = (pd.DataFrame({"Remark": [text]}) for text in ["quiet", "a very busy day indeed " * 3])
display(TuringGame(bank_round(1)), TuringGame(Round(real, simulated, size=2)))
"""
SIZES = "nodes => nodes.map(node => node.getBoundingClientRect()).map(box => [box.width, box.height])"


def test_a_round_fits_its_slide_and_reveals_nothing_until_committed(lab):
    with lab.open("notebooks/06_turing_test.ipynb", WIDTH, HEIGHT) as notebook, presenting(notebook):
        game = notebook.page.locator(".jp-deck-mod-visible .course-turing")
        next(number for number in slides(notebook) if game.count())
        cards, choices = game.locator(".course-report"), game.locator(".widget-toggle-buttons")
        commit = game.get_by_role("button", name="Commit labels")
        expect(cards).to_have_count(10)
        assert not faults(notebook)
        dealt = cards.all_inner_texts()
        shapes = {
            re.sub(r'src="[^"]*"|[\d.]+', "", card.evaluate("node => node.outerHTML")) for card in cards.all()
        }
        assert len(shapes) == 1, "the cards differ in more than their figures"
        commit.click()
        expect(game).to_contain_text("10 left")

        for choice in choices.all():
            choice.get_by_role("button", name="Real").click()
        commit.click()
        expect(game).to_contain_text("exactly 5 as simulated, not 0")
        assert not re.search("was simulated|was real|[Tt]wo decimals", notebook.page.content())

        for text, choice in zip(dealt, choices.all(), strict=True):
            if "1.10" in text:
                choice.get_by_role("button", name="Simulated").click()
        commit.click()
        expect(game).to_contain_text("10 of 10 right, p = 0.00397: reject")
        expect(game).to_contain_text("printed two decimals")
        expect(choices).to_have_count(0)
        assert not faults(notebook)

        game.get_by_role("button", name="Debrief").click()
        expect(game).to_contain_text("difference of format")
        expect(game.locator("img.widget-image")).to_be_visible()
        expect(game).to_contain_text("10 of 10 right, p = 0.00397: reject")
        # The five real reports come first, then the five simulated, each under its own number.
        order = sorted(range(10), key=lambda place: "1.10" in dealt[place])
        numbers, *_, longest_services, _bars = game.locator("tr").all()[1:]
        expect(numbers.locator("td")).to_have_text(["Report", *(f"{place + 1} ✓" for place in order)])
        expect(longest_services.locator("td").nth(6)).to_have_text("1.10")
        assert not faults(notebook)

        game.get_by_role("button", name="Play again").click()
        expect(choices).to_have_count(10)
        assert cards.all_inner_texts() != dealt


def test_the_cards_of_a_deal_have_one_size_at_any_width(lab):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(
        new_notebook(cells=[new_code_cell(UNEVEN_GAMES)], metadata=kernel), lab.folder / "cards.ipynb"
    )
    with lab.open("cards.ipynb") as notebook:
        notebook.run_all()
        page = notebook.page
        expect(page.locator(".course-report")).to_have_count(12)
        bank, remarks = page.locator(".course-turing").all()
        alike = [
            bank.locator(".course-report"),
            bank.locator(".course-report span", has_text="Longest service"),
            remarks.locator(".course-report"),
        ]
        for width in [1366, *range(600, 1921, 40)]:
            page.set_viewport_size({"width": width, "height": 768})
            page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
            for parts in alike:
                assert np.ptp(parts.evaluate_all(SIZES), axis=0).max() < 0.5, f"at {width} px"
