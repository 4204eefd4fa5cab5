"""Small files for the reader's tests."""

import io
from datetime import time

import openpyxl
from numpy.testing import assert_allclose

from course_lib.data import read_log
from tests import ROOT

FILES = ROOT / "tests/data/files"
HEADER = "arrival,start,end\n"
CLEAN = HEADER + "16:20:00,16:20:30,16:23:00\n16:22:00,16:23:00,16:24:15\n16:25:00,16:25:00,16:29:00\n"


def file(data):
    return io.BytesIO(data.encode() if isinstance(data, str) else data)


def log_of(*rows, header=HEADER, **options):
    return read_log(file(header + "\n".join(rows)), warn=False, **options)


def workbook(time_format="h:mm:ss", **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
        for cell in (cell for row in page.rows for cell in row if isinstance(cell.value, time)):
            cell.number_format = time_format
    book.save(saved)
    return saved


def assert_clean(log):
    assert_allclose(log["arrival"], [980, 982, 985])
    assert_allclose(log["wait"], [0.5, 1, 0])
    assert_allclose(log["service"], [2.5, 1.25, 4])
    assert list(log["problem"]) == [""] * 3


def reported(log):
    return list(log["row"][log["problem"] != ""])
