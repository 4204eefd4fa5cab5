"""The tasks of lecture 01, in the order in which they are set."""

TASKS = [
    "verify-audit",
    "verify-metamorphic",
    "verify-banks-errors",
    "verify-banks-line",
    "verify-law-errors",
    "verify-new-errors",
    "verify-invariant",
    "verify-simpy-queue",
    "verify-counts",
    "verify-little-reports",
    "verify-mg1",
    "verify-jackson",
    "verify-bug-hunt",
    "verify-test",
    "verify-limits",
]
