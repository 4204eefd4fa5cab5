"""A box of widgets that also carries a still picture, for saved notebooks and viewers with no kernel."""

from typing import Any

import ipywidgets as widgets

WIDGET = "application/vnd.jupyter.widget-view+json"


class BoxWithStill(widgets.VBox):
    """A `VBox` whose output holds both the live widget and what `still` returns."""

    # ipywidgets 7, which Colab has, displays a widget through this method, and would leave out the still.
    _ipython_display_ = None

    def still(self) -> dict[str, Any]:
        """The still picture by MIME type, such as "image/png" or "text/html", and a "text/plain"."""
        raise NotImplementedError

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        live = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        return {WIDGET: live} | self.still()
