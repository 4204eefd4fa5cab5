"""Real JupyterLab in Chromium, on a scratch copy of the course with scratch settings."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
PATIENCE = 90  # seconds; only a failure waits this long
SETTINGS = {
    # Keep every cell in the page, on screen or not, so that it can be found.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}
WIDGET = "application/vnd.jupyter.widget-view+json"
PANEL = "window.jupyterapp.shell.currentWidget"


def find_browser():
    return next(filter(None, map(shutil.which, BROWSERS)), None)


def scratch_environment(scratch):
    """Environment variables that keep Jupyter away from the user's own settings, and off the network."""
    config = {
        "ServerApp": {"ip": "127.0.0.1"},
        "LabApp": {"expose_app_in_browser": True, "extension_manager": "readonly"},
    }
    files = {"config/jupyter_server_config.json": config}
    files |= {f"settings/@jupyterlab/{name}.jupyterlab-settings": value for name, value in SETTINGS.items()}
    for name, content in files.items():
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).write_text(json.dumps(content), encoding="utf-8")
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    return (
        os.environ
        | {"TQDM_DISABLE": "1"}
        | {variable: str(scratch / name) for variable, name in folders.items()}
    )


def server_details(scratch):
    """What the server has written of itself, or None until it has written all of that."""
    try:
        return json.loads(next(scratch.glob("runtime/jpserver-*.json")).read_text(encoding="utf-8"))
    except (StopIteration, ValueError):
        return None


@contextmanager
def serve(scratch):
    """Run `course lab` in scratch/course, and yield what the server says of itself: url, token, root_dir."""
    command = [sys.executable, "-m", "course_tools", "lab", str(scratch / "course"), "--no-browser"]
    log = scratch / "server.log"
    for stale in scratch.glob("runtime/jpserver-*.json"):  # a server that was killed leaves its file
        stale.unlink()
    with log.open("wb") as output:
        server = subprocess.Popen(
            [*command, "--port=0"], env=scratch_environment(scratch), stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (details := server_details(scratch)):
            if server.poll() is not None or time.monotonic() > deadline:
                said = log.read_text(encoding="utf-8", errors="replace")
                raise RuntimeError(f"JupyterLab did not start:\n{said}")
            time.sleep(0.1)
        yield details
    finally:
        stop(server)


def stop(process):
    """End a process and its descendants; on Windows, ending it alone would leave the server running."""
    children = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
    for child in children:
        if child.is_running():
            child.kill()


class Notebook:
    """One open notebook. `page` is its Playwright page."""

    def __init__(self, page):
        self.page, self.has_run = page, False
        self.cells = page.locator(".jp-Notebook .jp-Cell")
        self.explorers = page.locator(".course-explorer")

    def command(self, name):
        """Run a JupyterLab command to its end."""
        self.page.evaluate(
            """([name, seconds]) => Promise.race([
                window.jupyterapp.commands.execute(name).then(() => null),
                new Promise((_, fail) => setTimeout(() => fail(Error(name + " hung")), 1000 * seconds)),
            ])""",
            [name, 2 * PATIENCE],
        )

    def outputs(self):
        """Every cell's outputs, as the notebook file would hold them."""
        return self.page.evaluate(f"{PANEL}.model.toJSON().cells.flatMap(cell => cell.outputs ?? [])")

    def run_all(self):
        """Run every cell, and wait until the widgets are drawn. Raises if a cell did."""
        self.command("notebook:run-all-cells")
        self.has_run = True
        for output in self.outputs():
            if output["output_type"] == "error":
                raise RuntimeError(f"a cell raised {output['ename']}: {output['evalue']}")
        widgets = sum(WIDGET in output.get("data", {}) for output in self.outputs())
        if widgets:
            self.page.locator(".jp-OutputArea-output > .jupyter-widgets").nth(widgets - 1).wait_for()

    def save(self):
        """Save as Ctrl+S does, and wait until the file is written."""
        self.page.evaluate(f"{PANEL}.context.save()")

    def sources(self):
        return self.page.evaluate(f"{PANEL}.content.widgets.map(cell => cell.model.sharedModel.getSource())")

    def run_cell(self, index, source=None):
        """Run one cell, after typing `source` over what it held, and return its locator."""
        cell = self.cells.nth(index)
        cell.locator(".cm-content").click()
        if source is not None:
            self.page.keyboard.press("ControlOrMeta+a")
            self.page.keyboard.insert_text(source)
        self.command("notebook:run-cell")
        return cell

    def screenshots(self, folder):
        """Save the notebook a screenful at a time, and return the files."""
        folder.mkdir(parents=True, exist_ok=True)
        scroller = self.page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer")
        files, top = [], 0
        while top < scroller.evaluate("node => node.querySelector('.jp-Notebook-footer').offsetTop"):
            scroller.evaluate("(node, top) => { node.scrollTop = top }", top)
            self.page.wait_for_timeout(200)  # editors and formulas are drawn as they come into view
            files.append(folder / f"{len(files) + 1:02}.png")
            self.page.screenshot(path=files[-1])
            top += scroller.evaluate("node => node.clientHeight") - 60
        return files


class Lab:
    """A running JupyterLab and a browser. `folder` is the scratch copy that it serves."""

    def __init__(self, scratch, browser):
        self.scratch, self.browser = scratch, browser
        self._running = ExitStack()

    def start(self):
        server = self._running.enter_context(serve(self.scratch))
        self.url, self.token, self.folder = server["url"], server["token"], Path(server["root_dir"])

    def stop(self):
        self._running.close()

    def restart(self):
        """Stop the server and its kernels, and start another on the same folder. Close notebooks first."""
        self.stop()
        self.start()

    @contextmanager
    def open(self, path=None, width=1280, height=900):
        """Open a notebook by its path under `folder`, or with no path whatever `course lab` opens on."""
        page = self.browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(1000 * PATIENCE)
        try:
            # A workspace of its own, or JupyterLab would reopen the notebooks before it.
            place = f"lab/workspaces/{secrets.token_hex(4)}/tree/{path}" if path else ""
            page.goto(f"{self.url}{place}?token={self.token}")
            page.wait_for_function(
                """() => {
                    const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
                    return kernel?.status === "idle" && kernel.connectionStatus === "connected"
                        && !document.querySelector("#jupyterlab-splash");
                }"""
            )
            yield Notebook(page)
            page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")
        finally:
            page.close()


@contextmanager
def jupyterlab():
    """Start JupyterLab and Chromium, and yield a `Lab`."""
    executable = find_browser()
    if executable is None:
        raise RuntimeError(f"no browser on PATH; looked for {', '.join(BROWSERS)}")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=executable) as browser,
    ):
        lab = Lab(Path(scratch), browser)
        lab.start()
        try:
            yield lab
        finally:
            lab.stop()
