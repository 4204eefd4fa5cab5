"""The tasks of lab 4, in the order in which they are set."""

TASKS = [
    "lab4-conceptual-model",
    "lab4-offered-loads",
    "lab4-erlang",
    "lab4-walk-through",
    "lab4-findings",
    "lab4-fix",
    "lab4-tests",
    "lab4-estimate",
    "lab4-reproduce",
    "lab4-balking",
    "lab4-blocking",
    "lab4-exact",
    "lab4-review",
]
