"""The report's statistical sections: ranks, tests, the outlook and the method."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course_lib.report import wording
from course_lib.report.settings import Settings, as_label
from course_lib.report.verdict import FEWEST_TO_ACCEPT, Verdict, errors
from course_lib.stats import paired_t_test, power, prediction_interval, replications_for

if TYPE_CHECKING:
    from course_lib.report.result import Validation


def at_group(label: Any, settings: Settings) -> str:
    return "" if settings.by is None else f"At {settings.by} {as_label(label)}: "


def conclusion(p_value: float, verdict: Verdict, settings: Settings, why_weaker: str) -> str:
    """What a test found. If the verdict's interval shows a difference and the test does not, say why."""
    low, high = verdict.interval
    if p_value <= settings.alpha:
        return "The test detects a difference, which may or may not be within the tolerance."
    if low > 0 or high < 0:
        return f"The verdict's interval does show a difference. This test is less sensitive, because {why_weaker}."
    return "No difference is detected, but that does not show that there is none."


def paired_tests(result: "Validation") -> list[Any]:
    """The classical test, and its power, for each group whose differences vary. The verdict has the interval."""
    settings, parts = result.settings, list[Any]()
    for label, verdict in result.verdicts.items():
        periods = wording.periods_of(result, label)
        if np.ptp(periods["difference"]) > 1e-9:
            test = paired_t_test(periods["system"], periods["model"], settings.alpha)
            found = conclusion(test.p_value, verdict, settings, "it uses differences and not percentages")
            matters = settings.tolerance * (verdict.system / 100 if settings.relative else 1)
            chance = power(matters / periods["difference"].std(), len(periods), settings.alpha)
            parts += [
                f"{at_group(label, settings)}The paired t test gives t = {test.statistic:.3g} with "
                f"{len(periods) - 1} degrees of freedom, and p = {test.p_value:.2g}. {found} "
                f"Its power against an error of {settings.value(matters)} is "
                f"{'above 0.99' if chance > 0.99 else f'{chance:.2f}'}, if differences are normal with "
                "this standard deviation.",
            ]
    question = "This test asks whether there is any error at all. The verdict asks whether it matters."
    return [question, *parts] if parts else []


def ranks(result: "Validation") -> list[Any]:
    settings, rows = result.settings, {}
    for name, runs in result.runs.items():
        system = result.periods["system"][name]
        if np.ptp(runs) > 1e-9:
            equal = np.isclose(runs, system)
            below, above = np.sum(~equal & (runs < system)), np.sum(~equal & (runs > system))
            rows[name] = {
                "system": settings.value(system),
                "middle 95% of replications": " to ".join(
                    map(settings.value, np.quantile(runs, [0.025, 0.975]))
                ),
                "rank of the system": f"higher than {below} of the {len(runs)}, lower than {above}",
            }
    if not rows:
        return ["Every replication gave the same result, so there is no rank."]
    tests = [
        f"{at_group(label, settings)}p = {verdict.p_value:.3g}, two-sided, for "
        "the hypothesis that the system behaves like one more replication. "
        + conclusion(verdict.p_value, verdict, settings, "shuffling the service times adds variation")
        for label, verdict in result.verdicts.items()
        if not np.isnan(verdict.p_value)
    ]
    method = (
        "Each replication keeps the period's arrivals, shuffles its service times, and gives the "
        "model new random numbers. That shows how much the response varies by chance, provided that "
        "service times are independent of each other and of the time of arrival."
    )
    return [method, pd.DataFrame.from_dict(rows, orient="index").rename_axis("period"), *tests]


def what_next(result: "Validation") -> dict[str, str]:
    """How large one more period's difference may be, and how many periods a decision may need."""
    settings, periods = result.settings, result.judged
    lines: dict[str, str] = {}
    if settings.by is not None or len(periods) < 3 or np.ptp(periods["difference"]) < 1e-9:
        return lines
    low, high = map(settings.value, prediction_interval(periods["difference"], settings.alpha))
    lines["A single period"] = (
        f"The {wording.level(settings.alpha)} prediction interval for one more period's difference is {low} to "
        f"{high}. It describes one period, whereas the verdict's interval is for the mean. "
        "It relies on normal differences, and a busy period may well fall outside it."
    )
    spread = errors(periods["system"].to_numpy(), periods["model"].to_numpy(), settings.relative).std(ddof=1)
    room = abs(settings.tolerance - abs(result.error))
    if result.decision == "more" and room > spread / 100 > 0:
        needed = max(replications_for(spread, room, settings.alpha), FEWEST_TO_ACCEPT, len(periods) + 1)
        lines["Periods needed"] = (
            f"At least {needed} in all if the mean and spread stay as they are, and more if the differences are "
            "skewed. Fix the number beforehand: stopping at the first verdict makes a wrong verdict more likely."
        )
    return lines


def method(settings: Settings) -> str:
    error = "The error is their mean, and its confidence interval is the paired t interval."
    if settings.relative:
        error = (
            "The relative error is mean(system − model) / mean(system). Its confidence interval is Fieller's, "
            "which allows for the sampling error of both means."
        )
    return (
        f"Successive customers are not independent, so each period gives one difference, system − model. {error}\n\n"
        f"To accept the model takes at least {FEWEST_TO_ACCEPT} periods, and the whole interval must be within the "
        "tolerance. A short record may miss the few busy periods that cause most of the error, so for this step "
        f"the interval gets a safety margin: it is widened to include the {wording.cautious_level(settings)} t and "
        "bootstrap-t intervals.\n\n"
        f"The verdict is to refine the model if the whole {wording.level(settings.alpha)} interval is beyond the "
        "tolerance. (Several groups share the significance level, by the Bonferroni correction.) It is also to "
        "refine if every period is beyond the tolerance, and the system is unusual among the model's "
        "replications even after allowing for the tolerance.\n\n"
        "Both rules assume that the periods are independent and identically distributed. Neither can allow for "
        "a kind of period that is missing from the record."
    )
