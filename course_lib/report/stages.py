"""Compare each stage of a stay, since errors in two stages may cancel in the whole."""

import numpy as np
import pandas as pd

from course_lib.report.replay import Replayer

WHOLE_STAY = "whole stay"


def stage_means(replayer: Replayer, customers: pd.DataFrame) -> dict[str, float]:
    """One period's mean time in each stage, for the system's customers or the model's."""
    compared = customers[replayer.compared]
    means = {}
    for place, visits in compared.groupby(replayer.places[replayer.compared], sort=False):
        at = f" at {place}" if place else ""
        means[f"delay{at}"] = visits["wait"].mean()
        means[f"start to end{at}"] = (visits["end"] - visits["start"]).mean()
    whole = replayer.compared_customers(customers) if replayer.settings.entity else compared
    return means | {WHOLE_STAY: whole["stay"].mean()}


def compare(replayers: list[Replayer], replays: dict[str, list[pd.DataFrame]]) -> pd.DataFrame:
    """A row for each stage, and one for the whole stay. Periods have equal weight, as in the verdict."""
    system = [stage_means(each, each.record) for each in replayers]
    model = [
        pd.DataFrame([stage_means(each, played) for played in replays[each.name]]).mean()
        for each in replayers
    ]
    table = pd.DataFrame({"system": pd.DataFrame(system).mean(), "model": pd.DataFrame(model).mean()})
    table = table.loc[[*table.index.drop(WHOLE_STAY), WHOLE_STAY]].dropna()
    difference = table["system"] - table["model"]
    return table.assign(difference=difference.mask(np.isclose(difference, 0), 0.0)).rename_axis("stage")
