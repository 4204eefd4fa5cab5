"""Assumptions: structure, reliability and pooling, on simulated and real data."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Number, Parts, exercise
from course_lib.data import coal_dates, coal_interarrival_times
from course_lib.models import TellerLines
from course_lib.stats import DataTest, kruskal_wallis, two_sample_ks
from course_tasks.frozen import lecture03 as frozen
from course_tasks.shared.delays import summary_slips

Samples = dict[str, np.ndarray]
DO_NOT_POOL = {"yes": "One test can miss a kind of difference that the other finds. Compare the spreads."}


def simulated(name: str, draw: Callable[[Dice], object], accept: Callable[[Any], bool]) -> DataSet:
    return DataSet(name, draw(Dice(name)), draw, accept=accept)


def exponential(dice: Dice, mean: float, n: int) -> np.ndarray:
    return np.array([round(0.01 - mean * math.log(dice.uniform()), 2) for _ in range(n)])


def lognormal(dice: Dice, median: float, sigma: float, n: int) -> np.ndarray:
    return np.exp(dice.normal(math.log(median), sigma, n, decimals=4)).round(2)


def _morning(dice: Dice) -> Samples:
    return {"arrival": exponential(dice, 1.5, 60).cumsum().round(2), "service": exponential(dice, 4, 60)}


def _record(dice: Dice) -> np.ndarray:
    record = dice.normal(3, 0.6, 14, decimals=1).clip(1.5)
    start = dice.integer(2, 6)
    record[start : start + 3] = (60 * record[start : start + 3]).round()
    record[[dice.integer(0, 1), dice.integer(10, 13)]] = 999
    return record


def _tellers(dice: Dice) -> Samples:
    return {name: lognormal(dice, dice.uniform(2.2, 4.2), 0.35, 12) for name in "ABC"}


def _tills(dice: Dice) -> Samples:
    return {"east": lognormal(dice, 3, 0.12, 70), "west": lognormal(dice, 3, 0.7, 70)}


MORNING = simulated("teller-morning", _morning, accept=frozen.teller_morning)
RECORD = simulated("service-record", _record, accept=frozen.service_record)
TELLERS = simulated("three-tellers", _tellers, accept=frozen.three_tellers)
TILLS = simulated("two-branches", _tills, accept=frozen.two_branches)


def decision_from(p: float) -> Choice:
    return Choice(
        "reject" if p <= 0.05 else "do not reject",
        {
            "reject": "Rejecting needs a p-value of at most alpha. Check the test and the data that you gave it.",
            "do not reject": "A small p-value is evidence against H0. Check the test and the data that you gave it.",
        },
        aliases={"fail to reject": "do not reject", "don't reject": "do not reject"},
    )


@exercise(
    "structure-delays",
    "Separate queues or one shared queue",
    [
        "Build `TellerLines(tellers=3)`, and again with `shared_line=True`.",
        '`model.replay(morning["arrival"], morning["service"]).log["wait"]` holds the delays.',
    ],
    MORNING,
    shows="The customers are the same, so the whole difference comes from an assumption about structure. No "
    "test of the arrival and service times could have told you which is right.",
)
def structure_delays(morning: Samples) -> Parts:
    arrivals, services = morning["arrival"], morning["service"]

    def delay(branch: TellerLines, arrivals: np.ndarray = arrivals) -> float:
        return branch.replay(arrivals, services).outputs["average_delay"]

    def answer(shared: bool) -> Number:
        branch = TellerLines(tellers=3, shared_line=shared)
        run = branch.replay(arrivals, services)
        right = run.outputs["average_delay"]

        def mistakes() -> dict[str, float]:
            wrong_branches = {
                "That is the delay for the other arrangement of queues.": (
                    TellerLines(tellers=3, shared_line=not shared)
                ),
                "That is with the default five tellers. This branch has three.": (
                    TellerLines(tellers=5, shared_line=shared)
                ),
                "That is with the lecture's two tellers. This branch has three.": (
                    TellerLines(tellers=2, shared_line=shared)
                ),
                "That is with one teller. All three tellers serve the shared queue.": TellerLines(tellers=1),
                "That lets customers change queues. This task has no jockeying.": TellerLines(
                    tellers=3, jockeying=True
                ),
            }
            return {
                **{message: delay(other) for message, other in wrong_branches.items()},
                "The arrivals are clock times already. Do not add them up.": delay(branch, arrivals.cumsum()),
                "That includes service. Delay is the time in the queue.": right + services.mean(),
                "That is the average number in the queue, not the time spent there.": run.outputs[
                    "average_line"
                ],
                **summary_slips(run.log["wait"]),
            }

        return Number(right, mistakes, kind="time", unit="minutes")

    return Parts({"separate": answer(False), "shared": answer(True)})


@exercise(
    "record-clean-mean",
    "The mean of a record with errors",
    [
        "Deal with the missing values first: `kept = record[record != 999]`.",
        "`np.where(kept > 60, kept / 60, kept)` converts only the entries in seconds.",
    ],
    RECORD,
    shows="To correct each error, you had to know how the data were recorded. Omitting missing values is safe only "
    "if they are similar to the others.",
)
def clean_mean(record: np.ndarray) -> Number:
    kept = record[record != 999]
    minutes = np.where(kept > 60, kept / 60, kept)
    mistakes = {
        "That is the mean of the raw record. Correct the errors first.": record.mean(),
        "Some entries are still in seconds.": kept.mean(),
        "999 is a code, not a time in seconds.": np.where(record > 60, record / 60, record).mean(),
        "A missing value is not a zero. Leave it out of the count too.": minutes.sum() / len(record),
        "The entries in seconds are good data. Convert them; do not drop them.": kept[kept < 60].mean(),
        "Only some entries are in seconds. Leave the others as they are.": kept.mean() / 60,
        "The code 999 is still in your mean.": (minutes.sum() + record[record == 999].sum()) / len(record),
        "A minute has 60 seconds, not 100.": np.where(kept > 60, kept / 100, kept).mean(),
        "`//` drops the fraction of a minute. Divide with `/`.": np.where(kept > 60, kept // 60, kept).mean(),
        "That is the median. The mean is asked for.": np.median(minutes),
        "That is the median of the raw record. Correct the record, then take its mean.": np.median(record),
    }
    return Number(minutes.mean(), mistakes, tolerance=0.006, kind="time", unit="minutes")


@exercise(
    "pool-tellers",
    "May three tellers be pooled?",
    [
        "One test compares all three samples at once.",
        "`kruskal_wallis(*tellers.values())` has the fields `.statistic` and `.reject`.",
    ],
    TELLERS,
    shows="One test of all three tellers keeps the probability of a Type I error near alpha. Three tests of pairs "
    "would raise it. With twelve values each, the test can miss a real difference.",
)
def pool_tellers(tellers: Samples) -> Parts:
    a, b, c = tellers.values()
    test = kruskal_wallis(a, b, c)
    mistakes = {
        "That is the p-value. Give the statistic.": test.p_value,
        "That compares only A and B. Give the test all three.": kruskal_wallis(a, b).statistic,
        "That is the F of an analysis of variance, which does not use ranks.": stats.f_oneway(a, b, c)[0],
        "That compares only A and C. Give the test all three.": kruskal_wallis(a, c).statistic,
        "That compares only B and C. Give the test all three.": kruskal_wallis(b, c).statistic,
        "That compares one teller with the other two pooled. Keep all three apart.": kruskal_wallis(
            a, [*b, *c]
        ).statistic,
        "That is the critical value. The statistic comes from the data.": stats.chi2.isf(0.05, 2),
        "That is the degrees of freedom. Give the statistic.": 2,
    }
    h = Number(test.statistic, mistakes, kind="positive")
    return Parts({"H": h, "decision": decision_from(test.p_value)})


@exercise(
    "pool-branches",
    "When two tests disagree",
    [
        "Run `kruskal_wallis` and `two_sample_ks`, and compare the samples' standard deviations.",
        "Pooling needs the whole distribution to be the same. Which test can detect a difference in spread?",
    ],
    TILLS,
    retired=True,
)
def pool_branches(branches: Samples) -> Parts:
    east, west = branches.values()
    ranks, ks = kruskal_wallis(east, west).p_value, two_sample_ks(east, west).p_value
    pool = Choice("no", DO_NOT_POOL)
    return Parts({"Kruskal-Wallis": decision_from(ranks), "K-S": decision_from(ks), "pool": pool})


@exercise(
    "pool-spread",
    "When two tests disagree",
    [
        "Run `kruskal_wallis` and `two_sample_ks`, and compare the samples' standard deviations.",
        "Pooling needs the whole distribution to be the same. Which test can detect a difference in spread?",
    ],
    TILLS,
    shows="Kruskal-Wallis detects that one sample tends to have larger values, but can miss a difference in spread. "
    "Spread matters in a queue: more variable service makes longer queues.",
)
def pool_spread(branches: Samples) -> Parts:
    east, west = branches.values()
    ranks, ks = kruskal_wallis(east, west), two_sample_ks(east, west)

    def p_value(test: DataTest, other: DataTest) -> Number:
        mistakes = {
            "That is the statistic. Give the p-value.": test.statistic,
            "That is the other test's p-value.": other.p_value,
            "That is a t test's p-value, which compares only the means.": stats.ttest_ind(east, west).pvalue,
            "That is one tail. Use the p-value as the test gives it.": test.p_value / 2,
        }
        return Number(test.p_value, mistakes, kind="probability")

    pool = Choice("no", DO_NOT_POOL)
    return Parts({"Kruskal-Wallis p": p_value(ranks, ks), "K-S p": p_value(ks, ranks), "pool": pool})


MACHINES = DataSet(
    "two-machines",
    {"mean A": 30, "mean B": 170, "hours": 70},
    lambda dice: {
        "mean A": dice.integer(20, 50),
        "mean B": dice.integer(120, 240),
        "hours": dice.integer(40, 100),
    },
    accept=frozen.two_machines,
)


@exercise(
    "pool-mixture",
    "Pooling can create a false pattern",
    [
        "A pooled time is equally likely to come from A or B, so average their two probabilities.",
        "Among the times longer than t, the proportion longer than 2t is P(longer than 2t) / P(longer than t).",
    ],
    MACHINES,
    shows="Neither machine improves with age, but the pooled data suggest it, because most long times come from the "
    "better machine. Pooling different sources can create a falling failure rate.",
)
def pool_mixture(machines: dict[str, int]) -> Parts:
    means, t = np.array([machines["mean A"], machines["mean B"]]), machines["hours"]
    each = np.exp(-t / means)
    new, both = each.mean(), np.mean(each**2)
    shared = {
        "That is one exponential with the average mean. A mixture of two is not exponential.": math.exp(
            -t / means.mean()
        ),
        "That is one exponential with the average rate. A mixture of two is not exponential.": math.exp(
            -t * np.mean(1 / means)
        ),
        "That is for machine A alone.": each[0],
        "That is for machine B alone.": each[1],
    }
    new_mistakes = shared | {
        "Each machine gives half of the times, so average the two probabilities. Do not add them.": each.sum(),
        "That is the probability that both machines last so long. Each time comes from only one machine.": each.prod(),
    }
    old_mistakes = shared | {
        "Each machine has no memory, but the mixture does: a long time more probably comes from the better machine.": new,
        "That is P(longer than 2t) among all the times. Count only the times that are longer than t.": both,
    }
    return Parts(
        {
            "new": Number(new, new_mistakes, kind="probability"),
            "survivor": Number(both / new, old_mistakes, kind="probability"),
        },
        follows={"survivor": lambda own: both / own["new"]},
    )


@exercise(
    "pool-coal",
    "Which decades of the coal data differ?",
    [
        "Select a period's interarrival times with the condition `(ends >= start) & (ends < stop)`.",
        "Give `kruskal_wallis` the two periods' interarrival times, not their dates.",
    ],
    retired=True,
)
def pool_coal() -> Parts:
    interarrival, ends = coal_interarrival_times(), coal_dates()[1:]

    def decide(start: int, middle: int, stop: int) -> Choice:
        periods = (interarrival[(ends >= a) & (ends < b)] for a, b in [(start, middle), (middle, stop)])
        return decision_from(kruskal_wallis(*periods).p_value)

    return Parts({"A with B": decide(1850, 1870, 1890), "B with C": decide(1870, 1890, 1910)})


@exercise(
    "pool-coal-periods",
    "Which decades of the coal data differ?",
    [
        "Select a period's interarrival times with the condition `(ends >= start) & (ends < stop)`.",
        "Give `kruskal_wallis` the two periods' interarrival times, not their dates.",
    ],
    shows="Data can be homogeneous in one period and change in the next. We chose these periods after seeing "
    "the plot, so the smaller p-value overstates the evidence.",
)
def pool_coal_periods() -> Parts:
    interarrival, dates = coal_interarrival_times(), coal_dates()
    ends = dates[1:]

    def test(values: np.ndarray, when: np.ndarray, *starts: int) -> DataTest:
        return kruskal_wallis(*(values[(when >= start) & (when < start + 20)] for start in starts))

    def statistic(*starts: int) -> Number:
        result = test(interarrival, ends, *starts)
        mistakes = {
            "That is the p-value. Give the statistic.": result.p_value,
            "That assigns each interarrival time to the period in which it begins, not ends.": test(
                interarrival, dates[:-1], *starts
            ).statistic,
            "That compares the dates. Compare the interarrival times.": test(ends, ends, *starts).statistic,
            "That tests all three periods at once. Take two at a time.": test(
                interarrival, ends, 1850, 1870, 1890
            ).statistic,
            "That compares A with C.": test(interarrival, ends, 1850, 1890).statistic,
            "That lets C run to the end of the data. It stops with 1909.": kruskal_wallis(
                interarrival[(ends >= 1870) & (ends < 1890)], interarrival[ends >= 1890]
            ).statistic,
        }
        return Number(result.statistic, mistakes, kind="positive")

    rejected = tuple(test(interarrival, ends, start, start + 20).reject for start in (1850, 1870))
    options = {
        (True, False): "first",
        (False, True): "second",
        (True, True): "both",
        (False, False): "neither",
    }
    why_not = dict.fromkeys(
        options.values(), "A test rejects when its p-value is at most 0.05. Look at each."
    )
    return Parts(
        {
            "A with B": statistic(1850, 1870),
            "B with C": statistic(1870, 1890),
            "rejects": Choice(options[rejected[0], rejected[1]], why_not),
        }
    )


@exercise(
    "pool-best-split",
    "A split chosen by looking",
    ["How many chances of a Type I error did she take?", "What would her search find in shuffled data?"],
    shows="A p-value is valid only for a test chosen before seeing the data. If you use the data to choose "
    "the test, simulate that choice too.",
    retired=True,
)
def best_split() -> Choice:
    return Choice(
        "D",
        {
            "A": "The 5% significance level applies to one test chosen beforehand. She reported the best of many.",
            "B": "A p-value is calculated by assuming H0. It is not the probability that H0 is true.",
            "C": "The search weakens her evidence for a change. It gives no proof that there was none.",
        },
    )
