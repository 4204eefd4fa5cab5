"""Reference models with a limit on beds. Each keyword argument makes one known mistake."""

import math
from collections.abc import Generator

import simpy

Patients = list[dict[str, float]]


def ward(patients: Patients, beds: int, waits: bool, *, looks_at_queue: bool = False) -> list[float]:
    """Each patient's wait for an acute bed, or NaN for one who goes elsewhere."""
    env = simpy.Environment()
    unit = simpy.Resource(env, beds)
    delays = [math.nan] * len(patients)

    def visit(number: int, patient: dict[str, float]) -> Generator:
        yield env.timeout(patient["arrival"])
        is_full = bool(unit.queue) if looks_at_queue else unit.count == beds
        if is_full and not waits:
            return
        with unit.request() as bed:
            yield bed
            delays[number] = env.now - patient["arrival"]
            yield env.timeout(patient["acute"])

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
) -> list[float]:
    """Each patient's wait for a first bed. A patient keeps the acute bed until a rehabilitation bed is free."""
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
            with rehab.request() as rehab_bed:
                yield rehab_bed
                if acute_bed is None:
                    delays[number] = env.now - patient["arrival"]
                elif not keeps_both:
                    acute.release(acute_bed)
                yield env.timeout(patient["rehab"])
        if acute_bed is not None:
            acute.release(acute_bed)  # This does nothing if the bed has been released already.

    for number, patient in enumerate(patients):
        env.process(visit(number, patient))
    env.run()
    return delays
