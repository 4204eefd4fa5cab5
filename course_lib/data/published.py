"""Published figures that the lectures reproduce. The arrays are read-only.

The bank and the job shop are from Banks, Carson, Nelson and Nicol, *Discrete-Event System Simulation*,
the chapter on verification and validation.
"""

import numpy as np
import pandas as pd


def _read_only(*values: float) -> np.ndarray:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


# The drive-in bank: average delay in minutes, observed on one Friday.
BANK_OBSERVED_DELAY = 4.3

# The job shop: seven 30-day replications of the model, and the system's value.
JOBSHOP_WIP = _read_only(18.9, 22.0, 19.4, 22.1, 19.8, 21.9, 20.2)  # average jobs in the shop
JOBSHOP_WIP_OBSERVED = 22.5
JOBSHOP_FLOW = _read_only(3.70, 4.21, 4.35, 4.13, 3.83, 4.32, 4.05)  # average days in the shop
JOBSHOP_FLOW_OBSERVED = 4.0

# Average jobs in the shop in four 10-day periods, and in the model on the same inputs.
JOBSHOP_PAIRED_SYSTEM = _read_only(21.7, 19.2, 22.8, 19.4)
JOBSHOP_PAIRED_MODEL = _read_only(24.6, 21.1, 19.7, 24.9)


def bank_first() -> pd.DataFrame:
    """The book's six replications of the first bank model: cars an hour, minutes, minutes.

    >>> bank_first()["average_delay"].tolist()
    [2.79, 1.12, 2.24, 3.45, 3.13, 2.38]
    """
    return _bank_table([1.07, 1.12, 1.06, 1.10, 1.09, 1.07], [2.79, 1.12, 2.24, 3.45, 3.13, 2.38])


def bank_revised() -> pd.DataFrame:
    """The book's six replications of the revised model, whose teller also serves walk-in customers.

    The columns and units are those of `bank_first`.

    >>> bank_revised()["average_delay"].tolist()
    [5.37, 1.98, 5.29, 3.82, 6.74, 5.49]
    """
    return _bank_table([1.07, 1.11, 1.06, 1.09, 1.08, 1.08], [5.37, 1.98, 5.29, 3.82, 6.74, 5.49])


def _bank_table(service: list[float], delay: list[float]) -> pd.DataFrame:
    return pd.DataFrame(
        {"arrival_rate": [51, 40, 45.5, 50.5, 53, 49], "mean_service": service, "average_delay": delay},
        index=pd.RangeIndex(1, 7, name="replication"),
    )


def banks_faulty_trace() -> pd.DataFrame:
    """Banks, Carson, Nelson and Nicol's trace of a single-server queue, with its error left in.

    A row is the state just after its event.

    >>> list(banks_faulty_trace().columns)
    ['time', 'event', 'in_system', 'busy']
    """
    rows = [
        (0, "start", 0, 0),
        (3, "arrival", 1, 0),
        (5, "departure", 0, 0),
        (11, "arrival", 1, 0),
        (12, "arrival", 2, 1),
        (16, "departure", 1, 1),
    ]
    return pd.DataFrame(rows, columns=["time", "event", "in_system", "busy"])


def law_faulty_trace(event_list: bool = False) -> pd.DataFrame:
    """A single-server trace after Law, *Simulation Modeling and Analysis*, chapter 5, with its errors left in.

    A row is the state just after its event. `queue_arrivals` holds the stored arrival times of those in
    the queue. The event times and the errors are Law's; the other entries are worked out from the event times.
    With `event_list`, two more columns hold the future event list: the times of the `next_arrival` and the
    `next_departure`, which is infinite when none is scheduled. Returns a table, a row for each event.

    >>> law_faulty_trace()["time"].tolist()
    [0.0, 0.4, 1.6, 2.1, 2.4, 3.1, 3.3]
    >>> law_faulty_trace(event_list=True)["next_departure"].tolist()
    [inf, 2.4, 2.4, 2.4, 3.1, 3.3, inf]
    """
    rows = [
        (0.0, "start", 0, 0, (), 0, 0.0, 0.0, 0.0),
        (0.4, "arrival", 1, 0, (), 1, 0.0, 0.0, 0.0),
        (1.6, "arrival", 1, 1, (1.5,), 1, 0.0, 0.0, 1.1),
        (2.1, "arrival", 1, 2, (1.5, 2.1), 1, 0.0, 0.5, 1.7),
        (2.4, "departure", 1, 1, (2.1,), 2, 0.8, 1.1, 2.0),
        (3.1, "departure", 1, 0, (), 3, 1.8, 1.8, 2.7),
        (3.3, "departure", 0, 0, (), 3, 1.8, 1.8, 2.9),
    ]
    state = ["time", "event", "busy", "waiting", "queue_arrivals"]
    trace = pd.DataFrame(rows, columns=[*state, "number_delayed", "total_delay", "queue_area", "busy_area"])
    if event_list:
        never = float("inf")
        trace.insert(len(state), "next_arrival", [0.4, 1.6, 2.1, 3.8, 3.8, 3.8, 3.8])
        trace.insert(len(state) + 1, "next_departure", [never, 2.4, 2.4, 2.4, 3.1, 3.3, never])
    return trace


def candy_shifts() -> pd.DataFrame:
    """Banks, Carson, Nelson and Nicol's candy factory: pieces made in five shifts, and in trace-driven runs.

    >>> candy_shifts().loc[1].to_dict()
    {'system': 897208, 'model': 883150}
    """
    return pd.DataFrame(
        {
            "system": [897_208, 629_126, 735_229, 797_263, 825_430],
            "model": [883_150, 630_550, 741_420, 788_230, 814_190],
        },
        index=pd.RangeIndex(1, 6, name="shift"),
    )


def candy_one_shift() -> pd.DataFrame:
    """The first of those shifts, 7:00 to 11:00, with the operator's interventions.

    >>> candy_one_shift().loc["intervention times", "system"]
    '7:22, 8:41, 10:10'
    """
    return pd.DataFrame(
        {"system": [897_208, 3, "7:22, 8:41, 10:10"], "model": [883_150, 3, "7:24, 8:42, 10:14"]},
        index=["production", "interventions", "intervention times"],
    )


def five_tellers() -> pd.DataFrame:
    """Average delay in minutes on ten days at the bank of Law, *Simulation Modeling and Analysis*, chapter 5.

    All three columns are simulated. `system` has jockeying. `model` has none and replays the system's
    customers; `fresh` is that model with customers of its own.

    >>> five_tellers().loc[1].to_dict()
    {'system': 3.06, 'model': 3.81, 'fresh': 2.62}
    """
    return pd.DataFrame(
        {
            "system": [3.06, 2.79, 2.21, 2.54, 9.27, 3.09, 2.50, 0.31, 3.17, 0.98],
            "model": [3.81, 3.37, 2.61, 3.59, 11.02, 3.75, 2.84, 0.71, 3.94, 1.18],
            "fresh": [2.62, 2.05, 4.56, 1.86, 2.41, 1.85, 1.13, 3.12, 5.09, 1.25],
        },
        index=pd.RangeIndex(1, 11, name="day"),
    )


def five_tellers_500_days() -> pd.DataFrame:
    """Law's summary of 500 such days: means in minutes, variances in minutes squared.

    >>> five_tellers_500_days().loc["system"].to_dict()
    {'mean': 2.1, 'variance': 2.02}
    """
    return pd.DataFrame(
        {
            "mean": [2.10, 2.85, 2.70, -0.75, -0.60],  # the last two follow from the first three
            "variance": [2.02, 2.28, 2.12, 0.08, 4.08],
        },
        index=["system", "model", "fresh", "system - model", "system - fresh"],
    )


# Law, *Simulation Modeling and Analysis*, chapter 5: miss distances in 8 missile tests and 15 simulated flights.
MISSILE_TESTS = _read_only(174.45, 146.09, 194.72, 149.84, 161.93, 165.52, 153.62, 133.46)
MISSILE_SIMULATION = _read_only(
    *(134.60, 194.73, 168.14, 178.82, 163.78, 186.39, 237.20, 187.73),
    *(197.90, 173.55, 166.64, 199.10, 168.17, 204.32, 191.48),
)


def component_life() -> pd.DataFrame:
    """Lives of 50 components in classes 3 days wide, from Banks, Carson, Nelson and Nicol on input modelling.

    `lower` is the class's lower edge in days. Empty classes are left out.

    >>> component_life().head(2)
       lower  count
    0      0     23
    1      3     10
    """
    lower = [0, 3, 6, 9, 12, 15, 21, 24, 30, 33, 42, 57, 78, 144]
    return pd.DataFrame({"lower": lower, "count": [23, 10, 5, 1, 1, 2] + [1] * 8})


def qq_times() -> np.ndarray:
    """The 20 times of the Q-Q plot in Banks, Carson, Nelson and Nicol's chapter on input modelling.

    >>> qq_times()[:3].tolist()
    [99.79, 99.56, 100.17]
    """
    first = [99.79, 99.56, 100.17, 100.33, 100.26, 100.41, 99.98, 99.83, 100.23, 100.27]
    return _read_only(*first, 100.02, 100.47, 99.55, 99.62, 99.65, 99.82, 99.96, 99.90, 100.06, 99.85)
