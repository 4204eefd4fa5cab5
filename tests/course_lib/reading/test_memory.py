"""Memory follows the data really present, and a file that needs too much is refused unread."""

import io
import tracemalloc
import warnings
import zipfile

import openpyxl
import pytest

from course_lib.data import read_log, read_table
from tests.course_lib.reading.samples import CLEAN, assert_clean, file, workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def test_the_size_limit_counts_unpacked_bytes(tmp_path):
    with open(tmp_path / "big.csv", "wb") as big:
        big.truncate(100_000_001)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(tmp_path / "big.csv", "sheet.xml")
    assert (tmp_path / "big.xlsx").stat().st_size < 1_000_000
    for name in ("big.csv", "big.xlsx"):
        with pytest.raises(ValueError, match="over the limit of 100 MB"):
            read_table(tmp_path / name)


def with_peak(read, source, **options):
    """What is read, and the most MB that Python held meanwhile."""
    tracemalloc.start()
    try:
        with warnings.catch_warnings(action="ignore"):
            return read(source, **options), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("stray", ["XFD1", "XFD5", "XFD400", "E20000", "XFD20000"])
def test_a_stray_cell_costs_one_column(stray):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [["n", "x"], *([n, n / 2] for n in range(400))]:
        book.active.append(row)
    book.active[stray] = "oops"
    book.save(saved)
    table, peak = with_peak(read_table, saved)
    assert (table.shape[1], table["x"].sum()) == (3, 399 * 400 / 4)
    assert peak < 10  # 400 rows of 16,384 cells would take 52 MB in pointers alone


def test_a_stray_number_far_down_is_pointed_out():
    with pytest.warns(UserWarning, match="Row 504 is far below"):
        assert list(read_table(file("x\n1\n2\n" + "\n" * 500 + "77\n"))["x"]) == [1, 2, 77]


def test_empty_cells_and_rows_do_not_count_against_the_limit():
    text = "".join(line + "," * 4000 + "\n" for line in CLEAN.split()) + ",,\n" * 20_000
    assert_clean(read_log(file(text), max_memory=1))


@pytest.mark.parametrize(("read", "options"), [(read_table, {}), (read_log, {"unit": "s"})])
@pytest.mark.parametrize("columns", [1, 3])
def test_a_file_is_refused_under_a_limit_that_it_would_break(read, options, columns):
    rows = (",".join([f"{n}.5"] * columns) for n in range(10_000))
    source = file(",".join(["arrival", "start", "end"][:columns]) + "\n" + "\n".join(rows))
    table, peak = with_peak(read, source, **options)
    assert len(table) == 10_000
    with pytest.raises(ValueError, match="would need about.*max_memory="):
        read(source, max_memory=peak, **options)
    assert len(read(source, max_memory=4 * peak, **options)) == 10_000


def test_a_long_column_is_refused_before_it_is_read():
    # Reading would fail on the open quote in the last line.
    with pytest.raises(ValueError, match="10,000,00. rows.*Binder.*max_memory="):
        read_table(file(b"x\n" + b"1\n" * 10_000_000 + b'"'))


def test_a_highly_compressed_workbook_is_refused_before_it_is_parsed():
    plain, packed = zipfile.ZipFile(workbook(Log=[["x"], [1]])), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in plain.namelist():
            more = b"<row><c><v>1</v></c></row>" * 1_000_000 + b"</sheetData>"
            part = plain.read(name)
            archive.writestr(name, part.replace(b"</sheetData>", more) if "sheet2" in name else part)
    assert len(packed.getvalue()) < 200_000
    with pytest.raises(ValueError, match="1,000,00. rows.*max_memory="):
        read_table(packed)


def test_many_strays_are_named_as_the_cause():
    text = "x,y\n" + "".join(f"{n},1" + "," * n + ",z\n" for n in range(500))
    with pytest.raises(ValueError, match="Clear any stray cells"):
        read_table(file(text), max_memory=5)


@pytest.mark.parametrize("limit", [0, "1 GB", None])
def test_the_limit_must_be_a_number(limit):
    with pytest.raises(ValueError, match="max_memory must"):
        read_table(file(CLEAN), max_memory=limit)
