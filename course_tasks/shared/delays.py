"""Common mistakes in summarising delays, for every task that asks for a mean delay."""

import pandas as pd


def summary_slips(delays: pd.Series) -> dict[str, float]:
    """{feedback message: another summary of the same delays}."""
    return {
        "That is the mean of those who waited. A delay of 0 counts too.": delays[delays > 0].mean(),
        "That is the total delay. Divide by the number of customers.": delays.sum(),
        "That is the median delay. The mean is asked for.": delays.median(),
        "That is the longest delay. The mean is asked for.": delays.max(),
    }
