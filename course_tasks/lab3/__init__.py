"""The tasks of lab 3, in the order in which they are set."""

TASKS = [
    "candy-paired-t",
    "candy-paired-decision",
    "candy-paired-n",
    "lab3-entity",
    "lab3-starving",
    "lab3-blocking",
    "lab3-breakdown-clock",
    "lab3-breakdowns",
    "lab3-rack",
    "lab3-first-test",
    "lab3-clue",
    "lab3-limit",
    "lab3-sticking",
    "lab3-second-test",
    "lab3-conveyor",
    "lab3-assumptions",
]
