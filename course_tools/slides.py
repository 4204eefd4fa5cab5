"""How a lecture looks in slide mode. `course build` writes this into each lecture's metadata.

JupyterLab's fonts extension, which comes with the slide show, turns that metadata into CSS.
"""

from nbformat import NotebookNode

# Slides are laid out for 1280 x 720, where this unit is one pixel. It grows with the screen.
UNIT = "min(100vw / 1280, 100vh / 720)"
PRESENTING = "body[data-jp-deck-mode='presenting'] &"


def scaled(pixels: float) -> str:
    return f"calc({pixels} * {UNIT})"


SIZES = {
    "--jp-code-font-size": scaled(18),
    "--jp-content-font-size1": scaled(22),
    "--jp-content-font-size3": scaled(30),
    "--jp-content-font-size4": scaled(34),
    "--jp-content-font-size5": scaled(42),
    "--jp-content-line-height": "1.35",
    "--jp-ui-font-size1": scaled(19),
    "--jp-widgets-font-size": scaled(21),
    "--jp-widgets-inline-height": scaled(34),
    "--jp-widgets-inline-width": scaled(540),
    "--jp-widgets-inline-width-short": scaled(200),
    "--jp-widgets-slider-handle-size": scaled(22),
}
RULES = {
    # Folded code only draws, so the room sees the drawing alone.
    ".jp-Cell-inputWrapper:has(.jp-InputPlaceholder)": {"display": "none"},
    ".jp-InputPrompt": {"display": "none"},
    ".jp-OutputPrompt": {"display": "none"},
    ".jp-OutputArea-promptOverlay": {"display": "none"},
    ".jp-RenderedMarkdown img": {
        "width": scaled(900),
        "max-width": "100%",
        "display": "block",
        "margin": "auto",
    },
    ".jp-RenderedImage img, .course-explorer img, .course-prediction img": {
        "width": "100% !important",
        "height": "auto",
        "max-height": scaled(460),
        "object-fit": "contain",
    },
    ".jp-RenderedHTMLCommon table": {"font-size": scaled(19)},
    ".course-explorer .widget-readout": {"min-width": scaled(80), "max-width": "none"},
    ".widget-toggle-button": {"width": "auto", "padding": "0 1em"},
    ".widget-checkbox input": {"width": scaled(20), "height": scaled(20)},
}


def apply_style(lecture: NotebookNode) -> None:
    """Give the notebook the course's slide style, in place of any that it had."""
    styles = {PRESENTING: SIZES}
    for selectors, rule in RULES.items():
        styles[", ".join(f"{PRESENTING} {selector}" for selector in selectors.split(", "))] = rule
    lecture.metadata["@deathbeds/jupyterlab-fonts"] = {"styles": {":root": styles}}
