"""Widgets become stills when a notebook is built, saved or read, and nothing else changes."""

import asyncio
import copy
import json
import logging
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager
from nbformat.sign import NotebookNotary
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from course_tools.executing import tidy
from course_tools.server_extension import _load_jupyter_server_extension
from course_tools.stills import NO_STILL_NOTE, STILL_NOTE, WIDGET, WIDGET_STATE, with_stills

STILL = {"text/html": "<b>still</b>", "text/plain": "still"}


def widget(data, **fields):
    return new_output("display_data", {WIDGET: {"model_id": "abc"}} | data, **fields)


def homework():
    outputs = [new_output("stream", text="my print\n"), widget(STILL)]
    cell = new_code_cell("answer = 42", outputs=outputs, metadata={"trusted": True})
    return new_notebook(cells=[new_markdown_cell("My notes"), cell])


@pytest.fixture
def contents(tmp_path):
    notary = NotebookNotary(data_dir=str(tmp_path), db_file=":memory:")
    manager = AsyncLargeFileManager(root_dir=str(tmp_path), notary=notary)
    _load_jupyter_server_extension(SimpleNamespace(contents_manager=manager, log=logging.getLogger()))
    return manager


def save(contents, notebook):
    """Save as the browser does, in plain JSON, and return what the file holds."""
    model = {"type": "notebook", "content": json.loads(json.dumps(notebook))}
    asyncio.run(contents.save(model, "work.ipynb"))
    return nbformat.read(f"{contents.root_dir}/work.ipynb", 4)


@pytest.mark.parametrize("convert", [with_stills, tidy])
@pytest.mark.parametrize(
    ("output", "expected"),
    [
        (widget(STILL), [STILL, {"text/markdown": STILL_NOTE}]),
        (widget({"text/plain": "IntSlider(value=0)"}), [{"text/markdown": NO_STILL_NOTE}]),
        (widget(STILL, metadata={"course": {"still_note": False}}), [STILL]),
    ],
)
def test_a_widget_becomes_its_still_and_at_most_one_note(convert, output, expected):
    assert [kept.data for kept in convert([output])] == expected
    assert [kept.data for kept in convert(convert([output]))] == expected


def test_saving_changes_only_the_widget_and_keeps_the_notebook_trusted(contents):
    notebook = homework()
    expected = copy.deepcopy(notebook)
    del expected.cells[1].metadata["trusted"], expected.cells[1].outputs[1].data[WIDGET]
    expected.cells[1].outputs.append(new_output("display_data", {"text/markdown": STILL_NOTE}))
    assert save(contents, notebook) == expected
    assert asyncio.run(contents.get("work.ipynb"))["content"].cells[1].metadata.trusted


def test_a_notebook_that_stores_widget_state_keeps_its_widgets(contents):
    notebook = homework()
    notebook.metadata.widgets = {WIDGET_STATE: {"state": {"abc": {"model_name": "VBoxModel"}}}}
    assert save(contents, notebook).cells[1].outputs == notebook.cells[1].outputs


def test_a_notebook_that_cannot_be_converted_is_saved_and_read_as_it_is(contents):
    notebook = homework()
    notebook.cells.append(new_code_cell(outputs=[widget(STILL, metadata={"course": "unexpected"})]))
    for copy_of_it in (save(contents, notebook), asyncio.run(contents.get("work.ipynb"))["content"]):
        assert [cell.get("outputs") for cell in copy_of_it.cells] == [
            cell.get("outputs") for cell in notebook.cells
        ]


def test_a_notebook_saved_elsewhere_opens_with_stills_and_its_file_is_untouched(contents, tmp_path):
    notebook, file = homework(), tmp_path / "old.ipynb"
    del notebook.cells[1].metadata["trusted"]
    contents.notary.sign(notebook)
    nbformat.write(notebook, file)
    before = file.read_bytes()
    cell = asyncio.run(contents.get("old.ipynb"))["content"].cells[1]
    assert [output.data for output in cell.outputs[1:]] == [STILL, {"text/markdown": STILL_NOTE}]
    assert cell.metadata.trusted
    assert file.read_bytes() == before


def test_the_server_imports_nothing_large():
    code = "import sys, course_tools.server_extension; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"course_lib", "numpy", "matplotlib", "PIL", "ipywidgets"} & set(imported)
