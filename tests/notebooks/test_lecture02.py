"""The prediction widget, the claims that lecture 02 makes in words, and its exercises' answers."""

import pandas as pd
import pytest

from course_lib import check
from course_lib.display import Prediction
from course_lib.models import Bank


def delays(n=10_000, seed=7, **settings):
    return Bank(**settings).replicate(n, seed)["average_delay"].to_numpy()


def test_the_answer_is_not_worked_out_before_the_commitment():
    calls = []

    def reveal(figure):
        calls.append(figure)
        return pd.DataFrame({"delay": ["rises", "falls"]}, index=["<b>cars", "tellers"])

    widget = Prediction(["<b>cars", "tellers"], ["delay"], reveal)
    widget.guesses["<b>cars", "delay"].value = "rises"
    widget.button.click()
    assert not calls
    assert "rises" not in str(widget._repr_mimebundle_())
    widget.guesses["tellers", "delay"].value = "rises"
    widget.button.click()
    assert "1 of 2 right" in widget.children[0].value
    assert "<b>" not in widget.children[0].value


def test_a_failed_reveal_says_why_and_keeps_the_predictions():
    widget = Prediction(["cars"], ["delay"], lambda figure: 1 / 0)
    widget.guesses["cars", "delay"].value = "rises"
    widget.button.click()
    assert "ZeroDivisionError" in widget.message.value
    assert widget.guesses["cars", "delay"] in widget.children[0].children


def test_one_study_in_four_has_the_wrong_sign_without_common_numbers():
    fresh, common = ((delays(seed=s, arrival_rate=47) - delays()).reshape(-1, 10).mean(1) for s in (8, 7))
    assert (fresh < 0).mean() == pytest.approx(0.25, abs=0.05)
    assert (common < 0).mean() < 0.005


def test_only_the_joint_change_breaks_the_managers_limit():
    added = delays(arrival_rate=49.5) + delays(mean_service=1.21) - delays()
    assert added.mean() < 5 < delays(arrival_rate=49.5, mean_service=1.21).mean()


@pytest.mark.parametrize(
    ("id", "by_hand"),
    [
        ("face-half-width", 0.290),
        ("face-signal", "rises"),
        ("face-elasticity", 4.11),
        ("face-critical-input", "no-shows"),
        ("face-interaction", 2.7),
        ("face-detail", 4),
        ("face-four-banks", ("mean_service", "none", "sd_service", "arrival_rate")),
        ("face-objective-test", (1.58, "understates")),
    ],
)
def test_worked_answers(id, by_hand):
    assert check(id, by_hand).correct
