"""The acceptance rules of lecture 06's data sets. DO NOT EDIT."""

import numpy as np

from course_lib.checking.acceptance import keeps_apart
from course_lib.puzzles.mystery import Mystery, replay
from course_tasks.frozen import common


def turing_told(game: dict[str, int]) -> bool:
    # turing-told-p: of the eight games, only this one has P(X = x) too close to P(X >= x).
    return (game["simulated"], game["found"]) != (9, 8)


def mystery_branch(branch: Mystery) -> bool:
    days = branch.observe().groupby("day")
    system = days["wait"].mean().to_numpy()
    model = np.array([replay(branch.model, day)["wait"].mean() for _, day in days])
    differences = system - model
    mean = differences.mean()
    # mystery-validate
    return keeps_apart(mean, [-mean], 0.0051) and common.t_decision(differences, 0, 0.05).is_fair()
