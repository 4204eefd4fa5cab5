"""Untidy files must read as their clean twins; every expected value is worked out from the rows."""

import io
import warnings
from datetime import datetime, time

import ipywidgets
import numpy as np
import pytest
from numpy.testing import assert_allclose

from course_lib.data import read_log, read_table
from tests.course_lib.reading.samples import CLEAN, HEADER, assert_clean, file, workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("mark", [",", ";", "\t", "   ", ", "])
def test_encodings_separators_and_line_ends(encoding, mark):
    line_end = {"utf-8": "\r", "utf-32": "\n"}.get(encoding, "\r\n")
    text = "Bank study, 3 March\n# by Zoë; one teller\n\n" + CLEAN.replace(",", mark) + f"{mark * 2}\n" * 300
    log = read_log(file(text.replace("\n", line_end).encode(encoding)))
    assert_clean(log)
    assert list(log["row"]) == [5, 6, 7]
    assert list(read_table(file(text.replace("\n", line_end).encode(encoding)))) == [
        "arrival",
        "start",
        "end",
    ]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Arrivée", "Début", "Fin"]),
        ("cp1250", ["Przyjście", "Początek", "Wyjście"]),
        ("cp1251", ["Приход", "Начало", "Конец"]),
        ("cp932", ["到着", "開始", "終了"]),
    ],
)
def test_column_names_settle_the_code_page(page, names):
    data = CLEAN.replace(HEADER, " , ".join(names) + "\n").encode(page)
    assert_clean(read_log(file(data), *(name.upper() for name in names)))


def test_a_guessed_code_page_is_announced():
    data = "Durée\n1\n2\n".encode("cp1252")
    with pytest.warns(UserWarning, match="cp1252.*encoding="):
        assert list(read_table(file(data))) == ["Durée"]
    assert list(read_table(file(data), encoding="cp1252")) == ["Durée"]


def test_paths_and_uploads_can_be_read_twice(tmp_path):
    (path := tmp_path / "log.csv").write_text(CLEAN, encoding="utf-8")
    entry = {"name": "a", "type": "", "size": 1, "last_modified": datetime.now()}
    upload = ipywidgets.FileUpload(value=[{**entry, "content": memoryview(CLEAN.encode())}])
    for source in [
        path,
        str(path),
        upload,
        upload.value,
        upload.value[0],
        io.StringIO(CLEAN),
        file(CLEAN),
    ] * 2:
        assert_clean(read_log(source))
    with pytest.raises(ValueError, match="Upload one file"):
        read_table(ipywidgets.FileUpload())


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n30.25",
        "1,5\n2\n30,25\n",
        '"1,5"\n2\n"30,25"\n',
        "Time\n1,5\n2,0\n30,25\n",
        "Study of 3 May, bank\n\nService time (min)\n1.5\n2\n30.25\n",
        "# n x\n1 1.5\n2 2\n3 30.25\n",
        "n x\n1 1,5\n2 2,0\n3 30,25\n",
        "Date:,2024-03-01\n,x,\n1,1.5,\n2,2,\n3,30.25,\n",
        "# source: a stopwatch\n１．５\n2\n30.25\n",
        "```csv\nn,x\n-,min\n1,1.5\n2,2\n3,30.25\n```\n",
        "sep=;\nn;x\n(no);(min)\n1;1,500\n2;2,000\n3;30,250\n",
    ],
)
def test_columns_of_numbers(text):
    assert list(read_table(file(text)).iloc[:, -1]) == [1.5, 2, 30.25]


def test_marks_that_could_be_read_either_way():
    for text, point, comma in [
        ("1,5\n2,5", [5, 5], [1.5, 2.5]),
        ("a;b\n1;1.234\n2;5", [1.234, 5], [1234, 5]),
    ]:
        with pytest.raises(ValueError, match="decimal="):
            read_table(file(text))
        assert list(read_table(file(text), decimal=".").iloc[:, -1]) == point
        assert list(read_table(file(text), decimal=",").iloc[:, -1]) == comma


def test_a_mistyped_number_is_kept_and_named():
    with pytest.warns(UserWarning, match="row 3 holds '1O'"):
        assert list(read_table(file("x\n1\n1O\n3\n"))["x"]) == ["1", "1O", "3"]
    assert_allclose(read_table(file("x\nn/a\n1\n3\n"))["x"], [np.nan, 1, 3])


@pytest.mark.parametrize("first", ["#DIV/0!", "1O.5", "about 1.5"])
def test_a_spoilt_first_observation_is_not_taken_for_a_heading(first):
    with pytest.warns(UserWarning, match="row 1 holds"):
        assert list(read_table(file(f"{first}\n2\n3\n"))["column 1"]) == [first, "2", "3"]
    assert_allclose(read_table(file("NaN\n2\n3\n"))["column 1"], [np.nan, 2, 3])


def test_a_row_of_totals_is_pointed_out():
    with pytest.warns(UserWarning, match="Row 4 looks like a summary"):
        assert list(read_table(file("who,x\nA,1\nB,2\nTotal,3\n"))["x"]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("a,b\n1,\n3,\n4,5\n", ["a", "b"]),
        ("a b\n1 200\n3 400\n", ["a", "b"]),
        ("a b\n1,0 200,5\n3,0 400,5\n", ["a", "b"]),
        ("a,b\n1,teller 2 and 3\n3,4 or 5\n", ["a", "b"]),
        ("h,s\n1,2\n3,4\n", ["h", "s"]),
        ("a;b\n1;2\n3;4\n\nTeller 2 was slow\nsee page 3\n", ["a", "b"]),
        ("Time in  Time out\n1  2\n3  4\n", ["Time in", "Time out"]),
        ("a (s) b (s)\n1 2\n3 4\n", ["a (s)", "b (s)"]),
    ],
)
def test_layouts_that_could_mislead(text, header):
    with warnings.catch_warnings(action="ignore"):
        table = read_table(file(text))
    assert list(table) == header
    assert list(table.iloc[:2, 0].astype(int)) == [1, 3]


def test_a_decimal_comma_among_commas_is_pointed_out():
    with pytest.warns(UserWarning, match="Row 3 has more cells"):
        read_table(file("n,x\n1,2\n2,2,5\n3,4\n"))


def test_numbers_as_headings():
    assert read_table(file("1,2,3\n4,5,6\n"), header=1).to_dict("list") == {"1": [4], "2": [5], "3": [6]}


def test_sheets():
    book = workbook(Mon=[["x"], [1]], Tue=[["x", "t"], [2.125, time(9)]])
    assert read_table(book, "tue").values.tolist() == [[2.125, "09:00:00"]]
    for sheet in (None, "Wed"):
        with pytest.raises(ValueError, match="sheet=.*'Mon', 'Tue'"):
            read_table(book, sheet)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("\n\n", "empty"),
        (HEADER, "no rows"),
        ("a,b,c\n1,2,3\n", r"no column 'arrival'.*\['a', 'b', 'c'\].*arrival="),
        (HEADER + '9:00,"9:01,9:02\n9:03,9:04,9:05\n', "Line 2.*never closed"),
        (HEADER + "a,b,c\n", "no times"),
        ("é,è\n1,2\n".encode() + b"\xe9,3", "UTF-8 except for a character on line 3"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
        (b"PK\x03\x04 cut short", "not a readable"),
        (b"\x89PNG\r\n\x1a\n\0 picture", "not a text file"),
    ],
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        read_log(file(data))
