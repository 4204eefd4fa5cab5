"""Verification tools for any SimPy model: the audit, traces, invariants and a run controller."""

from course_lib.verify.auditing.audit import audit
from course_lib.verify.controller import Controller
from course_lib.verify.rules import queue_rules
from course_lib.verify.run import Run
from course_lib.verify.tracing import Tracer, contents_and_counts, select_trace, station_counts, violations

__all__ = [
    "Controller",
    "Run",
    "Tracer",
    "audit",
    "contents_and_counts",
    "queue_rules",
    "select_trace",
    "station_counts",
    "violations",
]
