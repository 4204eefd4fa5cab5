"""The Hint and Show solution buttons under a task's feedback."""

from collections.abc import Callable
from html import escape

from IPython import get_ipython
from IPython.display import display

from course_lib.checking.views import Note, Solution

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def in_kernel() -> bool:
    """Whether there is a notebook to show buttons in. IPython in a terminal has no kernel."""
    return getattr(get_ipython(), "kernel", None) is not None


def _as_output(shown: Note | Solution) -> dict:
    data = (
        {"text/markdown": shown.markdown}
        if isinstance(shown, Solution)
        else {"text/html": shown._repr_html_()}
    )
    return {"output_type": "display_data", "data": data, "metadata": {}}


class HelpControls:
    """Two buttons, and a place for what they show. Nothing is sent to the page until one is pressed."""

    def __init__(
        self, id: str, hint: Callable[[str], Note], solution: Callable[[str], Solution | Note]
    ) -> None:
        import ipywidgets as widgets  # slow to import, and a script or the marker never needs it

        self.id, self.hint, self.solution = id, hint, solution
        self.hint_button = widgets.Button(description="Hint")
        self.solution_button = widgets.Button(description="Show solution")
        self.hint_area, self.solution_area = widgets.Output(), widgets.Output()
        self.hint_button.on_click(self._add_hint)
        self.solution_button.on_click(self._toggle_solution)
        buttons = widgets.HBox([self.hint_button, self.solution_button])
        self.box = widgets.VBox([buttons, self.hint_area, self.solution_area])

    def _add_hint(self, _button: object) -> None:
        self.hint_area.outputs = (_as_output(self.hint(self.id)),)

    def _toggle_solution(self, _button: object) -> None:
        was_shown = bool(self.solution_area.outputs)
        self.solution_area.outputs = () if was_shown else (_as_output(self.solution(self.id)),)
        self.solution_button.description = "Show solution" if was_shown else "Hide solution"

    def show(self) -> None:
        """Display the buttons, with a line that takes their place in a saved notebook."""
        still = "Run this cell to get the Hint and Show solution buttons."
        bundle = {
            WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": self.box.model_id},
            "text/html": f"<small><i>{escape(still)}</i></small>",
            "text/plain": still,
        }
        display(bundle, raw=True, metadata={"course": {"still_note": False}})
