"""One look for every figure: large type and Okabe and Ito's colour-blind-safe palette."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from cycler import cycler
from IPython import get_ipython

MODEL = "#0072B2"
SYSTEM = "#D55E00"
OTHER = "#009E73"
ACCENT = "#E69F00"
GREY = "#666666"
FIGURE_SIZE = (9.0, 3.2)
# Twice the 100 dots per inch of a notebook, because a slide at 1920 x 1080 shows a figure twice as large.
SHARP_DPI = 200
# On a slide, JupyterLab's "collapse output" strip would cover a widget's leftmost control.
ON_TOP = "<style>.course-explorer, .course-turing {position: relative; z-index: 1}</style>"


def use_style() -> None:
    """Set the course's look for figures, arrays and tables. Call it once, at the top of a notebook.

    It changes matplotlib's `rcParams` and how many digits NumPy and pandas show, but no value.

    >>> with mpl.rc_context(), np.printoptions(), pd.option_context("display.precision", 6):
    ...     use_style()  # The `with` is only here to put the old look back afterwards.
    ...     print(np.array([1 / 3]))
    [0.333]
    """
    mpl.get_backend()  # Jupyter's back end applies its own settings when it loads, so load it first.
    mpl.rcParams.update(
        {
            "figure.figsize": FIGURE_SIZE,
            "figure.dpi": 100,
            "figure.constrained_layout.use": True,
            "font.size": 13,
            "axes.titlesize": 13,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=[MODEL, SYSTEM, OTHER, ACCENT, "#CC79A7", "#56B4E9", "#000000"]),
            "lines.linewidth": 2.2,
            "legend.frameon": False,
            "legend.fontsize": 12,
        }
    )
    np.set_printoptions(precision=3, suppress=True, legacy="1.25")  # 2.5, not np.float64(2.5)
    pd.set_option("display.precision", 3)
    if shell := get_ipython():
        shell.display_formatter.formatters["text/plain"].float_precision = "%.6g"
        if mpl.get_backend().endswith("inline"):
            from matplotlib_inline.backend_inline import set_matplotlib_formats

            set_matplotlib_formats("retina")  # a PNG with twice the dots per inch, shown at the usual size


def axes(xlabel: str, ylabel: str, title: str = "", **settings: Any) -> Any:
    """Start a figure, and return its matplotlib `Axes` with these labels and `title`.

    Put the units in the labels. Further `settings`, such as `xlim`, go to `Axes.set`.

    >>> ax = axes("Time (minutes)", "Cars waiting", ylim=(0, 10))
    >>> ax.get_xlabel()
    'Time (minutes)'
    """
    import matplotlib.pyplot as plt

    _, ax = plt.subplots()
    ax.set(xlabel=xlabel, ylabel=ylabel, title=title, **settings)
    return ax
