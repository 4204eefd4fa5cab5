import numpy as np
import pytest
from matplotlib.patches import Circle
from matplotlib.text import Text

from course_lib.display import canvas, explore


def line(ax, slope):
    ax.plot([0, 1], [0, 1 / slope], label="line")
    ax.legend()


def test_a_repaint_leaves_nothing_of_the_last_picture():
    view = explore(line, slope=(0, 9, 1, 4))
    first = view.picture.value
    view.controls["slope"].value = 1
    assert view.picture.value != first
    view.controls["slope"].value = 4
    assert view.picture.value == first


def test_an_error_in_a_repaint_is_shown_and_then_cleared():
    view = explore(line, slope=(0, 9, 1, 4))
    view.controls["slope"].value = 0
    assert "ZeroDivisionError" in view.error.value
    view.controls["slope"].value = 1
    assert view.error.layout.display == "none"


def test_a_repaint_over_saved_axes_matches_a_fresh_picture():
    def fixed_axes(ax, slope):
        line(ax, slope)
        ax.set(ylim=(0, 1), title=f"slope {slope}")

    view = explore(fixed_axes, slope=(0, 9, 1, 4))
    view.controls["slope"].value = 2
    assert view.picture.value == explore(fixed_axes, slope=(0, 9, 1, 2)).picture.value


EXTRAS = {
    "left title": lambda ax: ax.set_title("left", loc="left"),
    "styled title": lambda ax: ax.set_title("right", loc="right", color="red", x=0.8),
    "labels": lambda ax: ax.set(xlabel="x", ylabel="y"),
    "suptitle": lambda ax: ax.figure.suptitle("above"),
    "figure legend": lambda ax: ax.figure.legend(["line"]),
    "twinx": lambda ax: ax.twinx().plot([5, 3]),
    "colorbar": lambda ax: ax.figure.colorbar(ax.scatter([1, 2], [1, 2], c=[1, 2])),
    "inset": lambda ax: ax.inset_axes((0.1, 0.5, 0.3, 0.3)),
    "secondary axis": lambda ax: ax.secondary_xaxis("top"),
    "table": lambda ax: ax.table([["a", "b"]]),
    "artists": lambda ax: [ax.add_artist(Text(1.5, 1.5, "note")), ax.add_artist(Circle((1, 1), 0.2))],
    "scale": lambda ax: ax.set_yscale("log"),
    "inverted": lambda ax: ax.invert_yaxis(),
    "grid": lambda ax: ax.grid(),
    "tick style": lambda ax: ax.tick_params(labelrotation=45),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "tick labels": lambda ax: ax.set_yticks([1, 2], ["one", "two"]),
    "one red tick": lambda ax: ax.get_xticklabels()[3].set_color("red"),
    "spine": lambda ax: ax.spines["left"].set_visible(False),
    "background": lambda ax: ax.figure.set_facecolor("grey"),
    "image": lambda ax: ax.imshow(np.eye(2)),
}


@pytest.mark.parametrize("extra", EXTRAS.values(), ids=EXTRAS)
def test_whatever_is_drawn_a_repaint_matches_a_fresh_picture(extra):
    def draw(ax, more):
        ax.plot([1, 2], [1, 2])
        if more:
            extra(ax)

    view = explore(draw, figsize=(3, 2), more=False)
    without = view.picture.value
    fresh = explore(draw, figsize=(3, 2), more=True).picture.value
    assert fresh != without
    view.controls["more"].value = True
    assert view.picture.value == fresh
    view.paint()
    assert view.picture.value == fresh
    view.controls["more"].value = False
    assert view.picture.value == without


def test_ordinary_drawings_keep_their_axes():
    def draw(ax, slope):
        line(ax, slope)
        ax.hist([1, 2, 2])
        ax.axvline(1)
        ax.grid(alpha=0.3)
        ax.set(xlabel="x", title=f"slope {slope}", xlim=(0, 3))
        ax.set_yticks([0, 1], ["low", "high"])

    view = explore(draw, slope=(0, 9, 1, 4))
    first = view.panels
    for slope in (1, 2):
        view.controls["slope"].value = slope
    assert view.panels is first


def test_a_grid_does_not_keep_its_last_style():
    def draw(ax, red):
        ax.grid(True, **({"color": "red", "linestyle": ":"} if red else {}))

    view = explore(draw, figsize=(3, 2), red=True)
    view.controls["red"].value = False
    assert view.picture.value == explore(draw, figsize=(3, 2), red=False).picture.value


@pytest.fixture
def untested_matplotlib(monkeypatch):
    monkeypatch.setattr(canvas, "NEWEST_TESTED", (0, 0))
    canvas.can_reuse_axes.cache_clear()
    yield
    canvas.can_reuse_axes.cache_clear()


def test_axes_are_reused_on_an_untested_matplotlib_that_works(untested_matplotlib):
    view = explore(line, slope=(0, 9, 1, 4))
    first = view.panels
    view.controls["slope"].value = 1
    assert view.panels is first


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("_settings", lambda artist: ()),  # the settings are no longer in its attributes
        ("_drawn_on", lambda ax: list(ax.lines)),  # some of a drawing survives the wipe
        ("_grid_lines", lambda axis: axis.an_attribute_that_is_gone),
    ],
)
def test_pictures_stay_right_if_matplotlib_changes_inside(untested_matplotlib, monkeypatch, name, broken):
    def draw(ax, more):
        ax.plot([1, 2], [1, 2])
        if more:
            ax.bar([1], [1])
            ax.set_facecolor("grey")

    monkeypatch.setattr(canvas, name, broken)
    view = explore(draw, figsize=(3, 2), more=False)
    without = view.picture.value
    view.controls["more"].value = True
    assert view.picture.value != without
    view.controls["more"].value = False
    assert view.picture.value == without
