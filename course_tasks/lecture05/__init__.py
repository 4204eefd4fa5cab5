"""The tasks of lecture 05, in the order in which they are set."""

TASKS = [
    "jobshop-paired-t",
    "jobshop-paired-decision",
    "jobshop-paired-n",
    "pairing-variance",
    "paired-test-function",
    "replay-log",
    "practical-interval",
    "replay-limits",
    "candy-paired-t",
    "candy-paired-decision",
    "candy-paired-n",
    "shop-replay-gain",
    "shop-replay-advice",
    "shop-find-rule",
    "store-replay-function",
    "store-replay-error",
]
