"""Tests, power and intervals for comparing a model with a system: thin, named layers over SciPy."""

from course_lib.stats.comparisons import (
    Comparison,
    bonferroni_intervals,
    bootstrap_test,
    hotelling_test,
    regression_test,
)
from course_lib.stats.data_tests import (
    DataTest,
    autocorrelation,
    chi_square_test,
    independence_test,
    kruskal_wallis,
    ks_test,
    two_sample_ks,
)
from course_lib.stats.experiment import Experiment
from course_lib.stats.fitting import Fit, fit
from course_lib.stats.grouped import class_moments, frequency_moments
from course_lib.stats.interval_rule import IntervalDecision, close_enough
from course_lib.stats.output_analysis import (
    batch_means,
    bootstrap_t_interval,
    confidence_interval,
    prediction_interval,
    replications_for,
)
from course_lib.stats.rank_tests import RankTest, rank_test, replay_test, spectral_rank_test
from course_lib.stats.result import HypothesisTest
from course_lib.stats.spectra import spectral_intervals
from course_lib.stats.t_power import power, sample_size
from course_lib.stats.t_tests import TTest, paired_t_test, t_test, t_test_from_summary, welch_test
from course_lib.stats.turing import TuringTest, turing_test

__all__ = [
    "Comparison",
    "DataTest",
    "Experiment",
    "Fit",
    "HypothesisTest",
    "IntervalDecision",
    "RankTest",
    "TTest",
    "TuringTest",
    "autocorrelation",
    "batch_means",
    "bonferroni_intervals",
    "bootstrap_t_interval",
    "bootstrap_test",
    "chi_square_test",
    "class_moments",
    "close_enough",
    "confidence_interval",
    "fit",
    "frequency_moments",
    "hotelling_test",
    "independence_test",
    "kruskal_wallis",
    "ks_test",
    "paired_t_test",
    "power",
    "prediction_interval",
    "rank_test",
    "regression_test",
    "replay_test",
    "replications_for",
    "sample_size",
    "spectral_intervals",
    "spectral_rank_test",
    "t_test",
    "t_test_from_summary",
    "turing_test",
    "two_sample_ks",
    "welch_test",
]
