"""A Jupyter server extension that saves and opens notebooks with still pictures in place of widgets.

`jupyter/jupyter_server_config.d/` enables it. It changes only the server's copy of a notebook, so the
widgets of a notebook that is open in the browser keep working after a save.
"""

from typing import Any

from jupyter_server.serverapp import ServerApp

from course_tools.stills import replace_widgets


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: ServerApp) -> None:
    contents = server.contents_manager
    mark_trusted_cells = contents.mark_trusted_cells

    def try_to_replace_widgets(notebook: Any, path: str) -> None:
        try:
            replace_widgets(notebook)
        except Exception:  # a damaged notebook must still save and open
            server.log.warning("The widgets in %s were left as they are.", path, exc_info=True)

    def before_saving(model: dict[str, Any], path: str, **_: Any) -> None:
        if model.get("type") == "notebook":
            try_to_replace_widgets(model.get("content"), path)

    def after_reading(nb: Any, path: str = "") -> None:
        mark_trusted_cells(nb, path)  # first, because the signature is that of the notebook on disk
        try_to_replace_widgets(nb, path)

    contents.register_pre_save_hook(before_saving)
    # For notebooks that were saved without this extension. Jupyter has no hook for reading,
    # but it calls this method on every notebook that it reads.
    contents.mark_trusted_cells = after_reading  # type: ignore[method-assign]
