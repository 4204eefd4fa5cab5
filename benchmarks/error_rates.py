"""Measure the real error rate of each procedure at alpha = 0.05. Prints the tables in docs/error-rates.md.

Run: python benchmarks/error_rates.py [TRIALS [WORD]]    With a WORD, only the rows that hold it.
The audit's rows come from audit_error_rates.py.
"""

import sys
import zlib
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from course_lib import stats as s
from course_lib.models import Bank

rng = np.random.default_rng(1)
normal, exponential = partial(rng.normal, 0, 1), partial(rng.exponential, 1)
DAYS = Bank().replicate(100_000, seed=1)
DELAYS = DAYS["average_delay"].to_numpy()
TWO_OUTPUTS = DAYS[["average_delay", "utilisation"]].to_numpy()
TRUE_MEAN = DELAYS.mean()
STEADY_DELAY = 0.7 * 1.0 / 0.3  # M/M/1 with mean service 1 and utilisation 0.7
Trial = Callable[[], bool]


def days(n: int) -> np.ndarray:
    return rng.choice(DELAYS, n)


def outputs(n: int) -> np.ndarray:
    return TWO_OUTPUTS[rng.integers(len(DAYS), size=n)]


def queue(n: int) -> np.ndarray:
    """Successive delays in that M/M/1 queue, after a warm-up of 1,000 customers."""
    walk = np.cumsum(exponential(n + 1000) - exponential(n + 1000) / 0.7)
    return (walk - np.minimum(0, np.minimum.accumulate(walk)))[1000:]


def pairs(n: int) -> np.ndarray:
    return rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], n).T


def misses(interval: tuple[float, float], value: float) -> bool:
    return not interval[0] <= value <= interval[1]


def any_misses_zero(table) -> bool:
    return bool(((table["low"] > 0) | (table["high"] < 0)).any())


def fitted_ks(sample: np.ndarray, family: str) -> bool:
    return s.ks_test(sample, family, seed=int(rng.integers(10**9)), resamples=99).reject


def bootstrap(n: int) -> bool:
    replays = rng.exponential(2, (n, 1)) + normal((n, 11))
    return s.bootstrap_test(
        replays[:, 0], replays[:, 1:], resamples=199, seed=int(rng.integers(10**9))
    ).reject


def guessing() -> bool:
    truth = np.arange(10) < 5
    return s.turing_test(truth, rng.permutation(truth), told=True).reject


ASSUMPTIONS_HOLD: dict[str, Trial] = {
    "`t_test` | normal, n = 6": lambda: s.t_test(normal(6), 0).reject,
    "`paired_t_test` | normal pairs, n = 5": lambda: s.paired_t_test(*pairs(5)).reject,
    "`welch_test` | normal, 8 against 15 with twice the spread": (
        lambda: s.welch_test(normal(8), 2 * normal(15)).reject
    ),
    "`confidence_interval` | normal, n = 6": lambda: misses(s.confidence_interval(normal(6)), 0),
    "`prediction_interval` | normal, n = 6": lambda: misses(s.prediction_interval(normal(6)), normal()),
    "`close_enough`, any verdict but more | normal, n = 30, error equal to the tolerance": (
        lambda: s.close_enough(1 + normal(30), 0, 1).decision != "more"
    ),
    "`kruskal_wallis` | three exponential samples of 20": lambda: (
        s.kruskal_wallis(*exponential((3, 20))).reject
    ),
    "`two_sample_ks` | exponential, 40 against 55": lambda: (
        s.two_sample_ks(exponential(40), exponential(55)).reject
    ),
    "`independence_test` | exponential, n = 100": lambda: s.independence_test(exponential(100)).reject,
    "`chi_square_test` | exponential, n = 100": lambda: (
        s.chi_square_test(exponential(100), "exponential").reject
    ),
    "`ks_test` | exponential, n = 100": lambda: fitted_ks(exponential(100), "exponential"),
    "`ks_test` | gamma, n = 30": lambda: fitted_ks(rng.gamma(2, 1, 30), "gamma"),
    "`ks_test` | uniform, n = 30": lambda: fitted_ks(rng.uniform(2, 10, 30), "uniform"),
    "`ks_test` | triangular, n = 30": lambda: fitted_ks(rng.triangular(2, 4, 10, 30), "triangular"),
    "`chi_square_test` | uniform, n = 100": lambda: (
        s.chi_square_test(rng.uniform(2, 10, 100), "uniform").reject
    ),
    "`chi_square_test` | triangular, n = 100": (
        lambda: s.chi_square_test(rng.triangular(2, 4, 10, 100), "triangular").reject
    ),
    "`turing_test` | guessing five of ten": guessing,
    "`bonferroni_intervals` | two correlated normal responses, 10 a side": (
        lambda: any_misses_zero(s.bonferroni_intervals(pairs(10).T, pairs(10).T))
    ),
    "`hotelling_test` | the same": lambda: s.hotelling_test(pairs(10).T, pairs(10).T).reject,
    "`regression_test` | normal pairs, correlation 0.7, n = 50": lambda: s.regression_test(*pairs(50)).reject,
    "`bootstrap_test` | 10 days, 10 replays of each": lambda: bootstrap(10),
    "`spectral_intervals` | two normal series of 2,048": (
        lambda: any_misses_zero(s.spectral_intervals(normal(2048), normal(2048)))
    ),
}


@cache
def replayed_days(mean_service: float = 1.1) -> np.ndarray:
    """The bank's average delay: a row for each day's arrivals, a column for each draw of its services."""
    arrivals = np.random.default_rng(2).exponential(60 / 45, (20_000, 150)).cumsum(axis=1)
    services = np.random.default_rng(3)
    free, total, served = np.zeros((3, len(arrivals), 11))
    for arrival in arrivals.T[..., np.newaxis]:
        start = np.maximum(arrival, free)
        total += (start - arrival) * (start < 120)
        served += start < 120
        free = start + services.normal(mean_service, 0.2, free.shape).clip(0)
    return total / served


def replayed(n: int, replays: int = 1, slower: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """n days of a system whose service is `slower` by so many minutes, and the model's replays of each."""
    rows = rng.integers(20_000, size=n)
    return replayed_days(1.1 + slower)[rows, 0], replayed_days()[rows, 1 : 1 + replays].squeeze()


@cache
def other_design(**changes: float) -> np.ndarray:
    """Average delays on the same random numbers as DELAYS."""
    return Bank(**changes).replicate(len(DELAYS), seed=1)["average_delay"].to_numpy()


def savings(n: int, interval: Callable) -> bool:
    """Does the interval miss what faster service really saves?"""
    saved = DELAYS - other_design(mean_service=0.9)
    return misses(interval(rng.choice(saved, n)), saved.mean())


def independent_designs(n: int) -> bool:
    faster = other_design(mean_service=0.9)
    return misses(s.welch_test(days(n), rng.choice(faster, n)).interval, TRUE_MEAN - faster.mean())


def bootstrap_t(values: np.ndarray) -> tuple[float, float]:
    return s.bootstrap_t_interval(values, resamples=399, seed=int(rng.integers(10**9)))


def permuted(system: np.ndarray, replays: np.ndarray) -> bool:
    return s.replay_test(np.log(system), np.log(replays), resamples=399, seed=int(rng.integers(10**9))).reject


def bootstrapped(system: np.ndarray, replays: np.ndarray) -> bool:
    return s.bootstrap_test(system, replays, resamples=399, seed=int(rng.integers(10**9))).reject


def each_ranked(system: np.ndarray, model: np.ndarray) -> bool:
    return any(s.rank_test(x, y, alpha=0.05 / 2).reject for x, y in zip(system.T, model.T, strict=True))


def after_a_pilot(half_width: float) -> bool:
    n = s.replications_for(days(30).std(ddof=1), half_width)
    return misses(s.confidence_interval(days(n)), TRUE_MEAN)


def wrongly_accepted(n: int) -> bool:
    """The model's mean is one tolerance above the system's: the side that skew hides."""
    return s.close_enough(days(n), TRUE_MEAN - 2, epsilon=2).decision == "accept"


def spectrum_ranked() -> bool:
    return s.spectral_rank_test(queue(2048), [queue(2048) for _ in range(19)]).reject


def batches(length: int) -> bool:
    return misses(s.confidence_interval(s.batch_means(queue(length), 10)), STEADY_DELAY)


def counts_rejected(n: int) -> bool:
    """Cars in each of n five-minute intervals."""
    try:
        return s.chi_square_test(rng.poisson(3.75, n), "poisson").reject
    except ValueError:  # Too few classes, so draw again.
        return counts_rejected(n)


def busier(n: int) -> np.ndarray:
    return rng.choice(other_design(arrival_rate=50), n)


def mean_missed(n: int, interval: Callable) -> Trial:
    return lambda: misses(interval(days(n)), TRUE_MEAN)


ON_QUEUES: dict[str, Trial] = {
    "One day, as a known mean | `t_test`, 6 runs": lambda: s.t_test(days(6), days(1)[0]).reject,
    "One day, as a known mean | `t_test`, 200 runs": lambda: s.t_test(days(200), days(1)[0]).reject,
    "One day | **`rank_test`**, 199 runs": lambda: s.rank_test(days(1), days(199)).reject,
    "5 days, 100 runs | `welch_test`": lambda: s.welch_test(days(5), days(100)).reject,
    "5 days, 100 runs | **`rank_test`**": lambda: s.rank_test(days(5), days(100)).reject,
    "The same, two responses | `bonferroni_intervals`": (
        lambda: any_misses_zero(s.bonferroni_intervals(outputs(5), outputs(100)))
    ),
    "The same, two responses | **`rank_test` at alpha / 2**": lambda: each_ranked(outputs(5), outputs(100)),
    "Two responses, 30 a side | **`bonferroni_intervals`**": (
        lambda: any_misses_zero(s.bonferroni_intervals(outputs(30), outputs(30)))
    ),
    "Two responses, 10 a side | **`hotelling_test`**": lambda: (
        s.hotelling_test(outputs(10), outputs(10)).reject
    ),
    "A mean, 6 runs | t": mean_missed(6, s.confidence_interval),
    "A mean, 6 runs | bootstrap-t": mean_missed(6, bootstrap_t),
    "A mean, 30 runs | t": mean_missed(30, s.confidence_interval),
    "A mean, 30 runs | bootstrap-t": mean_missed(30, bootstrap_t),
    "A mean, 60 runs | **bootstrap-t**": mean_missed(60, bootstrap_t),
    "A mean, 100 runs | **t**": mean_missed(100, s.confidence_interval),
    "A mean, 100 runs | **bootstrap-t**": mean_missed(100, bootstrap_t),
    "A mean within 0.2 minutes | **`replications_for`**, pilot of 30, then t": lambda: after_a_pilot(0.2),
    "One more day, both ends | **`np.quantile`**, 199 runs": (
        lambda: misses(np.quantile(days(199), [0.025, 0.975], method="weibull"), days(1)[0])
    ),
    "5 days replayed once | **`paired_t_test`**": lambda: s.paired_t_test(*replayed(5)).reject,
    "30 days replayed once | **`paired_t_test`**": lambda: s.paired_t_test(*replayed(30)).reject,
    "30 days replayed once | `regression_test`": lambda: s.regression_test(*replayed(30)).reject,
    "30 days replayed once | **`regression_test` on logs**": (
        lambda: s.regression_test(*np.log(replayed(30))).reject
    ),
    "10 days, 3 replays each | `bootstrap_test`": lambda: bootstrapped(*replayed(10, 3)),
    "10 days, 3 replays each | **`replay_test` on logs**": lambda: permuted(*replayed(10, 3)),
    "Two designs, 10 common runs | paired t": lambda: savings(10, s.confidence_interval),
    "Two designs, 30 common runs | paired t": lambda: savings(30, s.confidence_interval),
    "Two designs, 30 common runs | bootstrap-t of the differences": lambda: savings(30, bootstrap_t),
    "Two designs, 60 common runs | **bootstrap-t** of the differences": lambda: savings(60, bootstrap_t),
    "Two designs, 200 common runs | **paired t**": lambda: savings(200, s.confidence_interval),
    "Two designs, 10 independent runs each | `welch_test`": lambda: independent_designs(10),
    "Two designs, 200 independent runs each | **`welch_test`**": lambda: independent_designs(200),
    "1,000 successive delays | `t_test`": lambda: s.t_test(queue(1000), STEADY_DELAY).reject,
    "2,000 successive delays | 10 `batch_means`, then t": lambda: batches(2000),
    "50,000 successive delays | **10 `batch_means`**, then t": lambda: batches(50_000),
    "Series of 2,048 successive delays | `spectral_intervals`": (
        lambda: any_misses_zero(s.spectral_intervals(queue(2048), queue(2048)))
    ),
    "Series of 2,048 successive delays | **`spectral_rank_test`**, 19 runs": spectrum_ranked,
    "20 normal service times | `chi_square_test`": lambda: s.chi_square_test(normal(20), "normal").reject,
    "20 normal service times | **`ks_test`**": lambda: fitted_ks(normal(20), "normal"),
    "24 Poisson counts | `chi_square_test`": lambda: counts_rejected(24),
    "100 Poisson counts | **`chi_square_test`**": lambda: counts_rejected(100),
}

# Each of these errors is one end of a two-sided 95% interval, so its nominal rate is 2.5%.
ONE_SIDED: dict[str, Trial] = {
    "Accepting a model at its tolerance, 6 runs | `close_enough`": lambda: wrongly_accepted(6),
    "Accepting a model at its tolerance, 100 runs | **`close_enough`**": lambda: wrongly_accepted(100),
    "Accepting a model at its tolerance, 1,000 runs | **`close_enough`**": lambda: wrongly_accepted(1000),
    "One more day, upper end of a 95% range, which should miss 2.5% | `prediction_interval`, 199 runs": (
        lambda: days(1)[0] > s.prediction_interval(days(199))[1]
    ),
}

POWER: dict[str, Trial] = {
    "5 days of 50 cars an hour, 100 runs of 45 | `welch_test`": lambda: (
        s.welch_test(busier(5), days(100)).reject
    ),
    "5 days of 50 cars an hour, 100 runs of 45 | `rank_test`": lambda: (
        s.rank_test(busier(5), days(100)).reject
    ),
    "10 days of service 0.03 minutes slower, 10 replays each | `bootstrap_test`": (
        lambda: bootstrapped(*replayed(10, 10, slower=0.03))
    ),
    "10 days of service 0.03 minutes slower, 10 replays each | `replay_test` on logs": (
        lambda: permuted(*replayed(10, 10, slower=0.03))
    ),
}


def main(trials: str = "4000", word: str = "") -> None:
    for cases in (ASSUMPTIONS_HOLD, ON_QUEUES, ONE_SIDED, POWER):
        for name, trial in cases.items():
            if word in name:
                # Each row has a seed of its own, so that it is the same whichever others are run.
                rng.bit_generator.state = np.random.PCG64(zlib.crc32(name.encode())).state
                print(f"| {name} | {np.mean([trial() for _ in range(int(trials))]):.1%} |", flush=True)
        print()


if __name__ == "__main__":
    main(*sys.argv[1:])
