"""Compare the interarrival and service times that a model drew with its specification."""

import math
from collections import defaultdict
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from course_lib import _checks as checks
from course_lib.verify.auditing import drawn_inputs
from course_lib.verify.auditing.arrival_rates import RateTable, compare_rates
from course_lib.verify.auditing.independent_runs import independent_samples
from course_lib.verify.auditing.input_mistakes import likely_causes, mean_of
from course_lib.verify.auditing.input_results import FITS, Comparison, verdict_of
from course_lib.verify.auditing.input_tests import FEWEST_VALUES, is_constant, p_value
from course_lib.verify.auditing.records import RunRecord

ROUNDING = 0.005  # how far a constant may be from a mean that was written with few digits


def specification(given: Any, name: str) -> Any:
    """A mean as a float, or a SciPy distribution that has all its parameters."""
    if isinstance(given, Real):
        return checks.number(given, name, above=0)
    try:
        is_valid = not math.isnan(given.sf(1.0)) and hasattr(given, "mean")
    except (AttributeError, TypeError):
        is_valid = False
    if not is_valid:
        advice = " Give a table of rates as `arrival_rates=`." if name == "interarrival" else ""
        raise ValueError(
            f"{name} must be a mean, or a SciPy distribution with valid parameters, "
            f"such as scipy.stats.expon(scale=2).{advice}"
        )
    return given


def compare_inputs(
    runs: list[RunRecord],
    name: str,
    times: dict[str, Any],
    rates: RateTable | None,
    arrivals: list[drawn_inputs.Arrivals],
    line: drawn_inputs.Line,
    alpha: float,
) -> list[Comparison]:
    """`times` holds the specification of "interarrival", of "service", or of both. They share alpha equally."""
    alpha /= len(times) + (rates is not None)
    comparisons = []
    if rates is not None:
        comparisons.append(compare_rates(_independent(arrivals), rates, alpha))
    for input, specified in times.items():
        if input == "service":
            samples = drawn_inputs.service_times(runs, name, line)
        else:
            samples = drawn_inputs.interarrival_times(arrivals)
        values = np.concatenate([[], *independent_samples(samples)])
        others = {other: times[other] for other in times if other != input}
        comparison = compare_times(input, values, specified, alpha, others)
        if input == "interarrival" and comparison.verdict == "differs":
            comparison = replace(
                comparison, causes=_held_up(arrivals, values, specified) or comparison.causes
            )
        comparisons.append(comparison)
    return comparisons


def _held_up(runs: list[drawn_inputs.Arrivals], intervals: np.ndarray, specified: Any) -> tuple[str, ...]:
    """The cause, if a source draws the specified times but its arrivals are further apart."""
    by_line = defaultdict(list)
    for run in runs:
        for line, delays in run.held_up_draws.items():
            by_line[line].append(delays)
    for line, samples in by_line.items():
        draws = np.concatenate(independent_samples(samples))
        agrees = compare_times("draws", draws, specified, FITS, {}).verdict == "agrees"
        if agrees and draws.mean() < intervals.mean():
            return (
                "a source that is held up: its draws agree with the specification, but the real arrivals do "
                f"not. The draws have mean {draws.mean():.4g} ({line}). Between them, the source waits for "
                "something else, such as a `get`, a request or a service. Move that wait to a separate process",
            )
    return ()


def _independent(runs: list[drawn_inputs.Arrivals]) -> list[drawn_inputs.Arrivals]:
    samples = [run.after_the_start for run in runs]
    kept = {id(sample) for sample in independent_samples(samples)}
    return [run for run, sample in zip(runs, samples, strict=True) if id(sample) in kept]


def compare_times(
    input: str, values: np.ndarray, specified: Any, alpha: float, others: dict[str, Any]
) -> Comparison:
    """Test one input. `others` holds the specifications that it may have been confused with."""
    if not values.size:
        return Comparison(input, _describe(specified), "no values", 0, 1.0, "too few data")
    if np.isinf(values).any():
        return Comparison(input, _describe(specified), "an infinite time", values.size, 0.0, "differs")
    p = p_value(values, specified)
    is_enough = values.size >= FEWEST_VALUES
    if isinstance(specified, float) and values.size > 2 and is_constant(values):
        # A constant needs no large sample to agree. If it is not the mean, rare values may be unseen.
        is_enough = math.isclose(values[0], specified, rel_tol=ROUNDING)
    verdict = verdict_of(p, alpha, is_enough)

    causes = []
    if verdict == "differs":
        swapped = [other for other in others if p_value(values, others[other]) > FITS]
        causes = [f"swapped parameters: the {other} time used as the {input} time" for other in swapped]
        positive = values[values > 0]
        has_batches = input == "interarrival" and 0 < positive.size < values.size
        if has_batches and p_value(positive, specified) > FITS:
            causes.append("batch arrivals, with the specified time between batches")
        causes += likely_causes(values, specified)
    observed = f"mean {values.mean():.4g}"
    if values.size > 1:
        observed += f", sd {round(values.std(ddof=1), 9):.4g}, from {values.size:,} values"
    else:
        observed += ", from one value"
    return Comparison(input, _describe(specified), observed, values.size, p, verdict, tuple(causes))


def _describe(specified: Any) -> str:
    if isinstance(specified, float):
        return f"mean {specified:.4g}"
    family = specified.dist.name if hasattr(specified, "dist") else "a distribution"
    return f"{family} with mean {mean_of(specified):.4g}, sd {specified.std():.4g}"
