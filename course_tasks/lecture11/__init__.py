"""The tasks of lecture 11, in the order in which they are set."""

TASKS = [
    "design-standard-error",
    "design-welch-df",
    "design-welch-interval",
    "design-paired-interval",
    "design-gain",
    "design-replications",
    "design-verdict-function",
    "design-synchronise",
    "design-broken-pairs",
    "design-bonferroni",
    "design-shortlist",
    "design-winner",
    "design-bank-study",
    "design-advice",
]
