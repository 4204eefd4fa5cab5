"""What the audit keeps of a run: plain numbers and names, and none of the model's own objects."""

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

from course_lib._summary import Summary
from course_lib.verify.auditing.source_code import Site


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


@dataclass(eq=False)
class Place:
    """One Resource, Store or Container in one run."""

    kind: str  # "Resource", "Store" or "Container"
    site: Site
    made_at: float
    made_by_a_process: bool
    name: str = ""
    visits: list["Visit"] = field(default_factory=list)
    capacities: list["Reading"] = field(default_factory=list)
    levels: list["Reading"] = field(default_factory=list)
    puts: int = 0
    blocked_puts: list["Visit"] = field(default_factory=list)
    still_blocked: list["Visit"] = field(default_factory=list)
    returns: int = 0  # puts that gave back what had been taken
    is_supplied: bool = False  # whether anything new was put in after the start
    work_left: float = 0  # how long the services in progress at the end still needed

    @property
    def is_pool(self) -> bool:
        """Whether it is a Store or Container whose contents are borrowed and given back."""
        return self.returns > 0 and not self.is_supplied


@dataclass(slots=True, eq=False)
class Visit:
    """One request, or one `get`. A time is NaN until that event happens."""

    place: Place
    entity: str
    site: Site
    priority: Any
    arrival: float
    start: float = math.nan
    end: float = math.nan
    outcome: str = "still waiting"

    @property
    def outranks_customers(self) -> bool:
        """A negative priority is the usual way to take a server off duty, with no one to serve."""
        return isinstance(self.priority, Real) and float(self.priority) < 0


class Reading(NamedTuple):
    """A place's capacity or level from some time on. `event` is "" if a visit's own row shows the change."""

    time: float
    value: float
    place: Place
    event: str = ""
    entity: str = ""


@dataclass(eq=False)
class RunRecord:
    """One environment's history. A visit enters `history` when it arrives, starts and ends."""

    start: float
    end: float
    has_run: bool = False
    places: list[Place] = field(default_factory=list)
    history: list[Visit | Reading] = field(default_factory=list)
    # Seen as they happened, but reported only if the whole block confirms them: (kind, site) -> place.
    suspicions: dict[tuple[str, Site], Place] = field(default_factory=dict)
    at_the_end: list[Finding] = field(default_factory=list)
