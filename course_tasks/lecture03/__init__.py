"""The tasks of lecture 03, in the order in which they are set."""

TASKS = [
    "structure-delays",
    "record-clean-mean",
    "pool-tellers",
    "pool-spread",
    "pool-mixture",
    "pool-coal-periods",
    "autocorrelation-function",
    "independence-clerks",
    "fit-chi-square",
    "fit-distance-function",
    "fit-bootstrap",
    "fit-loan-distances",
    "assumptions-advice",
]
