"""Keep each student's results between kernels."""

from course_lib.checking.views import Feedback


def remember(student: str, feedback: Feedback) -> None:
    """Store the result of one check."""
