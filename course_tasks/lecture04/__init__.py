"""The tasks of lecture 04, in the order in which they are set."""

TASKS = [
    "jobshop-wip-t",
    "jobshop-wip-decision",
    "jobshop-wip-power",
    "jobshop-wip-n",
    "jobshop-flow-t",
    "jobshop-flow-decision",
    "jobshop-flow-n",
    "jobshop-flow-meaning",
    "bank-one-sided-p",
    "interval-function",
    "interval-rule-function",
    "jobshop-close-enough",
    "jobshop-advice",
    "one-day-rank",
    "one-day-t-test",
]
