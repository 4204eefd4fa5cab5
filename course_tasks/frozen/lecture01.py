"""The acceptance rules of lecture 01's data sets. DO NOT EDIT."""

from typing import Any

import numpy as np
import pandas as pd

from course_lib.checking.acceptance import keeps_apart
from course_lib.models import theory


def verify_kiosk(kiosk: dict[str, float]) -> bool:
    # verify-mg1
    rate, mean, sd = kiosk["arrivals_per_hour"] / 60, kiosk["mean_service"], kiosk["sd_service"]
    exact = theory.mg1(rate, mean, sd)
    with_other_spreads = [theory.mg1(rate, mean, spread)["Wq"] for spread in (mean, 0, sd**0.5)]
    return keeps_apart(exact["Wq"], [exact["W"], exact["Lq"], *with_other_spreads])


def verify_workshop(shop: dict[str, float]) -> bool:
    # verify-jackson
    new, rework = shop["jobs_per_hour"], shop["rework"]
    visits, one_rework = new / (1 - rework), new * (1 + rework)

    def total(rate: float, measure: str) -> float:
        return sum(theory.mm1(rate / 60, shop[name])[measure] for name in ("repair_minutes", "test_minutes"))

    rates = [new, one_rework, visits / 60]
    jobs = [total(visits, "Lq"), total(new, "L"), total(one_rework, "L")]
    return keeps_apart(visits, rates) and keeps_apart(total(visits, "L"), jobs)


def verify_reports(reports: pd.DataFrame) -> bool:
    # verify-little-reports
    rates = reports["customers"] / reports["minutes"]
    implied = rates * reports["average_stay"]
    run = (implied - reports["average_present"]).abs().idxmax()
    rate, right = rates[run], implied[run]
    _, customers, stay, printed = reports.loc[run]
    mistaken = [
        printed,
        stay / rate,
        60 * right,
        rate,
        rate / stay,
        customers * stay,
        printed / rate,
        abs(right - printed),
        *implied.drop(run),
    ]
    return keeps_apart(right, mistaken)


def verify_clinic(day: dict[str, Any]) -> bool:
    # verify-audit
    arrival, service, closing = np.array(day["arrivals"]), np.array(day["services"]), day["closing"]
    start = arrival.astype(float)
    for i in range(1, len(start)):
        start[i] = max(arrival[i], start[i - 1] + service[i - 1])
    busy = np.minimum(start + service, closing) - np.minimum(start, closing)
    waited = np.minimum(start, closing) - arrival
    found = [np.sum(start[:i] > now) for i, now in enumerate(arrival)]
    utilisations = [service[start < closing].sum() / closing]
    queues = [np.mean(found), waited.mean()]
    return keeps_apart(busy.sum() / closing, utilisations) and keeps_apart(waited.sum() / closing, queues)
