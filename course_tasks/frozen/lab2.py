"""The acceptance rules of lab 2's data sets. DO NOT EDIT."""

from course_lib.stats import t_test
from course_tasks.frozen.lecture04 import DAYS, JOBS, has_clear_power, has_clear_t_test
from course_tasks.frozen.lecture05 import has_clear_paired_test
from course_tasks.lab2.records import OrderBooks, read_ledger
from course_tasks.shared.shop_records import outputs


def lab2_seven_runs(books: OrderBooks) -> bool:
    def is_clear_against_ledger(output: str, alpha: float, mean_in_book: float) -> bool:
        runs, long_run = outputs(books)[output].to_numpy(), read_ledger()[output].mean()
        return has_clear_t_test(runs, long_run, alpha, other_shop=t_test(runs, mean_in_book).statistic)

    return (
        is_clear_against_ledger("jobs_in_shop", 0.05, JOBS)  # lab2-jobs-test
        and has_clear_power(outputs(books)["jobs_in_shop"].to_numpy())  # lab2-jobs-test
        and is_clear_against_ledger("days_in_shop", 0.01, DAYS)  # lab2-days-test
    )


def lab2_history(history: OrderBooks) -> bool:
    # lab2-paired-test
    return has_clear_paired_test(history.jobs_in_shop, outputs(history)["jobs_in_shop"].to_numpy())
