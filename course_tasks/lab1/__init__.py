"""The tasks of lab 1, in the order in which they are set."""

TASKS = [
    "lab1-one-teller",
    "lab1-replay",
    "lab1-streams",
    "lab1-assertions",
    "lab1-replicate",
    "lab1-theory",
    "lab1-walk-ins",
    "lab1-morning",
    "lab1-give-up",
    "lab1-mend-cash-machine",
    "lab1-find-lane",
    "lab1-mend-lane",
    "lab1-mend-loan-desk",
    "lab1-shift-test",
    "lab1-mend-phone-line",
    "lab1-assumptions",
]
