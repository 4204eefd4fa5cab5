"""The study template runs as it stands, and with other settings."""

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests import ROOT

SHORT = {"INPUTS": {"minutes": 700}, "REPLICATIONS": 4, "SPECIFICATION": {}, "VARY": {}}


@pytest.fixture
def run(monkeypatch):
    """Run the template's cells, with some settings changed, and return its variables."""
    monkeypatch.setattr("course_lib.display.use_style", lambda: None)

    def run(**settings):
        names = {}
        with pd.option_context("display.max_rows", 60):
            for cell in nbformat.read(ROOT / "templates/study.ipynb", as_version=4).cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
                if "settings" in cell.metadata.get("tags", []):
                    names |= settings
        return names

    yield run
    plt.close("all")


def test_the_example_agrees_with_theory_and_its_figures_show_the_results(run):
    names = run(REPLICATIONS=8)
    assert not names["seen"].findings
    assert names["results"]["nurse utilisation"].mean() == approx(7 / 5 / 2, abs=0.05)
    assert names["ax"].lines[0].get_ydata() == approx(names["across_runs"].to_numpy())

    sensitivity = plt.gca()
    means = sensitivity.lines[0].get_ydata()
    assert (np.diff(means) > 0).all()
    base_case = stats.ttest_1samp(names["response"], 0).confidence_interval()
    assert sensitivity.collections[2].get_segments()[0][:, 1] == approx(base_case)


def test_a_summary_is_compared_with_the_sampling_error_of_both_means(run):
    names = run(**SHORT, DATA={"mean": 30, "sd": 2, "n": 12})
    model = names["response"]
    expected = stats.ttest_ind_from_stats(30, 2, 12, model.mean(), model.std(), len(model), equal_var=False)
    assert names["test"].statistic == approx(expected.statistic)
    assert names["verdict"].startswith("Refine")


@pytest.mark.parametrize(
    "settings, verdict",
    [({"DATA": None}, "Not validated"), ({"TOLERANCE": 50}, "Accept"), ({"DATA": [0, 9]}, "Undecided")],
)
def test_the_other_verdicts(run, settings, verdict):
    assert run(**SHORT, **settings)["verdict"].startswith(verdict)
