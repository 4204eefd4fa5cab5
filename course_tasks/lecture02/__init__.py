"""The tasks of lecture 02, in the order in which they are set."""

TASKS = [
    "face-standards",
    "face-directions",
    "face-half-width",
    "face-interval",
    "face-saving",
    "face-elasticity",
    "face-elasticity-function",
    "face-critical-reach",
    "face-interaction",
    "face-enough-detail",
    "face-four-banks",
    "face-objective-interval",
    "face-review-plan",
]
