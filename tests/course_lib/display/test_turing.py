"""The Turing test's score, its rounds, and the game's secrecy."""

import re
from html import escape
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from course_lib.display import Round, TuringGame
from course_lib.models import Bank
from course_lib.puzzles.turing_judges import share_won
from course_lib.puzzles.turing_rounds import (
    LESSONS,
    REAL_BANK,
    ROUNDS,
    bank_round,
    daily_reports,
    revision_round,
)
from course_lib.stats import turing_test
from tests import ROOT

TRUTH = np.arange(10) < 5


def small(**options):
    return Round(pd.DataFrame({"x": range(10)}), pd.DataFrame({"x": np.arange(10.0, 20)}), **options)


@pytest.mark.parametrize(("shift", "p"), [(0, 1 / 252), (1, 26 / 252), (2, 0.5), (5, 1)])
def test_told_p_values(shift, p):
    assert turing_test(TRUTH, np.roll(TRUTH, shift), told=True).p_value == pytest.approx(p)


@pytest.mark.parametrize(("wrong", "p"), [(1, 0.0107), (2, 0.0547)])
def test_free_p_values(wrong, p):
    assert round(turing_test(TRUTH, TRUTH ^ (np.arange(10) < wrong), told=False).p_value, 4) == p


def test_guessing_is_rejected_no_more_often_than_alpha_over_every_deal():
    told = [turing_test(np.isin(range(10), deal), TRUTH, told=True) for deal in combinations(range(10), 5)]
    free = [turing_test(deal, TRUTH, told=False) for deal in product((0, 1), repeat=10)]
    for results, rejections in [(told, 1), (free, 11)]:
        assert sum(result.reject for result in results) == rejections
        p = np.array([result.p_value for result in results])
        assert all(np.mean(p <= alpha) <= alpha + 1e-9 for alpha in set(p))


@pytest.mark.parametrize(
    ("number", "column", "low", "high"),
    [
        (1, "With no wait", 1, 1),
        (2, "With no wait", 1, 1),
        (4, "With no wait", 0, 0.05),
        (4, "Mean delay", 0, 0.05),
    ],
)
def test_a_simple_rule_beats_careless_models_and_not_the_valid_one(number, column, low, high):
    game, rejects = bank_round(number, days=40), []
    for seed in range(200):
        rows = game.deal(seed)
        labels = game.reports[column][rows].rank(method="first") > 5
        rejects.append(turing_test(game.is_simulated[rows], labels, told=True).reject)
    assert low <= np.mean(rejects) <= high


@pytest.mark.parametrize(("told", "variance"), [(True, 0), (False, 2.5)])
def test_place_says_nothing_and_a_coin_deals_the_free_game(told, variance):
    game = small(told=told)
    truths = np.array([game.is_simulated[game.deal(seed)] for seed in range(2000)])
    assert truths.mean(axis=0) == pytest.approx(0.5, abs=0.05)
    assert truths.sum(axis=1).var() == pytest.approx(variance, abs=0.3)


def test_plays_differ_but_the_still_is_fixed_and_blind_to_the_sources():
    a, b = pd.DataFrame({"x": range(10)}), pd.DataFrame({"x": range(10, 20)})
    games = [TuringGame(Round(*pair, debrief="secret")) for pair in [(a, b), (a, b), (b, a)]]
    assert list(games[0]._rows) != list(games[1]._rows)
    (still,) = {game._repr_mimebundle_()["text/html"] for game in games}
    assert "secret" not in still


def commit(game):
    """Label the first half simulated, and return the buttons that follow."""
    for place, choice in enumerate(game.choices):
        choice.value = "Simulated" if place < len(game.choices) / 2 else "Real"
    game.button.click()
    return {button.description: button for button in game.children[1].children[0].children}


def test_no_day_returns_in_a_later_play_or_on_a_second_sheet(tmp_path):
    game, delays = TuringGame(bank_round(3)), []
    for _ in range(6):
        delays.extend(game._dealt.reports["Mean delay"][game._rows])
        commit(game)["Play again"].click()
    assert len(set(delays)) == 60

    def charts(name, seed):
        bank_round(3, days=5).save(tmp_path / name, tmp_path / f"{name} key", seed)
        return set(re.findall('src="(.*?)"', (tmp_path / name).read_text(encoding="utf-8")))

    assert not charts("a", None) & charts("b", None)
    assert charts("c", 1) == charts("d", 1)


@pytest.mark.parametrize("number", ROUNDS)
def test_the_debrief_appears_only_after_the_labels_are_committed(number):
    game, (_, lesson) = TuringGame(bank_round(number)), LESSONS[number]
    lecture = (ROOT / "notebooks/06_turing_test.ipynb").read_text(encoding="utf-8")
    for secret in (lesson[-30:], ROUNDS[number][1][:18], "walk-in", "walk_in"):
        assert secret not in lecture + repr(game.children)
    commit(game)["Debrief"].click()
    assert escape(lesson[-30:]) in game.message.value
    reports, image = game.children[0].children
    assert "of 10 right" in reports.value
    assert bytes(image.value).startswith(b"\x89PNG")
    game.button.click()
    assert escape(lesson[-30:]) not in game.message.value


@pytest.mark.parametrize(
    ("model", "column"),
    [
        (Bank(), "With no wait"),
        (Bank(walk_in_mean=1.5), "Mean delay"),
        (Bank(walk_in_mean=3, sd_service=0.5), "Longest service"),
        (Bank(walk_in_mean=3, arrival_rate=20), "Cars served"),
    ],
)
def test_the_debrief_of_a_revision_names_its_worst_figure(model, column):
    game = TuringGame(revision_round(model))
    commit(game)["Debrief"].click()
    assert column in game.message.value


@pytest.mark.parametrize("bank", [REAL_BANK, Bank(), Bank(tellers=2), Bank(arrival_rate=0.3)])
def test_a_report_is_that_of_the_simpy_run(bank):
    for day, report in daily_reports(bank, 4, seed=3).iterrows():
        log = bank.run(3, day).log.dropna()
        figures = [len(log), (log["wait"] == 0).sum(), log["wait"].mean(), log["service"].max()]
        bars = log["wait"].groupby(log["start"] // 20).mean().reindex(range(6))
        assert report.tolist() == pytest.approx(np.nan_to_num([*figures, *bars]), abs=1e-9)


def test_on_new_days_the_lectures_rule_wins_round_3_as_seldom_as_its_table_says():
    def lowest_delays(known, reports):
        return reports["Mean delay"].rank(method="first") <= 5

    assert share_won(lowest_delays, ROUNDS[3][0], size=10, plays=400, seed=1) == pytest.approx(
        0.056, abs=0.035
    )


def test_both_sources_share_a_number_format():
    assert small().text["x"] == [str(i) for i in range(20)]


def test_printing_keeps_text_as_text_and_the_key_apart_and_never_overwrites(tmp_path):
    table = pd.DataFrame({"<i>": ["<script>é"] * 5, "bar": range(5)})
    game = Round(table, table, chart=["bar"], caption="<u>", debrief="<em>secret")
    game.save(tmp_path / "sheet", tmp_path / "key", seed=1)
    sheet, key = ((tmp_path / name).read_text(encoding="utf-8") for name in ("sheet", "key"))
    assert not any(tag in sheet + key for tag in ("<i>", "<script>", "<u>", "<em>"))
    assert sheet.count("&lt;script&gt;é") == sheet.count("☐ Real ☐ Simulated") == 10
    assert "secret" not in sheet and str(game.is_simulated[game.deal(1)].tolist()) in key
    with pytest.raises(FileExistsError):
        game.save(tmp_path / "new", tmp_path / "key")
    assert not (tmp_path / "new").exists()
    assert (tmp_path / "key").read_text(encoding="utf-8") == key


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: turing_test(TRUTH, [True] * 10, told=True), "exactly 5"),
        (lambda: turing_test(TRUTH, [True], told=False), "1 labels"),
        (lambda: turing_test(TRUTH, ["real"] * 10, told=False), "True"),
        (lambda: small(size=7), "even"),
        (lambda: share_won(print, Bank(), size=7), "even"),
        (lambda: revision_round(Bank(minutes=480)), "120 minutes"),
        (lambda: small(size=12, told=False), "needs 12 real"),
        (lambda: small(chart=["y"]), "'y'"),
        (lambda: Round(*[pd.DataFrame({"x": [1, None]})] * 2, size=2), "missing"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
