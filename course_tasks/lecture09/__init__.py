"""The tasks of lecture 09, in the order in which they are set."""

TASKS = [
    "input-families",
    "input-frequency",
    "input-classes",
    "input-variance-function",
    "input-qq-function",
    "input-lognormal",
    "input-chi-square",
    "input-equal-classes",
    "input-ks",
    "input-thinning-function",
    "input-queue",
    "input-decision",
    "input-plan",
]
