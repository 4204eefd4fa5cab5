"""What the audit keeps of a run: plain numbers and names, and none of the model's own objects."""

import math
import struct
from array import array
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from course_lib._summary import Summary
from course_lib.verify.auditing.source_code import Site

# One timeout takes 24 bytes. `line` is an index into `RunRecord.timeout_sites`.
TIMEOUT = np.dtype([("made_at", "f8"), ("delay", "f8"), ("line", "i4"), ("process", "i4")])
PACKED_TIMEOUT = struct.Struct("ddii")
pack_timeout = PACKED_TIMEOUT.pack
NO_PROCESS = -1


@dataclass(frozen=True, repr=False)
class Finding(Summary):
    """One thing that looks wrong: its `kind`, `what` was seen, the `site` in the code, and `why`, the likely cause."""

    kind: str
    what: str
    site: Site
    why: str
    place: str = ""

    @property
    def title(self) -> str:
        """The heading that is printed. Programs should compare `kind`, which never changes."""
        return "Growing queue" if self.kind == "growing line" else self.kind.capitalize()

    @property
    def line(self) -> int:
        """The line's number, in its file or its notebook cell."""
        return self.site.line

    @property
    def where(self) -> str:
        """The line's number, file, function and text."""
        return str(self.site)

    def _summary(self) -> tuple[str, dict[str, str]]:
        return self.title, {"What": self.what, "Where": self.where, "Likely cause": self.why}


class Processes:
    """The processes of one run. A process is known by its index here, in the order in which they started.

    `started_at` is NaN for one that started before the audit. `parents` holds the process that started each,
    or NO_PROCESS. A request that no process made has an entry of its own, with the function "request".
    """

    def __init__(self) -> None:
        self.functions: list[str] = []
        self.started_at = array("d")
        self.parents = array("i")
        self._ordinals = array("i")
        self._counts: Counter[str] = Counter()

    def add_request(self) -> int:
        """Make an entry for a request that no process made, and return its index."""
        self.functions.append("request")
        self.started_at.append(math.nan)
        self.parents.append(NO_PROCESS)
        return len(self.functions) - 1

    def name(self, process: int) -> str:
        """Such as "customer 3", for the third process that the function `customer` ran."""
        for function in self.functions[len(self._ordinals) : process + 1]:
            self._counts[function] += 1
            self._ordinals.append(self._counts[function])
        return f"{self.functions[process]} {self._ordinals[process]}"

    def starts(self) -> dict[str, np.ndarray]:
        """For each process function, by name, the times at which its processes started."""
        times = defaultdict(list)
        for function, time in zip(self.functions, self.started_at, strict=True):
            if not math.isnan(time):
                times[function].append(time)
        return {function: np.array(each) for function, each in times.items()}


@dataclass(eq=False)
class Place:
    """One Resource, Store or Container in one run."""

    kind: str  # "Resource", "Store" or "Container"
    site: Site
    made_at: float
    made_by_a_process: bool
    processes: Processes  # those of the whole run
    name: str = ""
    visits: list["Visit"] = field(default_factory=list)
    capacities: list["Reading"] = field(default_factory=list)
    # The time, the new level, and the process that put something in, if that was the cause.
    # Python's garbage collector skips tuples of numbers, so they cost much less than a Reading each.
    level_changes: list[tuple[float, float, int | None]] = field(default_factory=list)
    puts: int = 0
    blocked_puts: list["Visit"] = field(default_factory=list)
    still_blocked: list["Visit"] = field(default_factory=list)
    returns: int = 0  # puts that gave back what had been taken
    is_supplied: bool = False  # whether anything new was put in after the start
    has_own_methods: bool = False  # whether a subclass replaces `request`, `get` or `put`
    work_left: float = 0  # how long the services in progress at the end still needed

    @property
    def levels(self) -> list["Reading"]:
        """Each level that a Store or Container has had, in order."""
        return [
            Reading(time, level, self, "" if putter is None else "put", putter)
            for time, level, putter in self.level_changes
        ]

    @property
    def is_pool(self) -> bool:
        """Whether it is a Store or Container whose contents are borrowed and given back."""
        return self.returns > 0 and not self.is_supplied

    @property
    def may_be_hidden(self) -> bool:
        """Whether its own methods may keep its requests away from SimPy, and so from the audit."""
        return self.has_own_methods and not self.visits


@dataclass(slots=True, eq=False)
class Visit:
    """One request, or one `get`. A time is NaN until that event happens."""

    place: Place
    process: int  # an index into the run's `processes`
    site: Site
    priority: Any
    arrival: float
    # How many timeouts the run had made by each event. Times alone cannot settle a tie.
    timeouts_at_arrival: int = 0
    start: float = math.nan
    end: float = math.nan
    outcome: str = "still waiting"
    timeouts_at_start: int | None = None
    timeouts_at_end: int | None = None

    @property
    def entity(self) -> str:
        """The name of the process that made the request."""
        return self.place.processes.name(self.process)

    @property
    def outranks_customers(self) -> bool:
        """A negative priority is the usual way to take a server off duty, with no one to serve."""
        return isinstance(self.priority, Real) and float(self.priority) < 0


@dataclass(slots=True)
class Reading:
    """A place's capacity or level from some time on. `event` is "" if a visit's own row shows the change."""

    time: float
    value: float
    place: Place
    event: str = ""
    process: int | None = None

    @property
    def entity(self) -> str:
        """The name of the process that made the change, if it is known."""
        return "" if self.process is None else self.place.processes.name(self.process)


@dataclass(eq=False)
class RunRecord:
    """One environment's history. A visit enters `history` when it arrives, starts and ends.

    A place in `history` stands for the next of its `levels`.
    """

    start: float
    end: float
    has_run: bool = False
    places: list[Place] = field(default_factory=list)
    history: list[Visit | Reading | Place] = field(default_factory=list)
    # Seen as they happened, but reported only if the whole block confirms them: (kind, site) -> place.
    suspicions: dict[tuple[str, Site], Place] = field(default_factory=dict)
    at_the_end: list[Finding] = field(default_factory=list)
    # Those who left `yield request | timeout` without the resource, and how many timeouts were made by then.
    continued_without: list[tuple[Visit, int]] = field(default_factory=list)
    processes: Processes = field(default_factory=Processes)
    timeout_sites: list[Site] = field(default_factory=list)
    packed_timeouts: bytearray = field(default_factory=bytearray)
    # When a process stopped waiting for a timeout that had not ended, by the timeout's row.
    abandoned_at: dict[int, float] = field(default_factory=dict)

    @property
    def timeouts(self) -> np.ndarray:
        """A row for each timeout, in the order made, with the fields of TIMEOUT. Ask only after the block.

        `delay` is the full delay as drawn, even if an interrupt or the end of the run cut it short.
        """
        return np.frombuffer(self.packed_timeouts, dtype=TIMEOUT)

    def site_of_timeout(self, row: int) -> Site:
        """Where one timeout was made. Unlike `timeouts`, this may be asked while the run goes on."""
        _, _, line, _ = PACKED_TIMEOUT.unpack_from(self.packed_timeouts, row * TIMEOUT.itemsize)
        return self.timeout_sites[line]

    def timeouts_by_site(self) -> dict[Site, np.ndarray]:
        """The rows of `timeouts` that each call in the model made. A Site has a `function` and a `line`."""
        timeouts = self.timeouts
        return {site: timeouts[timeouts["line"] == line] for line, site in enumerate(self.timeout_sites)}
