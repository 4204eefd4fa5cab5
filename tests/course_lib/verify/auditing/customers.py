"""Customers written in many styles, sound and faulty, and one shop to run any of them in.

A faulty one has the comment `# here` on the line that its finding should name.
"""

import random
from dataclasses import dataclass

import simpy


@dataclass
class Shop:
    env: simpy.Environment
    rng: random.Random
    desk: object
    waits: list

    def service(self):
        return self.rng.expovariate(1)


def run_shop(customer, seed=1, load=0.7, until=300, make=simpy.Resource):
    env = simpy.Environment()
    desk = make(env)
    shop = Shop(env, random.Random(seed), desk, [])

    def arrivals():
        while True:
            yield env.timeout(shop.rng.expovariate(load))
            env.process(customer(env, shop))

    env.process(arrivals())
    env.run(until=until)
    return shop


def pool(env):
    nurses = simpy.Store(env)
    nurses.items = [object(), object()]
    return nurses


def plain(env, shop):
    arrived = env.now
    with shop.desk.request() as turn:
        yield turn
        shop.waits.append(env.now - arrived)
        yield env.timeout(shop.service())


def explicit(env, shop):
    turn = shop.desk.request()
    try:
        yield turn
        yield env.timeout(shop.service())
    finally:
        shop.desk.release(turn)


def reneging(env, shop):
    with shop.desk.request() as turn:
        if turn in (yield turn | env.timeout(2)):
            yield env.timeout(shop.service())


def cancelling(env, shop):
    turn, patience = shop.desk.request(), env.timeout(2)
    yield env.any_of([turn, patience])
    if turn.triggered:
        yield env.timeout(shop.service())
        yield shop.desk.release(turn)
    else:
        turn.cancel()


def balking(env, shop):
    if shop.desk.count < shop.desk.capacity:
        with shop.desk.request():
            yield env.timeout(shop.service())


def pre_empting(env, shop):
    left, priority = shop.service(), shop.rng.choice([0, 1])
    while left > 0:
        with shop.desk.request(priority) as turn:
            began = None
            try:
                yield turn
                began = env.now
                yield env.timeout(left)
                left = 0
            except simpy.Interrupt:
                left -= 0 if began is None else env.now - began


def serve(env, shop, turn=None):
    yield env.timeout(shop.service())
    if turn:
        shop.desk.release(turn)


def handing_on(env, shop):
    turn = shop.desk.request()
    yield turn
    env.process(serve(env, shop, turn))


def by_callback(env, shop):
    turn = shop.desk.request()
    yield turn
    env.timeout(shop.service()).callbacks.append(lambda _: shop.desk.release(turn))


def in_a_subprocess(env, shop):
    with shop.desk.request() as turn:
        yield turn
        yield env.process(serve(env, shop))


def booking_ahead(env, shop):
    with shop.desk.request() as turn:
        yield env.timeout(0.1)
        yield turn
        yield from serve(env, shop)


def borrowing(env, shop):
    nurse = yield shop.desk.get()
    yield env.timeout(2 * shop.service())
    shop.desk.put(nurse)


def unreleased(env, shop):
    turn = shop.desk.request()  # here
    yield turn
    yield env.timeout(shop.service())


def unreleased_on_one_path(env, shop):
    turn = shop.desk.request()  # here
    yield turn
    yield env.timeout(shop.service())
    if shop.rng.random() < 0.95:
        shop.desk.release(turn)


def uncancelled(env, shop):
    turn = shop.desk.request()  # here
    if turn in (yield turn | env.timeout(2)):
        yield env.timeout(shop.service())
        shop.desk.release(turn)


def unyielded(env, shop):
    with shop.desk.request():  # here
        yield env.timeout(shop.service())


def unwaited_timeout(env, shop):
    with shop.desk.request() as turn:
        yield turn
        env.timeout(shop.service())  # here


def unwaited_process(env, shop):
    with shop.desk.request() as turn:  # here
        yield turn
        env.process(serve(env, shop))


def unstarted(env, shop):
    with shop.desk.request() as turn:
        yield turn
        serve(env, shop)  # here


def outside(env, shop):
    with shop.desk.request() as turn:  # here
        yield turn
    yield env.timeout(shop.service())


def own_desk(env, shop):
    desk = simpy.Resource(env)  # here
    with desk.request() as turn:
        yield turn
        yield env.timeout(shop.service())


def keeping(env, shop):
    nurse = yield shop.desk.get()  # here
    yield env.timeout(2 * shop.service())
    if shop.rng.random() < 0.95:
        shop.desk.put(nurse)


def uncancelled_get(env, shop):
    asked = shop.desk.get()  # here
    if asked in (yield asked | env.timeout(1)):
        yield env.timeout(2 * shop.service())
        shop.desk.put(asked.value)


def two_desks(env):
    return [simpy.Resource(env), simpy.Resource(env)]


def both_in_order(env, shop, order=(0, 1)):
    with shop.desk[order[0]].request() as first:
        yield first
        yield env.timeout(0.2)
        with shop.desk[order[1]].request() as second:
            yield second
            yield env.timeout(shop.service() / 2)


def both_in_any_order(env, shop):
    yield from both_in_order(env, shop, shop.rng.sample([0, 1], 2))


def returning(env, shop):
    while True:
        yield shop.desk.request()  # here
        yield env.timeout(shop.service())


def passing_by(env, shop):
    yield env.timeout(shop.service())


def ignoring_the_result(env, shop):
    with shop.desk.request() as turn:  # here
        yield turn | env.timeout(1)
        yield env.timeout(shop.service())


def ignoring_the_result_before_a_process(env, shop):
    with shop.desk.request() as turn:  # here
        yield turn | env.timeout(1)
        yield env.process(serve(env, shop))


def serving_themselves(env, shop):
    with shop.desk.request() as turn:
        result = yield turn | env.timeout(1)
        yield env.timeout(shop.service() if turn in result else 0.1)


def looking_at_the_request(env, shop):
    with shop.desk.request() as turn:
        yield turn | env.timeout(1)
        yield env.timeout(shop.service() if turn.triggered else 0.1)


def looking_at_the_clock(env, shop):
    deadline = env.now + 1
    with shop.desk.request() as turn:
        yield turn | env.timeout(1)
        if env.now < deadline:
            yield env.timeout(shop.service())
        yield env.timeout(0.1)


def filling_in_a_form(env, shop):
    with shop.desk.request() as turn:
        yield turn | env.timeout(1)
        yield env.timeout(0.1)
        yield turn
        yield env.timeout(shop.service())


def booking_far_ahead(env, shop):
    with shop.desk.request() as turn:
        yield env.timeout(0.5)
        yield turn
        yield env.timeout(0.1)


def polling(env, shop):
    with shop.desk.request() as turn:
        while not turn.triggered:
            yield env.timeout(0.1)
        yield env.timeout(shop.service() / 2)


def unyielded_before_a_process(env, shop):
    with shop.desk.request():  # here
        yield env.process(serve(env, shop))


def overwritten_timeout(env, shop):
    with shop.desk.request() as turn:
        yield turn
        work = env.timeout(shop.service())  # here
        work = env.timeout(0.1)
        yield work


def putting_back_the_request(env, shop):
    nurse = shop.desk.get()
    yield nurse
    yield env.timeout(shop.service())
    shop.desk.put(nurse)  # here


def back_orders(days):
    """Demands that nobody waits for, and a log that grows within their reach."""
    env = simpy.Environment()
    stock, log = simpy.Container(env, init=5), []

    def demand():
        while True:
            yield env.timeout(1)
            stock.get(1)
            log.append((env.now, stock.level))

    def supply():
        while True:
            yield env.timeout(10)
            yield stock.put(max(1, 5 + len(stock.get_queue) - stock.level))

    env.process(demand())
    env.process(supply())
    env.run(until=days)


def restarting_source(customers):
    """Each source waits for the next, so they form one long chain. A customer is waiting at the end."""
    env = simpy.Environment()
    teller = simpy.Resource(env)
    shop = Shop(env, random.Random(1), teller, [])

    def source():
        yield env.timeout(2.5)
        env.process(plain(env, shop))
        env.process(plain(env, shop))
        yield env.process(source())

    env.process(source())
    env.run(until=2.5 * (customers // 2) + 1e-6)


# name: (customer, how its desk is made)
SOUND = {
    customer.__name__: (customer, simpy.Resource)
    for customer in [plain, explicit, reneging, cancelling, balking, handing_on, by_callback]
    + [in_a_subprocess, booking_ahead, booking_far_ahead, polling]
    + [serving_themselves, looking_at_the_request, looking_at_the_clock, filling_in_a_form]
} | {
    "pre_empting": (pre_empting, simpy.PreemptiveResource),
    "borrowing": (borrowing, pool),
    "both_in_order": (both_in_order, two_desks),
}
# (customer, how its desk is made, the kind of finding)
FAULTY = [
    (unreleased, simpy.Resource, "never released"),
    (unreleased_on_one_path, simpy.Resource, "never released"),
    (returning, simpy.Resource, "never released"),
    (uncancelled, simpy.Resource, "never cancelled"),
    (uncancelled_get, pool, "never cancelled"),
    (unyielded, simpy.Resource, "never yielded"),
    (unyielded_before_a_process, simpy.Resource, "never yielded"),
    (ignoring_the_result, simpy.Resource, "served without the resource"),
    (ignoring_the_result_before_a_process, simpy.Resource, "served without the resource"),
    (putting_back_the_request, pool, "request put back"),
    (overwritten_timeout, simpy.Resource, "timeout not waited for"),
    (unwaited_timeout, simpy.Resource, "timeout not waited for"),
    (unwaited_process, simpy.Resource, "process not waited for"),
    (unstarted, simpy.Resource, "process not started"),
    (outside, simpy.Resource, "service outside the with"),
    (own_desk, simpy.Resource, "a resource for each customer"),
    (passing_by, simpy.Resource, "never used"),
    (keeping, pool, "never returned"),
    (both_in_any_order, two_desks, "deadlock"),
]
