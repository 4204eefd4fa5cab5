"""The tasks of lecture 07, in the order in which they are set."""

TASKS = [
    "calibrate-service",
    "calibrate-other-load",
    "calibrate-held-out",
    "calibrate-verdict",
    "calibrate-function",
    "calibrate-bank",
    "calibrate-rivals",
    "calibrate-reuse",
    "credible-errors",
    "credible-grades",
    "credible-document",
    "credible-next-step",
    "credible-philosophies",
    "credible-published-study",
    "credible-tools",
    "credible-kinds-of-system",
]
