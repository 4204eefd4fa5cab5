"""Feedback says which of a function's returned values is wrong, and how."""

import numpy as np

from course_lib.checking import Function


def test_a_value_of_the_wrong_shape_is_named():
    task = Function(lambda x: {"raw": x, "clipped": np.maximum(x, 0)}, [([-1, 2, 3],)])
    message = task.judge(lambda x: {"raw": x, "clipped": np.max(x, 0)}).message
    assert '"clipped" should hold 3 numbers, and yours is one number' in message


def test_a_value_is_called_right_only_if_it_is_right_on_every_case():
    task = Function(lambda x: (x + 2, x + 5), [(2,), (3,)])
    assert task.judge(lambda x: (x + 2, x + 9)).message.startswith("Check how you compute value 2 of 2.")
    assert "is right" not in task.judge(lambda x: (x * 2, x + 9)).message


def test_a_task_can_name_the_values_that_it_returns():
    task = Function(lambda x: (x + 2, x + 5), [(2,), (3,)], returns=("the mean", "the maximum"))
    assert task.judge(lambda x: (x + 2, x + 9)).message.startswith("Check how you compute the maximum.")
