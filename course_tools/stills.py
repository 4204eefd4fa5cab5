"""Replace the widgets in a notebook's outputs with their still pictures.

A widget lives in the kernel, and a saved output holds only its id. JupyterLab prefers that id to any
picture saved beside it, so with a new kernel it shows "model not found". The id must therefore go.

The Jupyter server imports this file, so it must not import `course_lib` or anything else that is large.
"""

from typing import Any

from nbformat import NotebookNode, from_dict

WIDGET = "application/vnd.jupyter.widget-view+json"
WIDGET_STATE = "application/vnd.jupyter.widget-state+json"
STILL_NOTE = "*A still picture. To make it interactive, run the cells above and then this one.*"
NO_STILL_NOTE = "*This output is interactive. To see it, run the cells above and then this one.*"


def _note(text: str) -> dict[str, Any]:
    return {"output_type": "display_data", "metadata": {}, "data": {"text/markdown": text}}


def _without_widget(output: dict[str, Any]) -> list[dict[str, Any]]:
    """The outputs that take the place of one widget."""
    data = {kind: value for kind, value in output["data"].items() if kind != WIDGET}
    still = {**output, "data": data}
    if output.get("metadata", {}).get("course", {}).get("still_note") is False:
        return [still]
    if set(data) <= {"text/plain"}:  # only the widget's repr, which tells a reader nothing
        return [_note(NO_STILL_NOTE)]
    return [still, _note(STILL_NOTE)]


def with_stills(outputs: list[Any]) -> list[NotebookNode]:
    """A copy of one cell's outputs, in which each widget is its still picture followed by a note.

    A widget with no still becomes just a note. An output whose metadata hold
    `{"course": {"still_note": false}}` gets no note.
    """
    kept = []
    for output in outputs:
        if WIDGET in output.get("data", {}):
            kept += _without_widget(output)
        else:
            kept.append(output)
    return [from_dict(output) for output in kept]


def replace_widgets(notebook: dict[str, Any]) -> None:
    """Apply `with_stills` to every cell. If that raises an error, the notebook is unchanged."""
    if notebook.get("metadata", {}).get("widgets", {}).get(WIDGET_STATE, {}).get("state"):
        return  # saved with "Save Widget State Automatically", so its widgets need no kernel
    cells = [cell for cell in notebook.get("cells", []) if cell.get("outputs")]
    replacements = [with_stills(cell["outputs"]) for cell in cells]
    for cell, outputs in zip(cells, replacements, strict=True):
        cell["outputs"] = outputs
