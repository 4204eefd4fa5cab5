"""Sphinx's settings for `course site`, which copies this file among the site's sources."""

import json
from pathlib import Path
from typing import Any

project = html_title = "Verification and validation of simulation models"
language = "en"  # Sphinx 9.0 lacks a plural form for "en_GB", and search then ends with an error
extensions = ["myst_nb"]
nb_execution_mode = "off"
nb_code_prompt_show = "Show the {type}"
nb_code_prompt_hide = "Hide the {type}"
myst_enable_extensions = ["dollarmath", "deflist"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
suppress_warnings = [
    "myst.header",  # a slide's heading may skip a level
    "toc.not_included",  # a Markdown file that the manual links to is a page outside the sidebar
]
smartquotes = False  # readers copy answers and arguments such as "reject" into code
highlight_language = "none"
html_theme = "furo"
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False
html_domain_indices = add_module_names = False
toc_object_entries_show_parents = "hide"
html_static_path = ["_static"]
html_css_files = ["style.css"]
html_js_files = ["from_disk.js"]
html_extra_path = ["_files"]  # published as they are: the notebooks to download, and the sample report
exclude_patterns = ["_files"]


def write_formula(writer: Any, node: Any) -> None:
    """Write MathML, which browsers draw without a script or the network."""
    from docutils.nodes import SkipNode
    from latex2mathml.converter import convert

    writer.body.append(convert(node.astext(), display="block" if node.tagname == "math_block" else "inline"))
    raise SkipNode


def setup(app: Any) -> None:
    bars = json.loads(Path(app.srcdir, "bars.json").read_text(encoding="utf-8"))

    def add_bar(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
        context["theme_announcement"] = bars.get(page, bars["index"])

    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("html-page-context", add_bar)
