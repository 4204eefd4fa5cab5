"""The tasks of lab 2, in the order in which they are set."""

TASKS = [
    "lab2-routes",
    "lab2-groups",
    "lab2-rules",
    "lab2-time-average",
    "lab2-measure",
    "lab2-orders",
    "lab2-warm-up",
    "lab2-saw-theory",
    "lab2-known-mean",
    "lab2-jobs-test",
    "lab2-days-test",
    "lab2-paired-test",
    "lab2-which-rule",
    "lab2-compare-rules",
    "lab2-assumptions",
]
