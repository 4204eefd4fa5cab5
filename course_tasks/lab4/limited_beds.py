"""Reference models with a limit on beds. Each keyword argument makes one known mistake."""

import math
from collections.abc import Collection, Generator

import simpy

Patients = list[dict[str, float]]


def ward(
    patients: Patients, beds: int, waits: bool, *, looks_at_queue: bool = False, never_releases: bool = False
) -> list[float]:
    """Each patient's wait for an acute bed, or NaN for one who goes elsewhere."""
    env = simpy.Environment()
    unit = simpy.Resource(env, beds)
    delays = [math.nan] * len(patients)

    def visit(number: int, patient: dict[str, float]) -> Generator:
        yield env.timeout(patient["arrival"])
        is_full = bool(unit.queue) if looks_at_queue else unit.count == beds
        if is_full and not waits:
            return
        bed = unit.request()
        yield bed
        delays[number] = env.now - patient["arrival"]
        yield env.timeout(patient["acute"])
        if not never_releases:
            unit.release(bed)

    for number, patient in enumerate(patients):
        env.process(visit(number, patient))
    env.run()
    return delays


def pathway(
    patients: Patients,
    acute_beds: int,
    rehab_beds: int,
    *,
    leaves_early: bool = False,
    keeps_both: bool = False,
    all_need_rehab: bool = False,
    forgets: Collection[str] = (),
) -> list[float]:
    """Each patient's wait for a first bed. A patient keeps the acute bed until a rehabilitation bed is free.

    forgets: the releases that are left out. They are of the acute bed at a "transfer" or at a "discharge",
    and of the "rehab" bed.
    """
    env = simpy.Environment()
    acute, rehab = simpy.Resource(env, acute_beds), simpy.Resource(env, rehab_beds)
    delays = [math.nan] * len(patients)

    def visit(number: int, patient: dict[str, float]) -> Generator:
        yield env.timeout(patient["arrival"])
        acute_bed = None
        if patient["acute"]:
            acute_bed = acute.request()
            yield acute_bed
            delays[number] = env.now - patient["arrival"]
            yield env.timeout(patient["acute"])
            if leaves_early:
                acute.release(acute_bed)
        if patient["rehab"] or all_need_rehab:
            rehab_bed = rehab.request()
            yield rehab_bed
            if acute_bed is None:
                delays[number] = env.now - patient["arrival"]
            elif not keeps_both and "transfer" not in forgets:
                acute.release(acute_bed)
            yield env.timeout(patient["rehab"])
            if "rehab" not in forgets:
                rehab.release(rehab_bed)
            if keeps_both and acute_bed is not None:
                acute.release(acute_bed)
        elif acute_bed is not None and "discharge" not in forgets:
            acute.release(acute_bed)

    for number, patient in enumerate(patients):
        env.process(visit(number, patient))
    env.run()
    return delays
