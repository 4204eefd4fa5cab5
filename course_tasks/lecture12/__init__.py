"""The tasks of lecture 12, in the order in which they are set."""

TASKS = [
    "case-sheet-rows",
    "case-sheet-delay",
    "case-relative-error",
    "case-error-bias",
    "case-fieller",
    "case-leakage",
    "case-claim",
    "case-plan",
    "case-report",
]
