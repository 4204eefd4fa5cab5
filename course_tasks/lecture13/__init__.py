"""The tasks of lecture 13, in the order in which they are set."""

TASKS = [
    "uncertainty-input-errors",
    "uncertainty-coverage",
    "uncertainty-refit-function",
    "uncertainty-bootstrap-function",
    "uncertainty-percentile",
    "uncertainty-noise",
    "uncertainty-contribution",
    "uncertainty-data-or-runs",
    "uncertainty-mornings",
    "uncertainty-verdict",
    "uncertainty-designs",
    "uncertainty-advice",
]
