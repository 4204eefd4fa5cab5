"""A roster that cannot be read is refused with advice that an instructor can follow."""

import openpyxl
import pytest

from course_tools.marking.roster import read_class_list


def test_a_workbook_with_a_second_sheet_is_not_told_to_pass_an_argument(tmp_path):
    workbook = openpyxl.Workbook()
    for sheet in (workbook.active, workbook.create_sheet("Notes")):
        sheet.append(["id", "name"])
        sheet.append(["a1", "Ann"])
    workbook.save(tmp_path / "roster.xlsx")
    with pytest.raises(ValueError, match="Save the class list alone"):
        read_class_list(tmp_path / "roster.xlsx")
