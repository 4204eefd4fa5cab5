"""The validation report: its writer and its template. test_report_validate.py tests the findings."""

import shutil
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

import ipywidgets
import matplotlib as mpl
import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

from course_lib.models import TellerLines
from course_lib.report import Report, validate
from tests import ROOT

TEMPLATES = ROOT / "templates"
EXAMPLE = TEMPLATES / "simulated_log.csv"
MARKUP = '<img src=x.png onerror="alert(1)"></td><script>alert(2)</script> &amp; $x$'
OUR_TAGS = "html head meta title style body h1 h2 section p ul li div table tr th td strong span img"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def assert_inert(self):
        for tag, attributes in self.tags:
            assert tag in OUR_TAGS.split()
            assert set(attributes) <= {
                "lang",
                "charset",
                "http-equiv",
                "content",
                "name",
                "style",
                "alt",
                "src",
            }
            assert tag != "img" or attributes["src"].startswith("data:image/png;base64,")
            assert "url(" not in attributes.get("style", "")
        assert "url(" not in self.text and "@import" not in self.text


def template():
    return nbformat.read(TEMPLATES / "validation_report.ipynb", as_version=4)


OWN_WORDS = {"TITLE": "t", "PURPOSE": "p", "MODEL_IN_WORDS": "m", "ASSUMPTIONS": [], "TREATMENTS": {}}
# The same values as the example's, which a student is free to choose.
OWN_VALUES = {"TOLERANCE": "20%", "my_model": TellerLines(tellers=2, shared_line=True)}
BY_DAY = {
    "FILE": ROOT / "tests/data/report/servers_by_day.csv",
    "COLUMNS": {"date": "day"},
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the template's cells here, with some settings changed, and return its variables."""
    monkeypatch.chdir(tmp_path)
    # Drawing is most of the time, and the test in a real kernel does it.
    monkeypatch.setattr("course_lib.display.Validation.figures", lambda self: [])
    monkeypatch.setattr("course_lib.display.use_style", lambda: None)
    monkeypatch.setattr("course_lib.display.validate", partial(validate, replications=0))

    def run(**settings):
        names = {}
        with pd.option_context("display.max_colwidth", 50):
            for cell in template().cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
                    names |= settings
        return names | {"page": Page(names["saved"].read_text(encoding="utf-8"))}

    return run


def test_the_template_is_committed_clean_and_runs_as_it_stands(tmp_path):
    notebook = template()
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    shutil.copy(EXAMPLE, tmp_path)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    page = Page((tmp_path / "validation-report.html").read_text(encoding="utf-8"))
    page.assert_inert()
    assert [len(attributes["src"]) > 10_000 for tag, attributes in page.tags if tag == "img"] == [True] * 4
    for words in ("Accept:", "simulated", "Range covered", "Not tested", "power", "Rows with problems: 3 of"):
        assert words in page.text
    assert "Seed1" in page.text and f"numpy {np.__version__}" in page.text


def test_the_simpy_model_in_the_templates_prose_runs_and_is_told_the_day(run):
    prose = next(cell.source for cell in template().cells if "```python" in cell.source)
    names = {}
    exec(prose.split("```python")[1].split("```")[0], names)
    periods = run(**OWN_WORDS, **BY_DAY, TOLERANCE=1, my_model=names["my_model"])["result"].periods
    assert periods["model"].to_dict() == periods["system"].to_dict() == {"A": 1.5, "B": 0}


@pytest.mark.parametrize("forgotten", OWN_WORDS | OWN_VALUES)
def test_the_examples_settings_stop_a_report_on_another_log(run, forgotten):
    own = {name: words for name, words in (OWN_WORDS | OWN_VALUES).items() if name != forgotten}
    setting = forgotten.removeprefix("my_").upper()
    with pytest.raises(ValueError, match=f"example's settings are still in {setting}\\."):
        run(**own, **BY_DAY)
    assert not list(Path().glob("*.html"))


def test_what_the_reader_guessed_is_shown_and_reported(run, capsys):
    file = ROOT / "tests/data/files/zero_time_placeholder.csv"
    page = run(**OWN_WORDS, **OWN_VALUES, FILE=file, COLUMNS={})["page"]
    for shown in (capsys.readouterr().out, page.text):
        assert "'0:00:00' was taken to mean no time" in shown
        assert "read as a time of day. Medians: wait 0.5 min, service 3 min." in shown


def test_markup_in_an_uploaded_file_and_in_the_students_words_stays_text(run):
    rows = ["12:00,12:00,12:04", "12:01,12:04,<i>gone</i>", "12:02,12:08,12:12"]
    content = "\n".join(["Date,<b>In</b>,Served,Left", *(f"<u>Mon</u>,{row}" for row in rows)]).encode()
    file = {"name": f"{MARKUP}.csv", "type": "", "size": len(content), "content": memoryview(content)}
    page = run(
        upload=ipywidgets.FileUpload(value=[file | {"last_modified": pd.Timestamp(0, tz="UTC")}]),
        COLUMNS={"arrival": "<b>In</b>", "start": "Served", "end": "Left", "date": "Date"},
        TREATMENTS={3: ("stand in", f"reason {MARKUP}")},
        ASSUMPTIONS=[f"assumption {MARKUP}"],
        **OWN_VALUES,
        **{name: f"{name} {MARKUP}" for name in ("TITLE", "PURPOSE", "MODEL_IN_WORDS")},
    )["page"]
    page.assert_inert()
    for label in ("reason", "assumption", "TITLE", "PURPOSE", "MODEL_IN_WORDS"):
        assert f"{label} {MARKUP}" in page.text
    for words in (f"{MARKUP}.csv", "<b>In</b>", "<i>gone</i>", "<u>Mon</u>"):
        assert words in page.text


def test_a_table_keeps_its_rows_names_and_enough_digits():
    report = Report("")
    table = pd.DataFrame({"weight": [100.26, 100.41], "made": [897208.0, 0.12345]}, index=["Mon", MARKUP])
    report.add("", table, pd.Series([1.5], pd.Index([7], name="day"), name="delay"))
    page = report.html()
    Page(page).assert_inert()
    assert "<th>Mon</th><td>100.26</td><td>897,208</td>" in page and "<td>0.1235</td>" in page
    assert "<th>day</th><th>delay</th>" in page and "<th>7</th><td>1.5</td>" in page
    report.add("", pd.DataFrame({"row": [40], "wait": [0.5]}, index=[37]))  # as left by a filter
    assert "<tr><td>40</td><td>0.5</td></tr>" in report.html()


def test_every_kind_of_part_is_escaped():
    report = Report(MARKUP)
    figure = mpl.figure.Figure()
    figure.subplots().set_xlabel(MARKUP)
    report.add(MARKUP, MARKUP, [MARKUP], {MARKUP: MARKUP}, pd.DataFrame({MARKUP: [MARKUP]}), figure)
    page = Page(report.html())
    page.assert_inert()
    assert page.text.count(MARKUP) == 9
    with pytest.raises(TypeError, match="not set"):
        report.add("Other", {1})


def test_an_existing_report_is_never_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("handed in", encoding="utf-8")
    saved = [Report(title).save(tmp_path / "report.html") for title in ("Café", "排队")]
    assert [path.name for path in saved] == ["report-2.html", "report-3.html"]
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == "handed in"
    assert "Café" in saved[0].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["r.pdf", "r.docx", "r"])
def test_html_is_never_saved_under_another_formats_name(tmp_path, name):
    with pytest.warns(UserWarning, match="HTML"):
        saved = Report("").save(tmp_path / name)
    assert list(tmp_path.iterdir()) == [saved] and saved.name == f"{name}.html"


def test_a_wide_table_continues_below_with_its_rows_names():
    report = Report("")
    report.add("", pd.DataFrame({f"measurement_{k}": [k] for k in range(12)}, index=["Mon"]))
    page = report.html()
    assert page.count("<table>") == page.count("<th>Mon</th>") == 3
    assert all(page.count(f"<td>{k}</td>") == 1 for k in range(12))


def test_an_interval_is_rounded():
    report = Report("")
    report.add("", {"Interval": (np.float64(1 / 3), 2 / 3)})
    assert "(0.3333, 0.6667)" in report.html()
