"""What programs print around their tables: comments, rules, runs and reports."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course_lib.data import read_log, read_table
from tests.course_lib.reading.samples import CLEAN, FILES, file, reported

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
nan = np.nan


def test_comments_that_hold_numbers():
    table = read_table(FILES / "comment_with_number.txt")
    assert (table.shape, list(table["column 1"])) == ((5, 2), [100.5, 110, 112, 150, 160])


@pytest.mark.parametrize("mark", [",", ";", "\t", " ", "   "])
@pytest.mark.parametrize(
    "comment", ["# seed 42", "#seed=42", "# seed{}42", "// 3 of 4", "% v 2.5", "## at 10:00 5"]
)
def test_a_comment_anywhere_is_left_out(mark, comment):
    text = f"{comment}\nn{{}}x\n{comment}\n1{{}}2.5\n{comment}\n2{{}}3.5\n{comment}\n".replace("{}", mark)
    assert read_table(file(text)).to_dict("list") == {"n": [1, 2], "x": [2.5, 3.5]}


@pytest.mark.parametrize("labels", [["#1", "#2"], ["# 1", "# 2"], ["#red", "blue"], ["#N/A", "b"]])
def test_a_hash_does_not_always_begin_a_comment(labels):
    table = read_table(file(f"#,x\n{labels[0]},2.5\n{labels[1]},3.5\n"))
    assert table.to_dict("list") == {"#": labels, "x": [2.5, 3.5]}


def test_a_rule_is_not_a_header():
    assert read_table(FILES / "rule_under_header.txt").to_dict("list") == {"Data: Y": [1.5, 2.5, 3.5]}


@pytest.mark.parametrize(
    "text",
    [
        "n   x\n=== ===\n1   2.5\n2   3.5\n-------\n",
        "| n | x |\n|:--|--:|\n| 1 | 2.5 |\n| 2 | 3.5 |\n",
        "+---+-----+\n| n | x   |\n+---+-----+\n| 1 | 2.5 |\n| 2 | 3.5 |\n+---+-----+\n",
        "n,x\n---,---\n1,2.5\n2,3.5\n",
        "n\tx\n________\n1\t2.5\n2\t3.5\n",
    ],
)
def test_other_rules(text):
    assert read_table(file(text)).to_dict("list") == {"n": [1, 2], "x": [2.5, 3.5]}


def test_two_runs_of_jaamsim():
    table = read_table(FILES / "jaamsim_two_runs.log")
    assert list(table["run"]) == [1, 1, 1, 2, 2, 2]
    assert list(table.iloc[:, 0]) == [10, 20, 30] * 2
    assert table['this.obj.StateTimes("Wait")/1[min]'].mean() == 3.5


@pytest.mark.parametrize(
    ("text", "name", "labels"),
    [
        ("Replication 3 of 9\nn,x\n1,2\n2,3\nReplication 7 of 9\nn,x\n1,4\n", "run", [3, 3, 7]),
        ("n x\n# run 0\n1 2\n2 3\n# run 1\n1 4\n", "run", [0, 0, 1]),
        ("n;x\nDay 1;\n1;2\n2;3\n;\nDay 2;\n1;4\n", "day", [1, 1, 2]),
        ("Morning\nn,x\n-,min\n1,2\n2,3\nAfternoon\nN,X\n-,min\n1,4\n", "block", [1, 1, 2]),
        (
            "Length\t8\n## SCENARIO 1 - REPLICATION 1\nn\tx\n1\t2\n2\t3\n## SCENARIO 2 - REPLICATION 1\nn\tx\n1\t4\n",
            "run",
            [1, 1, 2],
        ),
    ],
)
def test_other_ways_to_break_a_table_into_runs(text, name, labels):
    assert read_table(file(text)).to_dict("list") == {"n": [1, 2, 1], "x": [2, 3, 4], name: labels}


def test_a_log_in_runs_is_read_by_run():
    log = read_log(file(f"# run 1\n{CLEAN}# run 2\n{CLEAN}"), date="run")
    assert (list(log["day"]), reported(log)) == ([1, 1, 1, 2, 2, 2], [])


def test_a_printed_table_whose_names_hold_spaces():
    table = read_table(FILES / "arena_summary.out")
    assert table[["Identifier", "Average", "Maximum", "Observations"]].values.tolist() == [
        ["Desk Wait Time", 3.25, 9.5, 40],
        ["Stay", 7.5, 15, 38],
    ]


@pytest.mark.parametrize(
    "text",
    [
        (FILES / "arena_summary.out").read_text(encoding="utf-8")
        + "\nOUTPUTS\nIdentifier   Value\nNumber Out   38\n",
        "name mean max\nStay 7.5 15\nDesk wait 3.25 9.5\nWalk 1 2\n",
        "a    b    c\n1    2    3\n4         6\n7    8    9\n",
    ],
)
def test_uneven_rows_among_spaces_are_refused(text):
    with pytest.raises(ValueError, match="Spaces divide"):
        read_table(file(text))


def test_an_empty_last_cell_among_spaces_moves_nothing():
    with pytest.warns(UserWarning, match="Row 3 does not have 3 cells"):
        table = read_table(file("a    b    c\n1    2    3\n4    5\n7    8    9\n"))
    assert_allclose(table, [[1, 2, 3], [4, 5, nan], [7, 8, 9]])


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("# Time in  Time out\n1  2\n3  4\n", ["Time in", "Time out"]),
        ("% done,x\n1,2\n3,4\n", ["% done", "x"]),
        ("# of people;x\n1;2\n3;4\n", ["# of people", "x"]),
        ("\x1b[1mn x\x1b[0m\n1 2\n3 4\n", ["n", "x"]),
        (
            '"q.nlogo"\n"min-pxcor","max-pxcor"\n"-16","16"\n"[run number]","x"\n"1","2"\n"3","4"',
            ["[run number]", "x"],
        ),
    ],
)
def test_headers_that_could_be_missed(text, header):
    assert read_table(file(text)).to_dict("list") == dict(zip(header, [[1, 3], [2, 4]], strict=True))


def test_a_dash_for_a_missing_value_is_no_rule():
    assert_allclose(read_table(file("a,b\n1,2\n,-\n3,4\n"))["b"], [2, nan, 4])


def test_no_break_spaces_group_thousands():
    table = read_table(file("a;b\n45\xa0400,375;1\u202f200,5\n45\xa0401,5;2\u202f000,25\n"))
    assert table.to_dict("list") == {"a": [45400.375, 45401.5], "b": [1200.5, 2000.25]}
