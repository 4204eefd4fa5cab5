"""The tasks of lecture 06, in the order in which they are set."""

TASKS = [
    "turing-told-p",
    "turing-coin-p",
    "turing-function",
    "turing-power",
    "turing-enough",
    "turing-room",
    "turing-give-aways",
    "turing-meaning",
    "turing-design",
    "turing-judge",
    "mystery-validate",
    "mystery-difference",
    "mystery-revision",
    "second-mystery-revision",
]
