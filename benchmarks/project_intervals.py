"""How often the project's two intervals for the gate's saving cover, if its model is right.

Run `python benchmarks/project_intervals.py`. It takes about a minute.
"""

import numpy as np
import pandas as pd

from course_tasks.lecture14 import protocol
from course_tasks.lecture14.validating import trial_periods

POOL, STUDIES = 4000, 4000


def saving(periods: pd.DataFrame) -> tuple[float, float, float]:
    """The estimate, and the ends of Fieller's interval."""
    return protocol.relative_error(periods["as built"], periods["gated"])


def covers(estimate: protocol.Estimate, value: float) -> bool:
    return abs(estimate.value - value) <= estimate.half_width


def main() -> None:
    pool = protocol.simulated_trial(POOL, seed=1)
    long_run = saving(pool)[0]
    rng = np.random.default_rng(2)
    recorded = saving(trial_periods())[0]
    hits = []
    for _ in range(STUDIES):
        predicted = protocol.prediction(
            pool.sample(protocol.SIMULATED_PERIODS, replace=True, random_state=rng)
        )
        measured, low, high = saving(pool.sample(protocol.TRIAL_PERIODS, replace=True, random_state=rng))
        hits.append((covers(predicted, measured), low <= long_run <= high, covers(predicted, recorded)))
    prediction_rate, confidence_rate, recorded_rate = np.mean(hits, axis=0)
    print(f"{STUDIES} studies, drawn from {POOL} simulated periods whose saving is {long_run:.1f}%")
    print(f"The prediction interval contains the trial's saving in {prediction_rate:.1%}")
    print(f"The trial's confidence interval contains the long-run saving in {confidence_rate:.1%}")
    print(f"The prediction interval contains the recorded trial's saving in {recorded_rate:.1%}")


if __name__ == "__main__":
    main()
