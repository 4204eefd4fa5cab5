import re

import nbformat

from course_lib.material import material_root
from course_tools.blanking import make_exercises
from course_tools.marking.editions import handed_out
from course_tools.marking.essays import text_around
from course_tools.marking.notebook import CHECK, read_submission

ROOT = material_root()


def test_each_exercise_notebook_links_to_the_next_row_of_the_readme():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (?:\d\d|Lab \d) \| \[.*?\]\((.*?)\)", readme)
    assert len(rows) == len(list(ROOT.glob("solutions/*.ipynb")))
    for row, following in zip(rows, [*rows[1:], "templates/validation_report.ipynb"], strict=True):
        solutions = nbformat.read(ROOT / "solutions" / row.split("/")[1], as_version=4)
        assert f"](../{following})" in make_exercises(solutions).cells[-1].source


def test_the_link_is_not_collected_as_a_written_answer(tmp_path):
    notebook = nbformat.read(ROOT / "exercises/00_start_here.ipynb", as_version=4)
    id = CHECK.findall("\n".join(handed_out("00")))[-1]
    answer = next(cell for cell in notebook.cells if id in CHECK.findall(cell.source))
    notebook.cells = [answer, nbformat.v4.new_markdown_cell("My answer."), notebook.cells[-1]]
    assert "../notebooks/01" in notebook.cells[-1].source
    nbformat.write(notebook, tmp_path / "work.ipynb")
    work = read_submission(tmp_path / "work.ipynb", "")
    assert text_around(work, id, "00", with_code=False) == "My answer."
