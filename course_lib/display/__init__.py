"""Figures, widgets and animation."""

from course_lib._moved import moved_names
from course_lib.display.animation import animate
from course_lib.display.diagrams import flow_diagram, modelling_loop
from course_lib.display.experiment_plots import plot_sensitivity, plot_warm_up
from course_lib.display.explorer import explore
from course_lib.display.plots import plot_replications, plot_t_test
from course_lib.display.prediction import Prediction
from course_lib.display.style import ACCENT, GREY, MODEL, OTHER, SYSTEM, axes, use_style
from course_lib.display.timeline import plot_shift
from course_lib.display.turing_game import TuringGame
from course_lib.display.turing_round import Round

__all__ = [
    "ACCENT",
    "GREY",
    "MODEL",
    "OTHER",
    "SYSTEM",
    "Prediction",
    "Round",
    "TuringGame",
    "animate",
    "axes",
    "explore",
    "flow_diagram",
    "modelling_loop",
    "plot_replications",
    "plot_sensitivity",
    "plot_shift",
    "plot_t_test",
    "plot_warm_up",
    "use_style",
]
# Release 1.1 exported these from here, also to `import *`. They are now in `course_lib.report`.
_IN_REPORT = ["Example", "Period", "Report", "Validation", "validate"]
__all__ += _IN_REPORT
__getattr__ = moved_names(**{name: f"course_lib.report:{name}" for name in _IN_REPORT})
