"""A figure with controls that repaints quickly, because it keeps its axes between repaints."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

from course_lib.display.canvas import Canvas, can_reuse_axes
from course_lib.display.still import BoxWithStill
from course_lib.display.style import FIGURE_SIZE, ON_TOP


def _control(name: str, abbreviation: Any) -> Any:
    """A widget, or `interact`'s shorthand for one; a fourth number in a range is the starting value."""
    if isinstance(abbreviation, tuple) and len(abbreviation) == 4:
        control = widgets.interactive.widget_from_abbrev(abbreviation[:3], abbreviation[3])
    else:
        control = widgets.interactive.widget_from_abbrev(abbreviation)
    if control is None:
        raise ValueError(f"{name}={abbreviation!r} is not a control: give a range, a list or a widget.")
    control.description = control.description or name.replace("_", " ")
    control.style.description_width = "initial"
    control.layout.margin = "2px 16px 2px 2px"
    return control


class Explorer(BoxWithStill):
    """Controls above one picture. See `explore`."""

    def __init__(
        self, draw: Callable[..., Any], controls: dict[str, Any], figsize: tuple[float, float], panels: int
    ) -> None:
        self.draw = draw
        self.controls = {name: _control(name, value) for name, value in controls.items()}
        self.canvas = Canvas(figsize, panels, may_reuse=can_reuse_axes())
        size = {"width": f"{figsize[0] * 100:.0f}px", "max_width": "100%"}
        self.picture = widgets.Image(format="jpeg", layout=size)
        self.error = widgets.Label(layout={"display": "none"})
        self.paint()
        for control in self.controls.values():
            control.observe(self._repaint, "value")
        row = widgets.HBox(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self.error, self.picture, widgets.HTML(ON_TOP, layout={"display": "none"})])
        self.add_class("course-explorer")

    @property
    def figure(self) -> Figure:
        """The matplotlib figure of the latest picture."""
        return self.canvas.figure

    @property
    def panels(self) -> Any:
        """The axes, or the array of axes, of the latest picture."""
        return self.canvas.panels

    def paint(self) -> None:
        """Draw the picture for the controls' present values. Moving a control calls this."""
        values = {name: control.value for name, control in self.controls.items()}
        self.picture.value = self.canvas.paint(lambda panels: self.draw(panels, **values))

    def _repaint(self, _change: Any) -> None:
        # JupyterLab sends a callback's error to a log that nobody has open, so show it here.
        try:
            self.paint()
        except Exception as error:
            self.error.value = f"The picture was not updated. {type(error).__name__}: {error}"
            self.error.layout.display = None
        else:
            self.error.layout.display = "none"

    def still(self) -> dict[str, Any]:
        """The latest picture, without its controls."""
        return {"image/png": self.canvas.small_png(), "text/plain": "<Figure with controls>"}


def explore(
    draw: Callable[..., Any],
    /,
    *,
    figsize: tuple[float, float] = FIGURE_SIZE,
    panels: int = 1,
    **controls: Any,
) -> Explorer:
    """Show a figure with controls, and call `draw(ax, **values)` on empty axes whenever one moves.

    Each further keyword makes a control, and names an argument of `draw`. A control is a widget, a list
    of choices, True or False, or a range `(low, high, step, start)`. `figsize` is the width and height
    in inches. With several `panels`, side by side, `ax` is an array of axes.

    Returns a widget: end a cell with it. Its `.controls` holds the controls by name.

    >>> view = explore(lambda ax, slope: ax.plot([0, 1], [0, slope]), slope=(0, 5, 1, 2))
    >>> view.controls["slope"].value
    2
    """
    return Explorer(draw, controls, figsize, panels)
