"""The acceptance rules of lecture 05's data sets. DO NOT EDIT."""

import math

import numpy as np
import pandas as pd

from course_lib.checking.acceptance import keeps_apart
from course_lib.models import TellerLines
from course_lib.stats import paired_t_test, welch_test
from course_tasks.frozen import common
from course_tasks.frozen.lecture04 import DAYS, JOBS, has_clear_power, has_clear_t_test, has_clear_verdict
from course_tasks.lecture05.store_records import StoreRecords, peak_delays
from course_tasks.shared.shop_records import ShopRecords, outputs


def has_clear_paired_test(system: np.ndarray, model: np.ndarray) -> bool:
    """The conditions of the paired t statistic and of the test's decision."""
    return has_clear_t_test(system - model, 0, 0.05, unpaired=welch_test(system, model).statistic)


def _has_clear_test_and_n(system: np.ndarray, model: np.ndarray, difference: float, target: float) -> bool:
    return (
        has_clear_paired_test(system, model)
        and common.replications(difference, (system - model).std(ddof=1), target, 0.05).is_fair()
    )


def jobshop_paired(pairs: pd.DataFrame) -> bool:
    # jobshop-paired-t, jobshop-paired-decision, jobshop-paired-n
    return _has_clear_test_and_n(pairs["system"].to_numpy(), pairs["model"].to_numpy(), 2, 0.8)


def candy_shifts(shifts: pd.DataFrame) -> bool:
    # candy-paired-t, candy-paired-decision, candy-paired-n
    return _has_clear_test_and_n(shifts["system"].to_numpy(), shifts["model"].to_numpy(), 10_000, 0.9)


def shop_history(history: ShopRecords) -> bool:
    # shop-runs-paired
    return _has_clear_test_and_n(history.jobs_in_shop, outputs(history)["jobs_in_shop"].to_numpy(), 2, 0.8)


def shop_orders(orders: ShopRecords) -> bool:
    runs = outputs(orders)
    jobs, days = runs["jobs_in_shop"].to_numpy(), runs["days_in_shop"].to_numpy()
    return (
        has_clear_t_test(jobs, JOBS, 0.05)  # shop-runs-wip
        and has_clear_power(jobs)  # shop-runs-wip
        and has_clear_t_test(days, DAYS, 0.01)  # shop-runs-flow
    )


def pairing_spreads(spreads: dict[str, float]) -> bool:
    # pairing-variance
    x, y, r = spreads["sd_system"], spreads["sd_model"], spreads["correlation"]
    fresh, covariance = x**2 + y**2, r * x * y
    replayed = fresh - 2 * covariance
    mistaken_fresh = [x**2 - y**2, x + y, math.sqrt(fresh)]
    mistaken_replayed = [fresh - covariance, fresh + 2 * covariance, fresh - 2 * r, math.sqrt(replayed)]
    return keeps_apart(fresh, mistaken_fresh) and keeps_apart(replayed, mistaken_replayed)


def counter_log(log: pd.DataFrame) -> bool:
    # replay-log
    def delay(services: pd.Series, tellers: int = 2, shared_line: bool = False) -> float:
        model = TellerLines(tellers=tellers, shared_line=shared_line)
        return float(model.replay(log["arrival"], services).log["wait"].mean())

    services, stays = log["end"] - log["start"], log["end"] - log["arrival"]
    mistaken_system = [stays.mean(), services.mean()]
    mistaken_model = [delay(stays), delay(services, shared_line=True), delay(services, tellers=5)]
    is_system_clear = keeps_apart((stays - services).mean(), mistaken_system)
    return is_system_clear and keeps_apart(delay(services), mistaken_model)


def long_record(pairs: pd.DataFrame) -> bool:
    # practical-significance
    differences = (pairs["system"] - pairs["model"]).to_numpy()
    is_test_clear = common.t_decision(differences, 0, 0.05).is_fair()
    return is_test_clear and all(has_clear_verdict(differences, 0, epsilon, 0.02) for epsilon in (2, 0.25))


def store_records(records: StoreRecords) -> bool:
    # store-replay-error
    system, model = peak_delays(records.logs)
    low, high = paired_t_test(system, model).interval
    return (
        keeps_apart(low, [-high], 0.0011)
        and keeps_apart(high, [-low], 0.0011)
        and has_clear_verdict(system - model, 0, 0.25, 0.01)
    )
