"""Small models whose inputs are passed in, so that a test knows what each one really draws."""

import math
import random

import simpy

from course_lib.verify import audit

RATES = {0: 0.2, 40: 2.0, 60: 0.5}


def exponential(mean):
    return lambda rng: rng.expovariate(1 / mean)


def lognormal(sigma):
    """Its mean is 1."""
    return lambda rng: rng.lognormvariate(-(sigma**2) / 2, sigma)


def watch(model, runs=1, seed=0, **parameters):
    """Audit some replications, each with its own random numbers."""
    with audit() as seen:
        for run in range(runs):
            model(random.Random(f"{seed} {run}"), **parameters)
    return seen


def bank(rng, interarrival=None, service=None, until=100, steps=1, room=math.inf, patience=None, rate=None):
    """One teller. `rate` is a function of time, never above 3, that replaces `interarrival`."""
    interarrival, service = interarrival or exponential(1.25), service or exponential(1)
    env = simpy.Environment()
    teller = simpy.Resource(env)

    def customer():
        if len(teller.queue) >= room:
            return
        with teller.request() as turn:
            yield turn if patience is None else turn | env.timeout(rng.expovariate(1 / patience))
            if turn.triggered:
                for _ in range(steps):
                    yield env.timeout(service(rng))

    def source():
        while True:
            yield env.timeout(rng.expovariate(3) if rate else interarrival(rng))
            if not rate or rng.random() < rate(env.now) / 3:
                env.process(customer())

    env.process(source())
    env.run(until=until)


def ward(rng, mistake=None, until=100, share=0.3):
    """No Resource: arrivals at RATES, every 100 days, and two classes of patient with lognormal stays."""
    env = simpy.Environment()

    def rate_at(time):
        return RATES[max(start for start in RATES if start <= time % 100)]

    def patient():
        if rng.random() < share:
            yield env.timeout(lognormal(1)(rng) * 20)  # stroke
        else:
            yield env.timeout(lognormal(0.5)(rng) * 3)  # other

    def admissions():
        last = 0
        while True:
            yield env.timeout(rng.expovariate(2))
            rate = rate_at(last if mistake == "old rate" else env.now)
            if rng.random() < rate / (2.64 if mistake == "wrong maximum" else 2):
                last = env.now
                env.process(patient())

    env.process(admissions())
    env.run(until=until)


def clinic(rng, choose=None, until=100):
    """After triage, 20% walk to the x-ray, 30% go straight to the lab, and the rest leave."""
    env = simpy.Environment()
    triage, x_ray, lab = simpy.Resource(env, 5), simpy.Resource(env, 5), simpy.Resource(env, 5)

    def visit(place):
        with place.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1))

    def patient():
        yield env.process(visit(triage))
        route = choose(rng) if choose else rng.choices(range(3), [0.2, 0.3, 0.5])[0]
        if route == 0:
            yield env.timeout(8)
            yield env.process(visit(x_ray))
        if route < 2:
            yield env.process(visit(lab))

    def source():
        while True:
            yield env.timeout(rng.expovariate(1))
            env.process(patient())

    env.process(source())
    env.run(until=until)


def carwash(rng, batch=1, until=100):
    """Four cars are present at time 0. Then a batch arrives every 5 to 9 minutes."""
    env = simpy.Environment()
    machine = simpy.Resource(env, 2)

    def car():
        with machine.request() as turn:
            yield turn
            yield env.timeout(5)

    def source():
        for _ in range(4):
            env.process(car())
        while True:
            yield env.timeout(rng.randint(5, 9))
            for _ in range(batch):
                env.process(car())

    env.process(source())
    env.run(until=until)


def hospital(rng, is_handed_over=False, days=1, until=100):
    """After acute care, 30% go to rehab, which also admits patients directly. Nobody uses the gym."""
    env = simpy.Environment()
    referrals, gym = simpy.Store(env), simpy.Resource(env)

    def acute():
        for _ in range(days):
            yield env.timeout(rng.expovariate(1))

    def rehab():
        yield env.timeout(rng.expovariate(1))
        yield env.timeout(1)

    def patient():
        yield from acute()
        if rng.random() < 0.3:
            if is_handed_over:
                yield referrals.put("patient")
            else:
                yield from rehab()

    def secretary():
        while True:
            yield referrals.get()
            env.process(rehab())

    def admissions(care):
        while True:
            yield env.timeout(rng.expovariate(1))
            env.process(care())

    for process in (secretary(), admissions(patient), admissions(rehab)):
        env.process(process)
    env.run(until=until)
    return gym
