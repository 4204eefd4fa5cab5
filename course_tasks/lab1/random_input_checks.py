"""Judge random inputs by their properties, so that any right way of drawing them passes with any seed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import stats

from course_lib.checking.guard import StudentError, call_guarded
from course_lib.checking.returned_values import WRONG_SHAPE, shape_in_words
from course_tasks.lab1.reference_models import Parameters

# A right answer faces about a dozen tests at this level, so it fails less than once in 100,000 tries.
LEVEL = 1e-7
FORM = 'Return a dictionary with "arrivals" and "services": two lists or arrays, with a number for each car.'
NOT_REPEATABLE = "The same seed gave two different days. Make every generator from `seed`."
SHARED = "A change of arrival rate changed the cars' service times. Give each input a stream of its own."
TWINS = "Two of your generators start from the same seed, so they give the same random numbers. Use `spawn`."
INTERARRIVAL = "The mean interarrival time, which is 60 / rate minutes, is wrong."
SPREAD = "The standard deviation of the service times is wrong."
VARIANCE_AS_SD = "Did you pass the variance of the service times? `normal` takes the standard deviation."
NEGATIVE = "A service time is negative. Count a negative draw as 0."
ROUNDED = "Do not round the times. Rounding makes different events happen at the same instant."
NOT_CLOCK_TIMES = (
    "Give the arrivals as clock times, each later than the last, by adding up the interarrival times. "
    "The first comes one interarrival time after opening."
)
Draw = Callable[..., Any]


def require(holds: Any, message: str, causes: Sequence[str] = ()) -> None:
    """Stop judging, with this feedback, unless something holds."""
    if not holds:
        raise StudentError(message, causes)


def require_mean(
    values: np.ndarray, mean: float, sd: float, complaint: str, causes: Sequence[str] = ()
) -> None:
    """The values should be a sample from a distribution with this mean and standard deviation."""
    z = (values.mean() - mean) / (sd / np.sqrt(len(values)))
    found = f"Over {len(values):,} values it is {values.mean():.3g}, and should be about {mean:.3g}."
    require(2 * stats.norm.sf(abs(z)) > LEVEL, f"{complaint} {found}", causes)


def require_shape(values: np.ndarray, distribution: Any, complaint: str, causes: Sequence[str] = ()) -> None:
    """The values should be a sample from a distribution whose parameters are all known."""
    require(stats.kstest(values, distribution.cdf).pvalue > LEVEL, complaint, causes)


def _day(draw: Draw, bank: Parameters, seed: int) -> tuple[np.ndarray, np.ndarray]:
    inputs = call_guarded(draw, bank, seed, forbidden=("simulate",))
    try:
        arrivals, services = (np.asarray(inputs[name], dtype=float) for name in ("arrivals", "services"))
    except (TypeError, ValueError, KeyError, IndexError):
        raise StudentError(FORM) from None
    if arrivals.ndim != 1 or arrivals.shape != services.shape:
        found = (
            f'"arrivals" holds {shape_in_words(arrivals)}, and "services" holds {shape_in_words(services)}.'
        )
        raise StudentError(f"{WRONG_SHAPE} {found} {FORM}", [WRONG_SHAPE])
    for times in (arrivals, services):
        require(len(set(times)) < 10 or (times != times.round(6)).any(), ROUNDED, [ROUNDED])
    in_order = (np.diff(arrivals, prepend=0) > 0).all()
    require(in_order, NOT_CLOCK_TIMES, [NOT_CLOCK_TIMES])
    require((arrivals < bank.minutes).all(), f"With {bank}, a car arrives after closing time. Leave it out.")
    return arrivals, services


def _long_day(draw: Draw, bank: Parameters) -> None:
    arrivals, services = _day(draw, bank, 1)
    mean_interarrival, called = 60 / bank.arrival_rate, f"With {bank}:"
    few = f"{called} only {len(arrivals)} cars came. The rate is per hour; go on until closing time."
    require(len(arrivals) >= 200, few)
    interarrivals = np.diff(arrivals, prepend=0)
    require_mean(
        interarrivals, mean_interarrival, mean_interarrival, f"{called} {INTERARRIVAL}", [INTERARRIVAL]
    )
    require_shape(
        interarrivals,
        stats.expon(scale=mean_interarrival),
        f"{called} The interarrival times are not exponential.",
    )
    ratio = services.var(ddof=1) / bank.sd_service**2
    low, high = stats.chi2.interval(1 - LEVEL, len(services) - 1, scale=1 / (len(services) - 1))
    found = f"The standard deviation is {services.std(ddof=1):.3g}, and should be about {bank.sd_service:g}."
    cause = VARIANCE_AS_SD if low < services.var(ddof=1) / bank.sd_service**4 < high else SPREAD
    require(low < ratio < high, f"{cause}\n{called} {found}", [cause])
    require_mean(services, bank.mean_service, bank.sd_service, f"{called} The mean service time is wrong.")
    normal = stats.norm(bank.mean_service, bank.sd_service)
    require_shape(services, normal, f"{called} The service times are not normal.")
    # Poisson arrivals leave a stretch this long empty with probability LEVEL.
    runs_on = bank.minutes - arrivals[-1] < -np.log(LEVEL) * mean_interarrival
    require(runs_on, f"{called} the last car comes at minute {arrivals[-1]:.0f}. Go on until closing time.")


def _short_days(draw: Draw) -> None:
    bank, expected = Parameters(minutes=20), 15
    counts = np.array([len(_day(draw, bank, seed)[0]) for seed in range(300)])
    advice = "Do not fix the number of cars in advance: add interarrival times until closing time."
    require_mean(counts, expected, np.sqrt(expected), f"{advice} The mean number in 20 minutes is wrong.")
    varies = counts.var(ddof=1) / expected > stats.chi2.ppf(LEVEL, len(counts) - 1) / (len(counts) - 1)
    require(varies, f"The number of cars varies too little from day to day. {advice}")


def _has_twin_streams(draw: Draw) -> bool:
    """Whether two generators that were drawn from began in one state, in the same run or in neighbouring ones."""
    make = np.random.default_rng
    made: dict[np.random.Generator, str] = {}

    def noting(*args: Any, **kwargs: Any) -> np.random.Generator:
        rng = make(*args, **kwargs)
        made.setdefault(rng, repr(rng.bit_generator.state))
        return rng

    with patch.object(np.random, "default_rng", noting):
        for seed in (1, 2, 3):
            _day(draw, Parameters(), seed)
    used = [first for rng, first in made.items() if repr(rng.bit_generator.state) != first]
    return len(set(used)) < len(used)


def try_draws(draw: Draw) -> None:
    """Raise StudentError unless `draw(bank, seed)` does what stage 3 asks."""
    bank = Parameters()
    arrivals, services = _day(draw, bank, 1)
    require(
        all(map(np.array_equal, (arrivals, services), _day(draw, bank, 1))), NOT_REPEATABLE, [NOT_REPEATABLE]
    )
    _long_day(draw, Parameters(minutes=2000))
    _long_day(draw, Parameters(arrival_rate=20, mean_service=2.5, sd_service=0.4, minutes=3000))
    for name, one, other in zip(
        ("arrival", "service"), (arrivals, services), _day(draw, bank, 2), strict=True
    ):
        require(
            one[0] != other[0], f"Seeds 1 and 2 gave the same {name} times. Use the `seed` that is passed."
        )
    _short_days(draw)

    wide = _day(draw, Parameters(sd_service=2), 1)
    require((wide[1] >= 0).all(), NEGATIVE, [NEGATIVE])
    require(
        (wide[1] == 0).any(),
        "Count a negative service time as 0: do not take its absolute value, and do not draw again.",
    )
    require(np.array_equal(wide[0], arrivals), "A change to the service times moved the arrivals.")
    busier = _day(draw, replace(bank, arrival_rate=70), 1)[1]
    require(np.allclose(busier[:30], services[:30]), SHARED, [SHARED])
    require(not _has_twin_streams(draw), TWINS, [TWINS])
