// JupyterLab loads this file first. A bundler usually generates it, but these few lines are all that
// JupyterLab asks for, so the extension needs no build step and no Node.js.
{
  const folder = document.currentScript.src;
  const style = Object.assign(document.createElement("link"), {
    rel: "stylesheet",
    href: new URL("slides.css", folder),
  });
  document.head.append(style);

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["simulation-course-slides"] = {
    init() {},
    async get() {
      const { plugin } = await import(new URL("plugin.js", folder));
      return () => ({ __esModule: true, default: plugin });
    },
  };
}
