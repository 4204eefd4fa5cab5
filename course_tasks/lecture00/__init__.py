"""The tasks of lecture 00, in the order in which they are set."""

TASKS = [
    "start-average-delay",
    "start-utilisation",
    "start-four-words",
    "start-delays-function",
    "start-many-runs",
]
