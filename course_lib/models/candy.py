"""The candy factory of Banks, Carson, Nelson and Nicol. The layout is theirs; every parameter is ours.

This file says what a factory is and where its breakdowns come from. `candy_shift.py` simulates a shift.
"""

from dataclasses import dataclass

import pandas as pd

from course_lib import _checks as checks
from course_lib.models.candy_shift import MACHINES, Shift, Spells
from course_lib.models.model import Model, Run
from course_lib.models.streams import Streams

PIECES_PER_METRE = 1000
BOXES_PER_METRE = 10


@dataclass(frozen=True)
class Machine:
    """One machine of a `CandyFactory`. It works for a run time, is down for a downtime, and so on.

    Args:
        rate: Pieces per minute at full speed (boxes per minute, for the box maker).
        mean_run: Mean minutes of work between breakdowns. Run times are exponential.
        mean_down: Mean minutes that a repair takes. Downtimes are exponential.

    If it is never blocked or starved, a machine works for mean_run minutes in every mean_run + mean_down:

    >>> packer = Machine(rate=4400, mean_run=30, mean_down=2)
    >>> packer.rate * packer.mean_run / (packer.mean_run + packer.mean_down)  # pieces a minute
    4125.0
    """

    rate: float
    mean_run: float
    mean_down: float

    def __post_init__(self) -> None:
        for name in ("rate", "mean_run", "mean_down"):
            checks.number(getattr(self, name), name, above=0)


@dataclass(frozen=True)
class CandyFactory(Model):
    """A candy maker and a box maker each feed a packer over a conveyor.

    A machine's run time passes only while it works. When the packer has no boxes, an operator loads more.

    Args:
        candy_maker, packer, box_maker: Each is a `Machine`.
        candy_conveyor: Metres. A metre holds 1,000 pieces.
        box_conveyor: Metres. A metre holds 10 boxes.
        pieces_per_box: Pieces that the packer puts in a box.
        rack: Boxes that the operator loads, if that many fit.
        loading_time: Minutes for which the packer waits while a rack is loaded.
        damage: Share of the candy on the conveyor that is crushed when the packer breaks down.
            It is at the front, and is packed and then thrown away.
        initial_candy, initial_boxes: Pieces and boxes on the conveyors at the start.
        minutes: Length of the shift.

    A run's outputs are totals for the shift: `production` (good pieces packed), `interventions` (racks
    loaded), `damaged` and `candy_made` (pieces), `boxes_made` and `boxes_loaded`. Its log has a row for
    each spell: one machine's run time and the downtime that follows.

    A short box conveyor calls the operator more often:

    >>> usual = CandyFactory().replicate(10, seed=1)
    >>> short = CandyFactory(box_conveyor=5).replicate(10, seed=1)
    >>> print(short["interventions"].mean() > usual["interventions"].mean())
    True
    """

    candy_maker: Machine = Machine(4600, 35, 4)
    packer: Machine = Machine(4400, 30, 2)
    box_maker: Machine = Machine(46, 30, 4)
    candy_conveyor: float = 20
    box_conveyor: float = 20
    pieces_per_box: int = 100
    rack: int = 150
    loading_time: float = 1
    damage: float = 0.15
    initial_candy: float = 0
    initial_boxes: float = 0
    minutes: float = 240

    def __post_init__(self) -> None:
        for name in MACHINES:
            if not isinstance(getattr(self, name), Machine):
                raise ValueError(f"{name} must be a Machine(rate, mean_run, mean_down).")
        for name in ("candy_conveyor", "box_conveyor"):
            checks.number(getattr(self, name), name, at_least=0.1)
        for name in ("pieces_per_box", "rack"):
            checks.whole_number(getattr(self, name), name, at_least=1)
        checks.number(self.loading_time, "loading_time", at_least=0)
        checks.number(self.minutes, "minutes", above=0)
        if checks.number(self.damage, "damage", at_least=0) > 1:
            raise ValueError(f"damage is a share, from 0 to 1, not {self.damage}.")
        for name, room in [("initial_candy", self.candy_capacity), ("initial_boxes", self.box_capacity)]:
            if checks.number(getattr(self, name), name, at_least=0) > room:
                raise ValueError(f"{name} is {getattr(self, name):g}, but its conveyor holds only {room:g}.")

    @property
    def candy_capacity(self) -> float:
        """The pieces that the candy conveyor holds.

        >>> CandyFactory(candy_conveyor=5).candy_capacity
        5000
        """
        return self.candy_conveyor * PIECES_PER_METRE

    @property
    def box_capacity(self) -> float:
        """The boxes that the box conveyor holds.

        >>> CandyFactory(box_conveyor=5).box_capacity
        50
        """
        return self.box_conveyor * BOXES_PER_METRE

    def simulate(self, random: Streams) -> Run:
        """Make one run, with a stream for each machine. `run` and `replicate` call this.

        It draws enough spells for a machine that never waits, so any design can replay the run's log:

        >>> from course_lib.models import streams
        >>> log = CandyFactory(minutes=240).simulate(streams(seed=1)).log
        >>> packer = log[log["machine"] == "packer"]
        >>> print(packer["run_time"].sum() + packer["downtime"].sum() >= 240)
        True
        """
        spells: Spells = {name: [] for name in MACHINES}
        for name in MACHINES:
            machine = getattr(self, name)
            covered = 0.0
            while covered < self.minutes:
                run_time = random[name].exponential(machine.mean_run)
                downtime = random[name].exponential(machine.mean_down)
                spells[name].append((run_time, downtime))
                covered += run_time + downtime
        return Shift(self, spells).run()

    def replay(self, record: pd.DataFrame | dict) -> Run:
        """Run a trace-driven simulation on recorded breakdowns, such as a run's log. Returns the `Run`.

        `record` is a table with the columns `machine`, `run_time` and `downtime` (both in minutes). Each
        machine's rows are in order, and must last the shift.

        The candy maker works for 10 minutes at 4,600 pieces a minute, and is then down to the end:

        >>> record = {
        ...     "machine": ["candy_maker", "packer", "box_maker"],
        ...     "run_time": [10, 99, 99],
        ...     "downtime": [99, 1, 1],
        ... }
        >>> round(CandyFactory(minutes=30).replay(record).outputs["production"])
        46000
        """
        table = pd.DataFrame(record)
        missing = [name for name in ("machine", "run_time", "downtime") if name not in table]
        if missing:
            raise ValueError(f"The record has no column called {' or '.join(missing)}.")
        run_times = checks.durations(table["run_time"], "run_time").tolist()
        downtimes = checks.durations(table["downtime"], "downtime").tolist()
        spells: Spells = {name: [] for name in MACHINES}
        for name, run_time, downtime in zip(table["machine"], run_times, downtimes, strict=True):
            checks.one_of(name, "machine", MACHINES)
            spells[name].append((run_time, downtime))
        return Shift(self, spells).run()
