"""The acceptance rules of lecture 14's data sets. DO NOT EDIT."""

from course_lib.checking.acceptance import keeps_apart
from course_tasks.lecture14.reference_models import Log, obvious, revised

STEPS = (1, 2, 5, 10, 15, 20, 25, 25, 25, 50, 50, 100)


def _starts(log: Log) -> list[float]:
    return [write["start"] for write in sorted(log, key=lambda write: write["arrival"])]


def project_three_writes(writes: dict[str, list[float]]) -> bool:
    # project-by-hand: the third write overtakes the second, and neither starts when a queue would start it
    _, second, third = _starts(revised(writes["arrivals"], writes["holds"], STEPS))
    _, second_in_queue, third_in_queue = _starts(obvious(writes["arrivals"], writes["holds"]))
    return (
        third < second
        and keeps_apart(second, [second_in_queue], 0.01)
        and keeps_apart(third, [third_in_queue], 0.01)
    )
