"""The tasks of lecture 10, in the order in which they are set."""

TASKS = [
    "output-kind",
    "output-standard-error",
    "output-half-width",
    "output-prediction",
    "output-error-or-risk",
    "output-replications",
    "output-replications-function",
    "output-coverage-function",
    "output-skew",
    "output-batch-function",
    "output-theory-check",
    "output-advice",
]
