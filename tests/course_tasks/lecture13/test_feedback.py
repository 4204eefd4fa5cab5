"""Lecture 13's tasks agree with independent workings, and any right bootstrap passes with any seed."""

import numpy as np
import pytest
from scipy import stats

from course_lib import check, given
from course_lib.checking import EXERCISES
from course_tasks.lecture13 import judges

REFIT, INTERVAL = "uncertainty-refit-function", "uncertainty-bootstrap-function"


def by_gaps(fitted, hours, rng):
    times = rng.exponential(1 / fitted[0], int(3 * fitted[0] * hours)).cumsum()
    count = np.sum(times < hours)
    return count / hours, rng.exponential(fitted[1], count).mean()


def by_a_fixed_count(fitted, hours, rng):
    count = round(fitted[0] * hours)
    return [1 / rng.exponential(1 / fitted[0], count).mean(), rng.gamma(count, fitted[1] / count)]


@pytest.mark.parametrize("method", [by_gaps, by_a_fixed_count])
@pytest.mark.parametrize("seed", range(2))
def test_any_right_refit_passes_with_a_generator_of_its_own(method, seed):
    own = np.random.default_rng(seed)
    assert check(REFIT, lambda fitted, hours, rng: method(fitted, hours, own)).correct


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda f, hours, rng: by_gaps(f, hours, np.random.default_rng(1)), judges.SAME_EACH_TIME),
        (lambda f, hours, rng: by_gaps(f, 2, rng), judges.RATE_SPREAD),
        (lambda f, hours, rng: (by_gaps(f, hours, rng)[0], rng.exponential(f[1])), judges.MEAN_SPREAD),
        (
            lambda f, hours, rng: (by_gaps(f, hours, rng)[0], rng.normal(f[1], 0.2, 64).mean()),
            judges.MEAN_SPREAD,
        ),
    ],
)
def test_a_faulty_refit_is_named(function, cause):
    assert check(REFIT, function).causes == (cause,)


@pytest.mark.parametrize(
    ("function", "said"),
    [(lambda f, hours, rng: rng.poisson(f[0]), "pair"), (lambda f, hours, rng: print(f), "`return`")],
)
def test_a_refit_that_returns_no_pair_is_told_so(function, said):
    feedback = check(REFIT, function)
    assert not feedback.correct
    assert said in feedback.message


def models_first(new_model, simulate, refits, runs, alpha):
    models = [new_model() for _ in range(refits)]
    means = [np.mean([simulate(model, 1) for _ in range(runs)]) for model in reversed(models)]
    return tuple(np.percentile(means, [50 * alpha, 100 - 50 * alpha], method="weibull"))


def by_sorting(new_model, simulate, refits, runs, alpha):
    simulate(new_model(), runs)  # a spare call does no harm
    means = sorted(simulate(new_model(), runs).mean() for _ in range(refits))
    cut = int(refits * alpha / 2)
    return {"low": means[cut], "high": means[-cut - 1]}


@pytest.mark.parametrize("method", [models_first, by_sorting])
def test_any_right_interval_passes(method):
    assert check(INTERVAL, method).correct


def test_an_interval_from_one_model_is_named():
    def one_model(new_model, simulate, refits, runs, alpha):
        model = new_model()
        return models_first(lambda: model, simulate, refits, runs, alpha)

    assert check(INTERVAL, one_model).causes == (judges.ONE_MODEL,)


@pytest.mark.parametrize("id", [REFIT, INTERVAL])
def test_an_untouched_function_is_not_attempted(id):
    def untouched(*arguments): ...

    assert check(id, untouched).status == "blank"


def test_the_coverage_is_what_simulated_studies_give():
    rng = np.random.default_rng(1)
    noise = 3.4 / np.sqrt(60)
    errors = rng.normal(0, 0.9, 400_000) + rng.normal(0, noise, 400_000)
    assert check("uncertainty-coverage", np.mean(abs(errors) < 1.96 * noise)).correct


def test_the_noise_share_is_one_over_the_f_ratio_of_the_refits():
    rows = given("uncertainty-refits").to_numpy()
    share = 1 / stats.f_oneway(*rows).statistic
    spread = rows.mean(axis=1).std(ddof=1)
    assert check("uncertainty-noise", (share, spread * np.sqrt(1 - share))).correct
    carried = check("uncertainty-noise", (0.8 * share, spread * np.sqrt(1 - 0.8 * share)))
    assert "ddof" in carried.message
    assert "follows from that" in carried.message
    by_default = rows.var(axis=1).mean() / rows.shape[1] / rows.mean(axis=1).var()
    assert "ddof" in check("uncertainty-noise", (by_default, spread * np.sqrt(1 - by_default))).message


@pytest.mark.parametrize("student", ["", "ab1", "cd2", "ef3"])
def test_the_mornings_are_the_fewest_that_meet_the_target(student):
    task = EXERCISES["uncertainty-mornings"]
    input_sd, run_sd, _, target = task.data.of(student).values()
    fewest = next(k for k in range(1, 999) if input_sd**2 / k + run_sd**2 / 2000 <= target**2)
    assert task.answer(student).right == fewest


@pytest.mark.parametrize(
    ("id", "answer"),
    [
        ("uncertainty-input-errors", (1.80, 0.423)),
        ("uncertainty-data-or-runs", (0.921, 0.680)),
        ("uncertainty-verdict", (-4.18, -1.43, "cannot tell")),
    ],
)
def test_answers_worked_on_paper_pass(id, answer):
    assert check(id, answer).correct


def test_a_verdict_taken_from_t_is_refused():
    assert "by z" in check("uncertainty-verdict", (-4.18, -1.43, "suspect the logic")).message
