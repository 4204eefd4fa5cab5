"""The audit's cost in time and memory, the faults that it catches, and its false alarms.

Run with `python -m benchmarks.audit`, from the repository's folder. The models are those of the tests.
"""

import gc
import time
import tracemalloc
import warnings

from benchmarks.bank import plain_simpy
from course_lib.verify import audit
from tests.course_lib.verify.auditing.customers import (
    FAULTY,
    SOUND,
    back_orders,
    borrowing,
    passing_by,
    plain,
    pool,
    reneging,
    restarting_source,
    run_shop,
)

SEEDS = 200


def seconds(work):
    gc.collect()  # so that no try pays for clearing away the one before
    began = time.process_time()
    work()
    return time.process_time() - began


def banks(size, walk_in_mean=None):
    for seed in range(size // 100):
        plain_simpy(seed, walk_in_mean)


# Each takes a size, which is about the number of customers.
MODELS = {
    "Bank, many short runs": banks,
    "Revised bank, many short runs": lambda size: banks(size, walk_in_mean=3),
    "One server, one long run": lambda size: run_shop(plain, until=size / 0.7),
    "Reneging": lambda size: run_shop(reneging, until=size / 0.7),
    "A pool in a Store": lambda size: run_shop(borrowing, until=size / 0.7, make=pool),
    "No resource": lambda size: run_shop(passing_by, until=size / 0.7, make=lambda env: None),
    "Back orders": back_orders,
    "A source that restarts itself": restarting_source,
}


def overhead(model, size, repeats):
    """The audit's CPU time over plain SimPy's: for the block, and with the findings and the delays too.

    Each time is the least of several tries, which removes most of the effect of other programs.
    """
    tries = []
    for _ in range(repeats):
        alone = seconds(lambda: model(size))
        gc.collect()
        began = time.process_time()
        with warnings.catch_warnings(action="ignore"), audit() as seen:
            model(size)
        block = time.process_time() - began
        _ = seen.findings, seen.delays()
        tries.append((alone, block, time.process_time() - began))
        del seen, _
    alone, block, in_all = (min(times) for times in zip(*tries, strict=True))
    return f"{block / alone:7.2f} ({in_all / alone:.2f})"


def cost(repeats=7):
    print("CPU time over plain SimPy's (with findings and delays), for about 2,000 and 20,000 customers")
    for name, model in MODELS.items():
        print(f"  {name:32}", *(overhead(model, size, repeats) for size in (2_000, 20_000)))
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
