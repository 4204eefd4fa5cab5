"""How much time and memory a student's code may use before it is stopped."""

from dataclasses import dataclass
from functools import cached_property
from types import FrameType

from course_lib.checking.guarding.watchdog import Usage, steps_per_second

LEAST_SECONDS = 1.0  # of CPU time, which even the fastest computer allows
CLOCK_SECONDS = 60.0  # for a loop that sleeps, and so uses no CPU time


@dataclass
class Limits:
    """steps: the work allowed, in passes of a simple loop, so that a slower computer allows more seconds.

    megabytes: the growth in memory allowed.
    """

    steps: float
    megabytes: float

    @cached_property
    def cpu_seconds(self) -> float:
        return self.steps / steps_per_second()

    def memory_passed(self, used: Usage) -> str:
        """The reason to stop code that has used this much; "" if there is none."""
        if used.megabytes > self.megabytes:
            return f"We stopped your code because it had taken more than {self.megabytes:g} MB of memory."
        return ""

    def time_passed(self, used: Usage) -> str:
        """The reason to stop code that has run for this long; "" if there is none."""
        if used.cpu_seconds > LEAST_SECONDS and used.cpu_seconds > self.cpu_seconds:
            return f"We stopped your code because it was still running after {used.cpu_seconds:.1f} seconds."
        if used.clock_seconds > max(CLOCK_SECONDS, 20 * used.cpu_seconds):
            return (
                f"We stopped your code because it was still waiting after {used.clock_seconds:.0f} seconds."
            )
        return ""


def is_importing(frames: list[FrameType]) -> bool:
    """The first import of a large library takes seconds, which are not the student's doing."""
    return any(frame.f_code.co_filename.startswith("<frozen importlib") for frame in frames)
