"""The next-event loop of `CandyFactory`.

A shift makes some 900,000 pieces, too many to give each a SimPy process. So candy and boxes flow at
steady rates between events, and the clock jumps to the next moment at which a rate must change.
"""

import math
from typing import TYPE_CHECKING, Any

from course_lib.verify.run import Run

if TYPE_CHECKING:
    from course_lib.models.candy import CandyFactory

MACHINES = ("candy_maker", "packer", "box_maker")
MAKER_OF = {"candy": "candy_maker", "boxes": "box_maker"}
TINY = 1e-7  # less than this many minutes, pieces or boxes is rounding error

Spells = dict[str, list[tuple[float, float]]]  # each machine's (run time, downtime) pairs, in order


class Shift:
    """The state of one run, and the steps that change it. Start reading at `run`."""

    def __init__(self, factory: "CandyFactory", spells: Spells) -> None:
        self.factory = factory
        self.spells = spells
        self.now = 0.0

        # The machines
        self.rate = {name: getattr(factory, name).rate for name in MACHINES}
        self.down = dict.fromkeys(MACHINES, False)
        self.left: dict[str, float] = {}  # minutes of the present run time or downtime
        self.next_downtime: dict[str, float] = {}
        self.unused = {name: iter(spells[name]) for name in MACHINES}

        # The conveyors
        self.level = {"candy": float(factory.initial_candy), "boxes": float(factory.initial_boxes)}
        self.room = {"candy": factory.candy_capacity, "boxes": factory.box_capacity}
        self.crushed = 0.0  # pieces at the front that will be thrown away
        self.loading = 0.0  # minutes until the operator has loaded a rack

        # Totals and records
        self.made = dict.fromkeys(MACHINES, 0.0)
        self.damaged = 0.0
        self.boxes_loaded = 0.0
        self.interventions = 0
        self.breakdowns: dict[str, list[float]] = {name: [] for name in MACHINES}
        self.repairs: dict[str, list[float]] = {name: [] for name in MACHINES}
        self.happened = [("start", "shift", "packer")]  # event, entity and place, not yet in the trace
        self.events: list[dict] = []

    def run(self) -> Run:
        """Repeat until the shift ends: handle the current events, compute the flows, jump to the next event."""
        for name in MACHINES:
            self.start_running(name)
        while True:
            self.break_and_repair()
            flow = self.flows()
            self.record(flow)
            self.advance(flow)
            if self.factory.minutes - self.now < TINY:
                break
        self.happened = [("end", "shift", "packer")]
        self.record(flow)
        outputs = {
            "production": self.made["packer"] - self.damaged,
            "interventions": self.interventions,
            "damaged": self.damaged,
            "candy_made": self.made["candy_maker"],
            "boxes_made": self.made["box_maker"],
            "boxes_loaded": self.boxes_loaded,
        }
        return Run(outputs, self.log(), self.events)

    def start_running(self, name: str) -> None:
        """Give a machine its next run time, and the downtime that will follow it."""
        spell = next(self.unused[name], None)
        if spell is None:
            raise ValueError(
                f"The record for the {name} ran out at minute {self.now:.1f} of {self.factory.minutes:g}. "
                "Give more of its run times and downtimes, or lower minutes."
            )
        self.down[name] = False
        self.left[name], self.next_downtime[name] = spell

    def break_and_repair(self) -> None:
        """Change the state of each machine whose run time or downtime is used up."""
        for name in MACHINES:
            while self.left[name] < TINY:  # a loop, because a recorded time can be zero
                if self.down[name]:
                    self.repair(name)
                else:
                    self.break_down(name)

    def break_down(self, name: str) -> None:
        """Stop a machine. If it is the packer, the candy at the front of the conveyor is crushed."""
        self.happened.append(("breakdown", name, name))
        self.breakdowns[name].append(self.now)
        self.down[name] = True
        self.left[name] = self.next_downtime[name]
        if name == "packer":
            self.crushed = max(self.crushed, self.factory.damage * self.level["candy"])

    def repair(self, name: str) -> None:
        """Put a machine back to work."""
        self.happened.append(("repair", name, name))
        self.repairs[name].append(self.now)
        self.start_running(name)

    def flows(self) -> dict[str, float]:
        """What each machine makes per minute until the next event. Calls the operator if boxes are short."""
        flow = {name: 0.0 if self.down[name] else self.rate[name] for name in MACHINES}
        # An empty conveyor starves the packer.
        if self.level["candy"] == 0:
            flow["packer"] = min(flow["packer"], flow["candy_maker"])
        short_of_boxes = self.level["boxes"] == 0 and self.boxes_used(flow) > flow["box_maker"]
        if short_of_boxes and not self.loading:
            self.load_rack()
        if self.loading:
            flow["packer"] = 0.0
        # A full conveyor blocks the machine that feeds it.
        if self.level["candy"] == self.room["candy"]:
            flow["candy_maker"] = min(flow["candy_maker"], flow["packer"])
        if self.level["boxes"] == self.room["boxes"]:
            flow["box_maker"] = min(flow["box_maker"], self.boxes_used(flow))
        return flow

    def boxes_used(self, flow: dict[str, float]) -> float:
        """The boxes that the packer fills per minute."""
        return flow["packer"] / self.factory.pieces_per_box

    def load_rack(self) -> None:
        """The operator puts a rack of boxes, or as much as fits, on the empty conveyor."""
        self.happened.append(("intervention", "operator", "packer"))
        self.interventions += 1
        self.level["boxes"] = min(self.factory.rack, self.room["boxes"])
        self.boxes_loaded += self.level["boxes"]
        self.loading = self.factory.loading_time

    def advance(self, flow: dict[str, float]) -> None:
        """Jump to the next event, and bring every clock, total and level up to date."""
        # A downtime passes with the clock. A run time is used up only as fast as the machine works.
        pace = {name: 1 if self.down[name] else flow[name] / self.rate[name] for name in MACHINES}
        growth = {
            "candy": flow["candy_maker"] - flow["packer"],
            "boxes": flow["box_maker"] - self.boxes_used(flow),
        }
        step = self.minutes_to_next_event(pace, growth)
        self.now += step
        for name in MACHINES:
            self.left[name] -= pace[name] * step
            self.made[name] += flow[name] * step
        thrown_away = min(self.crushed, flow["packer"] * step)
        self.crushed -= thrown_away
        self.damaged += thrown_away
        for item, rate in growth.items():
            self.move_level(item, rate, step)
        if self.loading:
            self.loading -= step
            if self.loading < TINY:
                self.loading = 0.0
                self.happened.append(("rack loaded", "operator", "packer"))

    def minutes_to_next_event(self, pace: dict[str, float], growth: dict[str, float]) -> float:
        """The soonest of: the shift's end, a rack loaded, a breakdown or repair, a conveyor full or empty."""
        candidates = [self.factory.minutes - self.now]
        if self.loading:
            candidates.append(self.loading)
        for name in MACHINES:
            if pace[name] > 0:
                candidates.append(self.left[name] / pace[name])
        for item, rate in growth.items():
            if rate > 0:
                candidates.append((self.room[item] - self.level[item]) / rate)
            elif rate < 0:
                candidates.append(self.level[item] / -rate)
        return min(candidates)

    def move_level(self, item: str, rate: float, step: float) -> None:
        """Let a conveyor's level grow at `rate` per minute for `step` minutes."""
        self.level[item] += rate * step
        if rate > 0 and self.room[item] - self.level[item] < TINY:
            self.level[item] = self.room[item]
            self.happened.append(("full", item, MAKER_OF[item]))
        elif rate < 0 and self.level[item] < TINY:
            self.level[item] = 0.0
            self.happened.append(("empty", item, "packer"))

    def state(self, name: str, flow: float) -> str:
        """One word for what a machine is doing."""
        if self.down[name]:
            return "down"
        if flow == self.rate[name]:
            return "running"
        return "slowed" if flow > 0 else "waiting"

    def record(self, flow: dict[str, float]) -> None:
        """Add a row to the trace for each thing that has just happened."""
        states = {name: self.state(name, flow[name]) for name in MACHINES}
        for event, entity, place in self.happened:
            row = {
                "time": self.now,
                "event": event,
                "entity": entity,
                "place": place,
                "waiting": self.level["candy"] if place == "packer" else 0.0,
                "busy": int(flow[place] > 0),
                **states,
                **self.level,
                "candy_room": self.room["candy"],
                "boxes_room": self.room["boxes"],
            }
            self.events.append(row)
        self.happened = []

    def log(self) -> list[dict[str, Any]]:
        """A row for each spell. A breakdown is logged like a customer whose service is the repair."""
        rows = []
        for name in MACHINES:
            breakdowns = iter(self.breakdowns[name])
            repairs = iter(self.repairs[name])
            for run_time, downtime in self.spells[name]:
                broke = next(breakdowns, math.nan)
                happened = not math.isnan(broke)
                row = {
                    "machine": name,
                    "run_time": run_time,
                    "downtime": downtime,
                    "arrival": broke,
                    "start": broke,
                    "end": next(repairs, math.nan),
                    "wait": 0.0 if happened else math.nan,
                    "service": downtime if happened else math.nan,
                }
                rows.append(row)
        return rows
