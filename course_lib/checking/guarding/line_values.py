"""Show the values of the variables on the line at which a student's code raised an error."""

import ast
from typing import Any

import numpy as np

from course_lib.checking.guarding.student_code import Place, syntax_tree

MOST_SHOWN = 6  # variables on a line, and items in a list


def values_on_line(place: Place) -> str:
    """A sentence that gives the local numbers, and lists of numbers, that the line reads; "" if it has none."""
    tree = syntax_tree(place.frame.f_code.co_filename)
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.expr) and node.lineno == place.line]
    # A comprehension or a lambda has its own variables, which may share their names with the function's.
    if any(isinstance(node, ast.Lambda) or hasattr(node, "generators") for node in nodes):
        return ""
    shown = {}
    for node in sorted(nodes, key=lambda node: node.col_offset):
        is_read = isinstance(getattr(node, "ctx", None), ast.Load)
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        if is_read and names <= set(place.frame.f_locals) and (text := _as_text(place.value_of(node))):
            shown[ast.unparse(node)] = text
    values = [f"`{name}` was {text}" for name, text in shown.items()][:MOST_SHOWN]
    return f"When your code stopped, {', '.join(values)}." if values else ""


def _as_text(value: Any) -> str:
    if type(value) is list or (type(value) is np.ndarray and value.ndim == 1):
        items = [_number_as_text(item) for item in value[:MOST_SHOWN]]
        more = ", ..." if len(value) > MOST_SHOWN else ""
        return f"[{', '.join(items)}{more}]" if all(items) else ""
    return _number_as_text(value)


def _number_as_text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:g}"
    return str(value) if isinstance(value, int | np.integer) and abs(int(value)) < 10**18 else ""
