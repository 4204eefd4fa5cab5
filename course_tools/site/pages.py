"""Gather the website's sources: the notebooks, the manual, a front page and the reference."""

import json
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import nbformat

from course_tools.blanking import make_exercises
from course_tools.site.contents import REPORT_PAGE, REPORT_TEMPLATE, readme_text, sections
from course_tools.site.exercise_data import exercises_with_data
from course_tools.site.links import Repository, run_bar
from course_tools.site.reference import reference_pages
from course_tools.site.sample_report import SAMPLE, SECTION, sample_report, with_sample

SPOILERS = ("solutions", "course_tasks", "course_lib/puzzles")
# Code is matched first, so that `models[0](x)` is not taken for a link.
LINK = re.compile(
    r"(?s:```.*?```)|`[^`\n]*`|!?\[(?P<words>[^\]]*)\]\((?P<path>[^):#\s]*)(?:#(?P<heading>[^)\s]*))?\)"
)


def _place(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _read(path: Path) -> nbformat.NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is not a notebook that can be read: {error}") from error


def _anchor(heading: str) -> str:
    """JupyterLab's anchor for a heading keeps capitals and punctuation. The site's has neither."""
    return re.sub(r"[^\w-]", "", unquote(heading).lower())


def write_download(notebook: nbformat.NotebookNode, path: Path) -> None:
    """Write a notebook, and the script through which static/from_disk.js downloads it."""
    text = nbformat.writes(notebook) + "\n"
    _place(path).write_text(text, encoding="utf-8")
    script = f"saveNotebook({json.dumps(path.name)}, {json.dumps(text)});\n"
    path.with_name(f"{path.name}.js").write_text(script, encoding="utf-8")


def _stands_for_buttons(output: nbformat.NotebookNode) -> bool:
    """Whether an output is the line that a saved notebook has in place of the help buttons."""
    return output.get("metadata", {}).get("course", {}).get("still_note") is False


def notebook_page(root: Path, page: str) -> tuple[nbformat.NotebookNode, nbformat.NotebookNode]:
    """A notebook as the site shows it, and as a reader downloads it."""
    worked = root / "solutions" / Path(page).name
    # Exercises are made afresh, because someone may have answered those in the folder.
    if page.startswith("exercises/") and worked.is_file():
        try:
            shown, download = exercises_with_data(_read(worked)), make_exercises(_read(worked))
        except SyntaxError as error:
            raise ValueError(f"{worked} has a line that is not Python: {error.text}") from error
    else:
        shown, download = _read(root / page), _read(root / page)
    for cell in (cell for cell in shown.cells if cell.cell_type == "code"):
        cell.outputs = [output for output in cell.outputs if not _stands_for_buttons(output)]
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata["tags"] = [*cell.metadata.get("tags", []), "hide-input"]
    return shown, download


def sidebar(contents: dict[str, list[str]]) -> str:
    """Sphinx's tables of contents, for the foot of the front page."""
    return "".join(
        "\n".join(["", "```{toctree}", f":caption: {heading}", ":hidden:", "", *pages, "```", ""])
        for heading, pages in contents.items()
    )


def stage(root: Path, source: Path, solutions: bool, repository: Repository | None = None) -> None:
    """Write into `source` every page of the site, and the files that they link to."""
    contents = sections(root, solutions)
    pages = [page for section in contents.values() for page in section]
    withheld = set() if solutions else {root / folder for folder in SPOILERS}

    def relink(text: str, page: str) -> str:
        def follow(link: re.Match[str]) -> str:
            if link["path"] is None:
                return link[0]
            target = ((root / page).parent / unquote(link["path"] or Path(page).name)).resolve()
            if target == root / "README.md":
                return link[0].replace("README.md", "index.md")
            if not target.is_file() or not target.is_relative_to(root) or withheld & set(target.parents):
                return "" if link[0].startswith("!") else link["words"]
            if target.relative_to(root).as_posix() not in pages:
                shutil.copyfile(target, _place(source / target.relative_to(root)))
            if target.suffix == ".ipynb" and link["heading"]:
                return f"[{link['words']}]({link['path']}#{_anchor(link['heading'])})"
            return link[0]

        return LINK.sub(follow, text)

    files = source / "_files"
    files.mkdir(parents=True, exist_ok=True)
    if REPORT_PAGE in pages or REPORT_TEMPLATE in pages:
        (files / SAMPLE).write_text(sample_report(), encoding="utf-8")

    notebooks = [page for page in pages if page.endswith(".ipynb")]
    for page in notebooks:
        shown, download = notebook_page(root, page)
        for cell in shown.cells:
            if cell.cell_type == "markdown":
                cell.source = relink(cell.source, page)
        if page == REPORT_TEMPLATE:
            shown.cells.append(nbformat.v4.new_markdown_cell(SECTION))
        nbformat.write(shown, _place(source / page))
        write_download(download, files / page)

    reference = reference_pages()
    contents.setdefault("Look up", []).extend(reference)
    texts = {page: (root / page).read_text(encoding="utf-8") for page in pages if page.endswith(".md")}
    texts = {page: relink(text, page) for page, text in texts.items()} | reference
    if REPORT_PAGE in texts:
        texts[REPORT_PAGE] = with_sample(texts[REPORT_PAGE])
    texts["index.md"] = relink(readme_text(root), "README.md") + sidebar(contents)
    for page, text in texts.items():
        _place(source / page).write_text(text, encoding="utf-8")

    installing = "docs/install.md" in pages
    # A Markdown file that a page links to becomes a page too.
    all_pages = [*notebooks, *(path.relative_to(source).as_posix() for path in source.rglob("*.md"))]
    bars = {page.rpartition(".")[0]: run_bar(page, repository, installing) for page in all_pages}
    (source / "bars.json").write_text(json.dumps(bars), encoding="utf-8")
    shutil.copyfile(Path(__file__).with_name("conf.py"), source / "conf.py")
    shutil.copytree(Path(__file__).with_name("static"), source / "_static")
