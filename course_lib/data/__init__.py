"""Data sets, each with its credit."""

from course_lib.data import published
from course_lib.data.measured import (
    air_conditioning,
    aircraft_fleet,
    coal_dates,
    coal_gaps,
    coal_interarrival_times,
)
from course_lib.data.thread_pool import record_thread_pool, thread_pool_recording
from course_lib.data.write_lock import record_write_lock, write_lock_recording
from course_lib.reading.logs import read_log
from course_lib.reading.tables import read_table

__all__ = [
    "air_conditioning",
    "aircraft_fleet",
    "coal_dates",
    "coal_gaps",
    "coal_interarrival_times",
    "published",
    "read_log",
    "read_table",
    "record_thread_pool",
    "record_write_lock",
    "thread_pool_recording",
    "write_lock_recording",
]
