"""The tasks of lecture 08, in the order in which they are set."""

TASKS = [
    "compare-observations",
    "compare-welch-df",
    "compare-welch-interval",
    "compare-welch-limits",
    "compare-bonferroni-critical",
    "compare-bonferroni-intervals",
    "compare-regression-f",
    "compare-regression-slope",
    "compare-bootstrap-function",
    "compare-method",
    "compare-advice",
]
