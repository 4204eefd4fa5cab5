"""A figure that is drawn on again and again, quickly.

New axes are slow to build, lay out and draw. So after an ordinary drawing (data, titles, labels,
limits, ticks, scales, grid) we wipe the axes and use them again. A drawing that changed anything else,
such as a colour bar or a second y axis, cannot be wiped, and the next one gets a new figure.

matplotlib has no public way to ask what a drawing changed, so we compare each artist's attributes, and
ignore some private ones by name. `can_reuse_axes` guards against a version in which that no longer works.
"""

from collections.abc import Callable
from functools import cache
from io import BytesIO
from typing import Any

from matplotlib import __version_info__, rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import FuncFormatter
from PIL import Image

from course_lib.display.style import SHARP_DPI

NEWEST_TESTED = (3, 11)  # version of matplotlib
SIMPLE_VALUES = (str, int, float, tuple, list, dict, type(None), FontProperties)
# matplotlib's names for what `_wipe` undoes, or what each drawing works out anew.
# A name missing from here costs speed, but never gives a wrong picture.
DRAWN = {"_children", "containers", "legend_", "_current_image", "_localaxes"}
LIMITS = {"ignore_existing_data_limits", "_autoscale_on", "_stale_viewlims"}
TICKS = {"majorTicks", "minorTicks", "_major_tick_kw", "_minor_tick_kw"}
PLACES = {"_text", "_x", "_y", "_xy", "_xorig", "_yorig", "_invalidx", "_invalidy"}
CACHES = {"_stale", "_animated", "_renderer", "_layout_engine", "_path", "_transformed_path", "_x_filled"}
NOT_SETTINGS = DRAWN | LIMITS | TICKS | PLACES | CACHES | {"_subslice"}
GRID_STYLE = ("color", "alpha", "linestyle", "linewidth")
GRID_KEYS = {"gridOn", *(f"grid_{name}" for name in GRID_STYLE)}


def _drawn_on(ax: Any) -> list[Any]:
    """The data, notes and legend on the axes."""
    drawn = [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]
    if ax.get_legend():
        drawn.append(ax.get_legend())
    return drawn


def _grid_lines(axis: Any) -> list[Any]:
    """The grid lines that are switched on."""
    return [tick.gridline for tick in [*axis.majorTicks, *axis.minorTicks] if tick.gridline.get_visible()]


def _wipe(ax: Any) -> list[Any]:
    """Undo an ordinary drawing, and return the three titles, now empty.

    Unlike `ax.clear()`, this keeps the tick objects, which are slow to build.
    """
    for artist in _drawn_on(ax):
        artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    ax.relim()
    # Setting a scale also brings back the usual ticks and tick labels.
    ax.set(xscale="linear", yscale="linear", xlabel="", ylabel="")
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)
    if _grid_lines(ax.xaxis) or _grid_lines(ax.yaxis):
        usual: Any = rcParams
        ax.grid(which="both", **{name: usual[f"grid.{name}"] for name in GRID_STYLE})
        ax.grid(False, which="both")
    if rcParams["axes.grid"]:
        ax.grid(True, which=rcParams["axes.grid.which"], axis=rcParams["axes.grid.axis"])
    return [ax.set_title("", loc=side) for side in ("left", "center", "right")]


def _settings(artist: Any) -> tuple:
    """An artist's colours, sizes, switches and so on, in a form that can be compared."""
    return tuple(
        (name, str(value))
        for name, value in vars(artist).items()
        if name not in NOT_SETTINGS and isinstance(value, SIMPLE_VALUES)
    )


def _tick_style(axis: Any, which: str) -> dict[str, Any]:
    """What `tick_params` has set for the "major" or "minor" ticks, apart from the grid."""
    return {name: str(value) for name, value in axis.get_tick_params(which).items() if name not in GRID_KEYS}


def _frame(ax: Any) -> list[Any]:
    """All that an ordinary drawing can change in the picture of the empty axes."""
    frame = [*ax.get_xlim(), *ax.get_ylim()]
    for axis in (ax.xaxis, ax.yaxis):
        frame += [axis.get_label_text(), axis.get_scale()]
        frame += [_settings(line) for line in _grid_lines(axis)]
        for minor, ticker in [(False, axis.major), (True, axis.minor)]:
            ticks = axis.get_ticklocs(minor=minor)
            frame += [list(ticks), ticker.formatter.format_ticks(ticks), ticker.formatter.get_offset()]
    return frame


class Canvas:
    """A row of `panels` axes, in a figure of `figsize` inches, that `paint` turns into pictures.

    If `may_reuse` is False, every picture gets a new figure, which is slower but needs nothing private.
    """

    def __init__(self, figsize: tuple[float, float], panels: int, may_reuse: bool = True) -> None:
        self.figsize = figsize
        self.panel_count = panels
        self.may_reuse = may_reuse
        self.reusable = False

    def paint(self, draw: Callable[[Any], Any]) -> bytes:
        """Call `draw` with empty axes, and return the picture as the bytes of a JPEG file."""
        used_before = self.reusable
        self._draw(draw)
        if used_before and not self.reusable:
            self._draw(draw)  # Again, on a new figure: a colour bar or table is sized by the axes it finds.
        if self.reusable:
            self._render_over_background()
        else:
            self._lay_out()
            self.agg.draw()
        pixels = Image.frombuffer("RGBA", self.agg.get_width_height(), self.agg.buffer_rgba())  # type: ignore[arg-type]
        self.pixels = pixels.convert("RGB")
        # A PNG of this size takes five times as long to write. No subsampling keeps thin lines in colour.
        jpeg = BytesIO()
        self.pixels.save(jpeg, "jpeg", quality=90, subsampling=0)
        return jpeg.getvalue()

    def small_png(self) -> bytes:
        """The latest picture at half its width and height, as the bytes of a PNG file."""
        png = BytesIO()
        self.pixels.reduce(2).save(png, "png")
        return png.getvalue()

    def _draw(self, draw: Callable[[Any], Any]) -> None:
        """Call `draw` with empty axes, and note whether they can be used again."""
        if not self.reusable:
            self._new_figure()
        if not self.may_reuse:
            draw(self.panels)
            return
        self.titles = [title for ax in self.kept_axes for title in _wipe(ax)]
        self.reusable = False  # It stays so if `draw` fails half-way.
        self.settings: list[Any] = self.settings or self._all_settings()
        draw(self.panels)
        self.reusable = self._all_settings() == self.settings

    def _new_figure(self) -> None:
        # No pyplot here: a widget's callbacks may run on another thread.
        self.figure = Figure(figsize=self.figsize, dpi=SHARP_DPI, layout="constrained")
        self.agg = FigureCanvasAgg(self.figure)
        self.panels = self.figure.subplots(1, self.panel_count)
        self.kept_axes = self.figure.axes
        self.titles = []
        self.settings = []
        self.margins: list[Any] = []
        self.frames: list[Any] = []

    def _all_settings(self) -> list[Any]:
        """The settings of every part of the figure that `_wipe` leaves in place."""
        parts = [self.figure, self.figure.patch, *self.titles]
        tick_styles = []
        for ax in self.kept_axes:
            parts += [ax, ax.patch, *ax.spines.values(), *ax.tables]
            for axis in (ax.xaxis, ax.yaxis):
                parts += [axis, axis.label, axis.offsetText]
                tick_styles += [_tick_style(axis, "major"), _tick_style(axis, "minor")]
                for tick in axis.majorTicks:
                    parts += [tick.label1, tick.tick1line]
        settings = {_settings(part) for part in parts}  # A set, so that more of the same tick is no change.
        title_places = [title.get_position()[0] for title in self.titles]
        return [settings, tick_styles, title_places, self.figure.axes, self.figure.bbox.bounds]

    def _lay_out(self) -> None:
        """Size the axes to leave room for what is around them, and then hold them still."""
        for title in self.titles:
            title.set_animated(False)
        for ax in self.kept_axes:
            if self.margins:  # Laid out before: start again as new axes would.
                ax.set_subplotspec(ax.get_subplotspec())  # type: ignore[arg-type]
        self.figure.set_layout_engine("constrained", w_pad=0.12)
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")

    def _margins(self) -> list[Any]:
        """What needs room around the axes. New numbers on the ticks are left out, so the axes hold still."""
        texts = list(self.titles)
        margins: list[Any] = []
        for ax in self.kept_axes:
            texts += [ax.xaxis.label, ax.yaxis.label]
            margins.append(ax.get_legend() is None)
            for axis in (ax.xaxis, ax.yaxis):
                formatter = axis.get_major_formatter()
                margins.append(type(formatter))
                if isinstance(formatter, FuncFormatter):  # Ticks that were given names
                    names = formatter.format_ticks(list(axis.get_majorticklocs()))
                    margins.append(max((len(str(name)) for name in names), default=0))
        return margins + [len(text.get_text().splitlines()) for text in texts]

    def _render_over_background(self) -> None:
        """Draw the contents over a saved picture of the empty axes, which is renewed only if they change."""
        margins = self._margins()
        if margins != self.margins:
            self._lay_out()
            self.margins = margins
            self.frames = []
        contents = [artist for ax in self.kept_axes for artist in _drawn_on(ax)] + self.titles
        frames = [_frame(ax) for ax in self.kept_axes]
        if frames != self.frames:
            for artist in contents:
                artist.set_animated(True)  # matplotlib leaves these out of a full draw
            self.agg.draw()
            self.settings = []  # A full draw adjusts some, so they must be read again.
            self.frames = frames
            self.background = self.agg.copy_from_bbox(self.figure.bbox)
        self.agg.restore_region(self.background)
        for artist in sorted(contents, key=lambda artist: artist.zorder):
            self.figure.draw_artist(artist)


@cache
def can_reuse_axes() -> bool:
    """Whether wiped axes give the same picture as new ones. On an untested matplotlib, try it once."""
    if __version_info__[:2] <= NEWEST_TESTED:
        return True

    def plain(ax: Any) -> None:
        ax.plot([0, 1], [0, 1])

    def ordinary(ax: Any) -> None:
        ax.bar(["a", "b"], [1, 20], label="bars")
        ax.set(title="title", xlabel="x", ylabel="y", yscale="log", xlim=(3, -1))
        ax.grid(color="red")
        ax.legend()

    def styled(ax: Any) -> None:
        ax.set_facecolor("grey")

    canvas = Canvas((3, 2), 1)
    try:
        first = canvas.paint(plain)
        for draw in (ordinary, styled):
            canvas.paint(draw)
            if canvas.paint(plain) != first:
                return False
    except Exception:  # Whatever has changed in matplotlib, a new figure for each picture still works.
        return False
    return True
