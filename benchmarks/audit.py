"""The audit's cost in time and memory, the faults that it catches, and its false alarms.

Run with `python -m benchmarks.audit`, from the repository's folder. The models are those of the tests.
"""

import time
import tracemalloc

from benchmarks.bank import plain_simpy
from course_lib.verify import audit
from tests.course_lib.verify.auditing.customers import FAULTY, SOUND, plain, run_shop

SEEDS = 200


def seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def cost():
    for walk_in_mean in (None, 3):

        def bank(walk_in_mean=walk_in_mean):
            for seed in range(300):
                plain_simpy(seed, walk_in_mean)

        def audited():
            with audit() as seen:
                bank()
            return seen.findings

        alone, watched = (
            min(times) for times in zip(*[(seconds(bank), seconds(audited)) for _ in range(7)], strict=True)
        )
        print(
            f"Bank, walk-in mean {walk_in_mean}: {watched / alone:.2f} times the run time, findings included"
        )
    tracemalloc.start()
    with audit() as seen:
        run_shop(plain, until=100_000).waits.clear()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    print(f"Memory: {kept / seen.runs[0].outputs['requests']:.0f} bytes a request")


def share(wanted, customer, seeds=SEEDS, **settings):
    """The share of single runs whose findings include the wanted kind; any kind, if that is None."""
    hits = 0
    for seed in range(seeds):
        with audit() as seen:
            run_shop(customer, seed, **settings)
        hits += any(wanted in (None, finding.kind) for finding in seen.findings)
    return hits / seeds


if __name__ == "__main__":
    cost()
    print("Faults caught, in runs of about 20 and 200 customers")
    for customer, make, kind in FAULTY:
        short, long = (share(kind, customer, make=make, until=until) for until in (30, 300))
        print(f"  {customer.__name__:24}{kind:30}{short:6.0%}{long:6.0%}")
    print("Sound models with any finding")
    for name, (customer, make) in SOUND.items():
        short, long = (share(None, customer, make=make, until=until) for until in (30, 300))
        print(f"  {name:24}{short:7.1%}{long:7.1%}")
    print("Growth reported for one exponential server, in runs of 30, 100, 300 and 1,000 mean services")
    for load in (0.9, 1.1, 1.3, 2):
        seeds = 1000 if load < 1 else SEEDS
        rates = [
            share("growing line", plain, seeds, load=load, until=until) for until in (30, 100, 300, 1000)
        ]
        print(f"  load {load}", *(f"{rate:7.1%}" for rate in rates))
