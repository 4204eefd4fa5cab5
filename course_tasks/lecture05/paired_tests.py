"""Historical input: part 3 of Banks's job-shop exercises, why pairing works, and how to judge the result."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from course_lib.checking import Choice, DataSet, Dice, Function, Number, Parts, exercise
from course_lib.data import published
from course_lib.models import TellerLines
from course_lib.stats import welch_test
from course_tasks.frozen import lecture05 as frozen
from course_tasks.lecture04 import hypothesis_tests
from course_tasks.shared import t_method
from course_tasks.shared.delays import summary_slips
from course_tasks.shared.shop_records import ShopRecords, outputs
from course_tasks.shared.t_answers import replications, rule_verdict, t_decision, t_statistic, with_mistakes
from course_tasks.shared.t_method import RIGHT, Way, faulty_functions, slips_of

REVERSED = "The sign is reversed. Take the differences as system - model."
UNPAIRED = "That treats the columns as independent samples. Each row shares its inputs: use differences."
PAIRED_T_HINTS = [
    "Reduce each pair to one number, system - model. Then it is a one-sample test against 0.",
    "With differences `d`, t is `d.mean() / (d.std(ddof=1) / np.sqrt(len(d)))`.",
]


def _pairs(system: np.ndarray, model: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"system": system, "model": model}).round(2)


def _differences(pairs: pd.DataFrame) -> np.ndarray:
    return (pairs["system"] - pairs["model"]).to_numpy()


def columns(pairs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    return pairs["system"].to_numpy(), pairs["model"].to_numpy()


def _other_periods(dice: Dice) -> pd.DataFrame:
    system = dice.normal(21, 2, 4, decimals=1)
    return _pairs(system, system + dice.normal(dice.uniform(-3, 3), dice.uniform(1.2, 3), 4, decimals=1))


PAIRS = DataSet(
    "jobshop-paired",
    _pairs(published.JOBSHOP_PAIRED_SYSTEM, published.JOBSHOP_PAIRED_MODEL),
    _other_periods,
    accept=frozen.jobshop_paired,
)


@exercise(
    "jobshop-paired-t",
    "The same inputs: the paired t statistic",
    PAIRED_T_HINTS,
    PAIRS,
    shows="A paired test is the one-sample test on the differences. Any effect that the inputs have on "
    "both system and model cancels.",
)
def paired_t(pairs: pd.DataFrame) -> Number:
    (system, model), d = columns(pairs), _differences(pairs)

    def mistakes() -> dict[str, float]:
        spreads = {
            "That uses the standard deviation of the system column. Use that of the differences.": RIGHT.sd(
                system
            ),
            "That uses the standard deviation of the model column. Use that of the differences.": RIGHT.sd(
                model
            ),
            "That subtracts two standard deviations. Take the differences first, then their standard deviation.": abs(
                RIGHT.sd(system) - RIGHT.sd(model)
            ),
        }
        return {message: d.mean() / sd * math.sqrt(len(d)) for message, sd in spreads.items() if sd} | {
            UNPAIRED: welch_test(system, model).statistic,
            "n counts the pairs, not the numbers in the table.": RIGHT.t(d) * math.sqrt(2),
            "Keep the sign of each difference: errors in opposite directions should cancel.": RIGHT.t(abs(d)),
            "Sorting the columns breaks the pairs. Subtract row by row.": RIGHT.t(
                np.sort(system), np.sort(model)
            ),
            "That is the critical value. The statistic comes from the data.": RIGHT.critical(
                0.05, len(d) - 1
            ),
        }

    return with_mistakes(t_statistic(d, 0, REVERSED), mistakes)


@exercise(
    "jobshop-paired-decision",
    "The same inputs: the decision",
    ["Here n counts the pairs, not the numbers in the table.", *hypothesis_tests.DECISION_HINTS],
    PAIRS,
    shows="Four pairs leave three degrees of freedom and a large critical value. Look at the interval "
    "before you rely on the decision.",
)
def paired_decision(pairs: pd.DataFrame) -> Choice:
    return t_decision(_differences(pairs), 0, 0.05, pair=columns(pairs))


@exercise(
    "jobshop-paired-n",
    "The same inputs: periods needed",
    [
        "The power of a paired test depends on the standard deviation of the differences.",
        *hypothesis_tests.N_HINTS,
    ],
    PAIRS,
    shows="The power depends on the standard deviation of the differences. Every further pair needs another period "
    "of records from the real shop.",
)
def paired_n(pairs: pd.DataFrame) -> Number:
    sd = _differences(pairs).std(ddof=1)
    return replications(2, sd, 0.8, 0.05, *columns(pairs), columns=("system", "model"))


_ORDERS = ShopRecords("shop-orders-1", periods=7, days=30)
_HISTORY = ShopRecords("shop-history", periods=4, days=10)
ORDERS = DataSet("shop-orders", _ORDERS, _ORDERS.redrawn, accept=frozen.shop_orders)
HISTORY = DataSet("shop-history", _HISTORY, _HISTORY.redrawn, accept=frozen.shop_history)


@exercise(
    "shop-runs-wip",
    "Our shop, part 1: jobs in the shop",
    [
        '`runs["jobs_in_shop"]` holds one number for each replication. Pass it to `t_test` with 22.5.',
        "Delta is 2 over that column's standard deviation. Pass it to `power` and `sample_size`.",
    ],
    ORDERS,
    retired=True,
)
def own_wip(orders: ShopRecords) -> Parts:
    jobs = outputs(orders)["jobs_in_shop"].to_numpy()
    return Parts(
        {
            "t": hypothesis_tests.wip_t(jobs),
            "decision": hypothesis_tests.wip_decision(jobs),
            "power": hypothesis_tests.wip_power(jobs),
            "n": replications(2, jobs.std(ddof=1), 0.8, 0.05, jobs),
        }
    )


@exercise(
    "shop-runs-flow",
    "Our shop, part 2: days in the shop",
    [
        'Use `runs["days_in_shop"]`, and give `alpha=0.01` to both `t_test` and `sample_size`.',
        "Delta is 0.5 over that column's standard deviation.",
    ],
    ORDERS,
    retired=True,
)
def own_flow(orders: ShopRecords) -> Parts:
    days = outputs(orders)["days_in_shop"].to_numpy()
    return Parts(
        {
            "t": hypothesis_tests.flow_t(days),
            "decision": t_decision(days, published.JOBSHOP_FLOW_OBSERVED, 0.01),
            "n": replications(0.5, days.std(ddof=1), 0.9, 0.01, days),
        }
    )


@exercise(
    "shop-runs-paired",
    "Our shop, part 3: the same inputs",
    [
        'The model\'s value for one list is `JobShop(days=10).replay(job_list).outputs["jobs_in_shop"]`.',
        "Subtract the four model values from `history.jobs_in_shop`, then work as for `jobshop-paired`.",
    ],
    HISTORY,
    retired=True,
)
def own_paired(history: ShopRecords) -> Parts:
    pairs = pd.DataFrame({"system": history.jobs_in_shop, "model": outputs(history)["jobs_in_shop"]})
    return Parts({"t": paired_t(pairs), "decision": paired_decision(pairs), "n": paired_n(pairs)})


SPREADS = DataSet(
    "pairing-spreads",
    {"sd_system": 3.0, "sd_model": 2.5, "correlation": 0.9},
    lambda dice: {
        "sd_system": dice.integer(20, 40) / 10,
        "sd_model": dice.integer(20, 40) / 10,
        "correlation": dice.integer(70, 95) / 100,
    },
    accept=frozen.pairing_spreads,
)


@exercise(
    "pairing-variance",
    "The variance of a difference",
    [
        "Var(X - Y) = Var(X) + Var(Y) - 2 Cov(X, Y).",
        "The covariance is the correlation times both standard deviations. With independent inputs it is 0.",
    ],
    SPREADS,
    shows="In a trace-driven simulation, system and model rise and fall together, so twice their covariance is "
    "subtracted from the variance. Fewer periods are then needed for the same standard error.",
)
def variance_of_difference(spreads: dict[str, float]) -> Parts:
    x, y, r = spreads["sd_system"], spreads["sd_model"], spreads["correlation"]
    fresh, covariance = x**2 + y**2, r * x * y
    root = "That is the standard deviation. Give the variance."
    fresh_mistakes = {
        "Variances add, even when the quantities are subtracted.": x**2 - y**2,
        "Square the standard deviations before you add them.": x + y,
        root: math.sqrt(fresh),
        "Square each standard deviation and then add, not the other way round.": (x + y) ** 2,
        "The variance of a difference is not the squared difference of the standard deviations.": (x - y)
        ** 2,
        "That is the mean of the two variances. Add them, and do not divide by 2.": fresh / 2,
        "That allows for the correlation, but with independent inputs the correlation is 0.": fresh
        - 2 * covariance,
    }
    replayed_mistakes = {
        "The covariance counts twice.": fresh - covariance,
        "That is the variance of the sum. For a difference, subtract twice the covariance.": fresh
        + 2 * covariance,
        "You used the correlation where the covariance belongs.": fresh - 2 * r,
        root: math.sqrt(fresh - 2 * covariance),
        "That leaves out the covariance, which the shared inputs create.": fresh,
        "The covariance is the correlation times the standard deviations, not the variances.": fresh
        - 2 * r * (x * y) ** 2,
        "The correlation goes into the covariance as it is, not squared.": fresh - 2 * r * covariance,
        "That formula holds only if the two standard deviations are equal.": fresh * (1 - r),
        "That would need a correlation of 1.": (x - y) ** 2,
    }
    return Parts(
        {
            "fresh": Number(fresh, fresh_mistakes, kind="variance"),
            "replayed": Number(fresh - 2 * covariance, replayed_mistakes, kind="variance"),
        },
        follows={"replayed": lambda own: own["fresh"] - 2 * covariance},
    )


@exercise(
    "paired-test-function",
    "A function for the paired test",
    [
        "Start from `d = system - model`, and find t as in task 1.",
        "The two-sided p-value is `2 * stats.t.sf(abs(t), len(d) - 1)`.",
    ],
    shows="The test needs the differences to be independent of each other, and roughly normal. The two "
    "columns may be dependent.",
)
def paired_function() -> Function:
    def working(way: Way, system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
        t = way.t(system, model)
        return t, way.p_value(t, way.df(system, model))

    def right(system: np.ndarray, model: np.ndarray) -> tuple[float, float]:
        return working(RIGHT, system, model)

    def with_p(p_value: Callable[[float, int], float]) -> Callable[..., tuple[float, float]]:
        return lambda x, y: (RIGHT.t(x, y), p_value(RIGHT.t(x, y), len(x) - 1))

    dice = Dice("paired-test-function")
    cases = [(np.array([4.0, 7.0, 10.0]), np.array([3.0, 5.0, 7.0]))]
    for n, bias in [(4, 1), (6, -0.5), (12, 0.3)]:
        system = dice.normal(10, 3, n, decimals=1)
        cases.append((system, (system + dice.normal(bias, 1, n)).round(1)))
    mistakes = faulty_functions(working, cases) | {
        "That is the pooled test for independent samples. Use the differences.": lambda x, y: tuple(
            stats.ttest_ind(x, y)
        ),
        "The degrees of freedom are the number of pairs minus one.": with_p(
            lambda t, df: RIGHT.p_value(t, 2 * df)
        ),
        "A negative t gives you a p-value above 1. Use the absolute value of t.": with_p(
            lambda t, df: 2 * stats.t.sf(t, df)
        ),
        "A positive t gives you a p-value above 1. Use the tail above the absolute value of t.": with_p(
            lambda t, df: 2 * stats.t.cdf(t, df)
        ),
        "That doubles the area below the absolute value of t. The tail is the area above it.": with_p(
            lambda t, df: 2 * stats.t.cdf(abs(t), df)
        ),
        "Your p-value counts only the upper tail. Count both.": with_p(stats.t.sf),
        "Your p-value counts only the lower tail. Count both.": with_p(stats.t.cdf),
        "Return t with its sign. Only the p-value uses its absolute value.": lambda x, y: np.abs(right(x, y)),
    }
    return Function(right, cases, mistakes, forbids=["paired_t_test", "t_test", "ttest_rel", "ttest_1samp"])


def _counter_log(dice: Dice) -> pd.DataFrame:
    """Twelve customers of two clerks who share a queue, in whole minutes."""
    clock, free, rows = 0, [0, 0], []
    for _ in range(12):
        clock += dice.integer(1, 4)
        start = max(clock, min(free))
        end = start + dice.integer(1, 12)
        free = [max(free), end]
        rows.append((clock, start, end))
    return pd.DataFrame(rows, columns=["arrival", "start", "end"])


LOG = DataSet("counter-log", _counter_log(Dice("counter-log")), _counter_log, accept=frozen.counter_log)


@exercise(
    "replay-log",
    "A trace-driven simulation from a log",
    [
        "A service runs from `start` to `end`. A delay runs from `arrival` to `start`.",
        'The model\'s delays are `TellerLines(tellers=2).replay(arrivals, services).log["wait"]`.',
    ],
    LOG,
    shows="A trace-driven simulation uses only the inputs, and calculates the delays. With the same customers, a "
    "difference comes from the model's logic, or from errors in the log.",
)
def replay_log(log: pd.DataFrame) -> Parts:
    def delay(services: pd.Series, tellers: int = 2, shared_line: bool = False) -> float:
        model = TellerLines(tellers=tellers, shared_line=shared_line)
        return float(model.replay(log["arrival"], services).log["wait"].mean())

    services, stays = log["end"] - log["start"], log["end"] - log["arrival"]
    delays = stays - services
    system_mistakes = summary_slips(delays) | {
        "That is the time in the system. A delay ends when service starts.": stays.mean(),
        "That is the mean service time.": services.mean(),
    }

    def model_mistakes() -> dict[str, float]:
        arrivals = log["arrival"]
        counter = TellerLines(tellers=2)
        replayed = counter.replay(arrivals, services).log
        switching = replace(counter, jockeying=True).replay(arrivals, services).log
        return summary_slips(replayed["wait"]) | {
            "That lets customers switch queues. In this model they stay.": switching["wait"].mean(),
            "That uses the starts of service as arrival times.": counter.replay(log["start"], services)
            .log["wait"]
            .mean(),
            "`end` is a clock time. The model needs the duration of each service.": delay(log["end"]),
            "That is with one clerk. The counter has two.": delay(services, 1),
            "That is the time in the system. A delay ends when service starts.": (
                replayed["wait"] + services
            ).mean(),
            "Your service times include the delay, which the model must calculate itself.": delay(stays),
            "That is the log's own delay, which is that of one shared queue. The model has two queues.": delay(
                services, 2, True
            ),
            "That is the default of five tellers. The counter has two.": delay(services, 5),
        }

    return Parts(
        {
            "system": Number(delays.mean(), system_mistakes, kind="time", unit="minutes"),
            "model": Number(delay(services), model_mistakes, kind="time", unit="minutes"),
        }
    )


def _long_record(dice: Dice) -> pd.DataFrame:
    system = dice.normal(22.5, 3, 60)
    return _pairs(system, system - dice.normal(dice.choice([-1, 1]) * dice.uniform(0.3, 0.8), 0.6, 60))


LONG_RECORD = DataSet(
    "long-record", _long_record(Dice("long-record")), _long_record, accept=frozen.long_record
)


@exercise(
    "practical-significance",
    "Statistical and practical significance",
    [
        "The test asks whether the mean difference is 0. The confidence-interval approach asks whether it is small enough.",
        "Pass the differences to `close_enough(differences, 0, epsilon)`, once for each tolerance.",
    ],
    LONG_RECORD,
    retired=True,
)
def practical_significance(pairs: pd.DataFrame) -> Parts:
    return Parts({"test": paired_decision(pairs), **_two_tolerances(pairs)})


def _two_tolerances(pairs: pd.DataFrame) -> dict[str, Choice]:
    tolerances = {"manager": 2, "accountant": 0.25}
    return {name: rule_verdict(_differences(pairs), 0, epsilon) for name, epsilon in tolerances.items()}


def interval_ends(
    system: np.ndarray, model: np.ndarray, more: Callable[[], dict[str, tuple[float, float]]] = dict
) -> dict[str, Number]:
    """The ends of the 95% interval for system - model. `more` gives the intervals of a task's own mistakes."""
    low, high = RIGHT.interval(system, model)

    @cache
    def intervals() -> dict[str, tuple[float, float]]:
        d = system - model
        found = slips_of(lambda way: way.interval(system, model))
        found.pop(t_method.REVERSED, None)
        return (
            found
            | more()
            | {
                REVERSED: (-high, -low),
                "The two ends are the wrong way round.": (high, low),
                "That range holds 95% of the single differences. The interval is for their mean.": (
                    np.quantile(d, 0.025),
                    np.quantile(d, 0.975),
                ),
                "That is one standard error each way. Multiply by the critical value.": (
                    d.mean() - RIGHT.standard_error(d),
                    d.mean() + RIGHT.standard_error(d),
                ),
            }
        )

    def end(side: int) -> Number:
        def mistakes() -> dict[str, float]:
            return {message: ends[side] for message, ends in intervals().items()}

        return Number((low, high)[side], mistakes, tolerance=0.0011, kind="signed")

    return {"low": end(0), "high": end(1)}


@exercise(
    "practical-interval",
    "Statistical and practical significance",
    [
        "The test asks whether the mean difference is 0. The confidence-interval approach asks whether it is small enough.",
        "`paired_t_test(system, model).interval` gives the ends. Compare them with 0, and with each tolerance.",
    ],
    LONG_RECORD,
    shows="Enough data will detect even a small error. The interval gives its size, and each user's "
    "tolerance says whether it matters.",
)
def practical_interval(pairs: pd.DataFrame) -> Parts:
    return Parts({**interval_ends(*columns(pairs)), "test": paired_decision(pairs), **_two_tolerances(pairs)})


@exercise(
    "replay-limits",
    "What trace-driven simulation cannot detect",
    ["Which parts of the model does a trace-driven simulation use?", "Where do its arrival times come from?"],
    shows="Trace-driven simulation tests the model's logic, but does not use its input distributions. "
    "Production runs use them, so they need tests of their own.",
)
def replay_limits() -> Choice:
    return Choice(
        "B",
        {
            "A": "The recorded jobs would wait less with the extra lathe, so this error can be detected.",
            "C": "The recorded jobs would be taken in another order, so this error can be detected.",
            "D": "The recorded jobs would leave at the wrong times, so this error can be detected.",
        },
    )
