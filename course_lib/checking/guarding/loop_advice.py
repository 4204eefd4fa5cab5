"""Say why a loop that was stopped does not end, from its source and its variables."""

import ast
import inspect
from numbers import Real

import simpy
from simpy.resources.base import BaseResource

from course_lib.checking.guarding import error_causes as causes
from course_lib.checking.guarding.error_advice import Advice
from course_lib.checking.guarding.student_code import Place, syntax_tree


def why_endless(loop: ast.While | ast.For, place: Place) -> Advice | None:
    """The reason why a loop does not end, or None if it is not clear. `place` is inside the loop."""
    body = [node for statement in loop.body for node in ast.walk(statement)]
    if call := _event_not_yielded(body, place):
        return Advice(causes.LOOP_WITHOUT_YIELD, f"Nothing waits for `{ast.unparse(call)}`.")
    if isinstance(loop, ast.For) or any(isinstance(node, ast.Break | ast.Return) for node in body):
        return None
    if any(isinstance(node, ast.Attribute | ast.NamedExpr) for node in ast.walk(loop.test)):
        return None  # Such a condition, like `env.now < 10`, can change without an assignment in the loop.
    names = sorted(_names(loop.test) - {"len"})
    changing = [name for name in names if _may_change(name, body, place)]
    if names and not changing:
        listed = " or ".join(f"`{name}`" for name in names)
        return Advice(causes.CONDITION_UNCHANGED, f"Nothing in the loop changes {listed}.")
    if len(changing) == 1 and isinstance(loop.test, ast.Compare) and _is_replaced(changing[0], body):
        return Advice(causes.NOT_ACCUMULATED, f"Each pass replaces `{changing[0]}`, and does not add to it.")
    return None


def _event_not_yielded(body: list[ast.AST], place: Place) -> ast.Call | None:
    is_process = place.frame.f_code.co_flags & inspect.CO_GENERATOR
    dropped = [node.value for node in body if isinstance(node, ast.Expr)]
    for node in body:
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            owner, method = place.value_of(node.func.value), node.func.attr
            if isinstance(owner, simpy.Environment) and method == "timeout":
                if node in dropped or not _yields(body):
                    return node
            elif isinstance(owner, BaseResource) and method != "release" and is_process and not _yields(body):
                return node
    return None


def _yields(body: list[ast.AST]) -> bool:
    return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in body)


def _names(expression: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(expression) if isinstance(node, ast.Name)}


def _assigned(body: list[ast.AST]) -> list[str]:
    return [node.id for node in body if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def _may_change(name: str, body: list[ast.AST], place: Place) -> bool:
    code, value = place.frame.f_code, place.value_of(ast.Name(name))
    tree = ast.walk(syntax_tree(code.co_filename))
    is_shared = any(name in node.names for node in tree if isinstance(node, ast.Nonlocal | ast.Global))
    if is_shared or name in _assigned(body):
        return True
    if isinstance(value, Real):
        return False
    # A list can also be changed by a method, by a function that can see it, or by another process.
    is_private = isinstance(value, list) and name in code.co_varnames and name not in code.co_cellvars
    uses = [node for node in body if isinstance(node, ast.Name) and node.id == name]
    read = [node.value for node in body if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load)]
    return not is_private or _yields(body) or any(use not in read for use in uses)


def _is_replaced(name: str, body: list[ast.AST]) -> bool:
    """Whether the loop sets a variable once, to a value that depends on no earlier pass."""
    assigned = _assigned(body)
    return assigned.count(name) == 1 and any(
        isinstance(node, ast.Assign)
        and _names(node.targets[0]) == {name}
        and _names(node.value).isdisjoint(assigned)
        for node in body
    )
