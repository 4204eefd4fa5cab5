"""Measurements of real systems. docs/data.md says where each file came from."""

from pathlib import Path

import numpy as np


def _column(name: str) -> np.ndarray:
    return np.loadtxt(Path(__file__).with_name(name), skiprows=1, encoding="utf-8")


def air_conditioning() -> tuple[np.ndarray, np.ndarray]:
    """Hours between air-conditioning failures on each of two Boeing 720 aircraft.

    Proschan (1963), Technometrics 5, 375-383. The values are sorted, so they cannot show independence.
    The fleet's aircraft fail at different rates, so do not pool the two: see `aircraft_fleet`.

    >>> [len(hours) for hours in air_conditioning()]
    [12, 24]
    """
    return _column("aircondit.csv"), _column("aircondit7.csv")


def aircraft_fleet() -> list[np.ndarray]:
    """Hours between air-conditioning failures on each of 13 Boeing 720 aircraft: 213 values in all.

    Proschan (1963), Technometrics 5, 375-383. Returns one array for each aircraft, in time order.
    The two arrays of `air_conditioning()` are those at index 11 and index 7, sorted.

    >>> [len(hours) for hours in aircraft_fleet()]
    [6, 23, 29, 15, 14, 30, 27, 24, 9, 6, 2, 12, 16]
    """
    path = Path(__file__).with_name("aircraft_fleet.csv")
    aircraft, hours = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True, encoding="utf-8")
    return [hours[aircraft == number] for number in np.unique(aircraft)]


def coal_dates() -> np.ndarray:
    """Dates of 191 coal-mine explosions, 1851-1962, as fractional years in time order.

    Jarrett (1979), Biometrika 66, 191-193.

    >>> dates = coal_dates()
    >>> int(dates[0]), int(dates[-1])
    (1851, 1962)
    """
    return _column("coal.csv")


def coal_interarrival_times() -> np.ndarray:
    """The 190 times between `coal_dates()`, in whole days. One is zero: two explosions on one day.

    >>> coal_interarrival_times()[:3].tolist()
    [157.0, 123.0, 2.0]
    """
    return np.round(np.diff(coal_dates()) * 365.25)


coal_gaps = coal_interarrival_times  # another name, which existing notebooks use
