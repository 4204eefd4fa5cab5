"""The validation report: run a user's log through a model, and judge the error. Start with `validate.py`."""

from course_lib.report.document import Report
from course_lib.report.example_text import Example
from course_lib.report.replay import Period
from course_lib.report.result import Validation
from course_lib.report.validate import validate

__all__ = ["Example", "Period", "Report", "Validation", "validate"]
