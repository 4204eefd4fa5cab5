"""The tasks of lecture 12, in the order in which they are set."""

TASKS = [
    "case-cost",
    "case-load",
    "case-sharing",
    "case-leakage",
    "case-relative-error",
    "case-error-bias",
    "case-relative-verdict",
    "case-periods-to-accept",
    "case-claim",
    "case-overlap-function",
    "case-rival-function",
    "case-rival-replay",
    "case-sheet-rows",
    "case-sheet-delay",
    "case-plan",
    "case-report",
]
