"""The tasks of lecture 14, in the order in which they are set."""

TASKS = [
    "project-purpose",
    "project-log",
    "project-inputs",
    "project-draw",
    "project-obvious",
    "project-error",
    "project-obvious-verdict",
    "project-clues",
    "project-diagnosis",
    "project-steps",
    "project-by-hand",
    "project-revised",
    "project-verify",
    "project-calibrate",
    "project-freeze",
    "project-plan",
    "project-validate",
    "project-predict",
    "project-trial",
    "project-advice",
]
