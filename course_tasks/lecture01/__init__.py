"""The tasks of lecture 01, in the order in which they are set."""

TASKS = [
    "verify-mg1",
    "verify-jackson",
    "verify-little-reports",
    "verify-counts",
    "verify-banks-errors",
    "verify-banks-line",
    "verify-law-errors",
    "verify-new-errors",
    "verify-invariant",
    "verify-simpy-queue",
    "verify-bug-hunt",
    "verify-test",
    "verify-limits",
    "verify-audit",
    "verify-metamorphic",
]
