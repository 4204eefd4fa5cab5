"""Explain an error in a student's code. The cause is read from the error's type, attributes and frames."""

import ast
import difflib
import inspect
import numbers
from collections.abc import Iterable
from types import FrameType
from typing import Any, NamedTuple

import numpy as np
import simpy
from simpy.resources.base import BaseResource
from simpy.resources.store import StoreGet

from course_lib.checking.guarding import error_causes as causes
from course_lib.checking.guarding.line_values import values_on_line
from course_lib.checking.guarding.student_code import (
    UNKNOWN,
    Place,
    entries,
    is_students,
    original,
    paused_at,
    place_of,
    syntax_tree,
)

# {(the SimPy function that raised, the type of error): the cause}
RAISED_BY_SIMPY: dict[tuple[str, type[BaseException]], str] = {
    ("Timeout.__init__", ValueError): causes.NEGATIVE_DELAY,
    ("Environment.run", ValueError): causes.UNTIL_IN_PAST,
    ("Environment.run", RuntimeError): causes.UNTIL_NEVER,
    ("Interruption.__init__", RuntimeError): causes.CANNOT_INTERRUPT,
    ("Event.succeed", RuntimeError): causes.TRIGGERED_TWICE,
    ("Resource.__init__", ValueError): causes.BAD_CAPACITY,
    ("Resource.__init__", TypeError): causes.BAD_CAPACITY,
    ("Store.__init__", ValueError): causes.BAD_CAPACITY,
    ("Store.__init__", TypeError): causes.BAD_CAPACITY,
    ("ContainerPut.__init__", ValueError): causes.BAD_AMOUNT,
    ("ContainerGet.__init__", ValueError): causes.BAD_AMOUNT,
}
BY_TYPE_ALONE = {
    simpy.Interrupt: causes.UNCAUGHT_INTERRUPT,
    ZeroDivisionError: causes.DIVIDES_BY_ZERO,
    RecursionError: causes.ENDLESS_RECURSION,
    MemoryError: causes.TOO_MUCH_MEMORY,
}


class Advice(NamedTuple):
    """A constant from `error_causes`, or "" if the cause is not known, and any evidence for it."""

    cause: str = ""
    evidence: str = ""


def explain(error: BaseException) -> tuple[str, list[str]]:
    """A message whose first line says what to do next, and the causes that it names."""
    error = original(error)
    if invalid := _invalid_yield(error):
        place, value = invalid
        return _message(place, Advice(_why_not_an_event(value)), f"It yielded {_kind(value)}.")
    raised = f"Your code raised {type(error).__name__}: {error}".removesuffix(": ")
    if raised_at := place_of(error):
        return _message(raised_at, _advice(error, raised_at), raised)
    if isinstance(error, TypeError) and len(entries(error)) == 1:  # The call itself failed.
        return f"{causes.WRONG_PARAMETERS}\n{raised}", [causes.WRONG_PARAMETERS]
    return raised, []


def _message(place: Place, advice: Advice, what_happened: str) -> tuple[str, list[str]]:
    lines = [
        f"Look at {place}. {advice.cause}".strip(),
        advice.evidence or values_on_line(place),
        what_happened,
    ]
    return "\n".join(filter(None, lines)), [advice.cause] if advice.cause else []


def _kind(value: Any) -> str:
    return str(value) if value is None or isinstance(value, numbers.Real) else f"a `{type(value).__name__}`"


def _simpy_function(frame: FrameType) -> str:
    """The name of the SimPy function that a frame runs; "" for any other code."""
    return frame.f_code.co_qualname if frame.f_globals.get("__name__", "").startswith("simpy.") else ""


def _invalid_yield(error: BaseException) -> tuple[Place, Any] | None:
    """Where a process yielded something that is not an event, and what that was.

    The traceback does not hold that line, because the process is paused. In a notebook the error is a
    FileNotFoundError, because SimPy tries to open the cell's file to quote it.
    """
    for entry in entries(error):
        if _simpy_function(entry.tb_frame) == "Process._resume":
            variables = entry.tb_frame.f_locals
            place = paused_at(variables["self"]._generator)
            if place and not isinstance(variables["event"], simpy.Event):
                return place, variables["event"]
    return None


def _why_not_an_event(value: Any) -> str:
    if value is None:
        return causes.YIELDS_NONE
    if isinstance(value, numbers.Real):
        return causes.YIELDS_NUMBER
    if inspect.isgenerator(value):
        return causes.YIELDS_GENERATOR
    if isinstance(value, BaseResource):
        return causes.YIELDS_RESOURCE
    if inspect.isroutine(value):
        return causes.FUNCTION_AS_VALUE
    if isinstance(value, list | tuple) and any(isinstance(item, simpy.Event) for item in value):
        return causes.YIELDS_SEVERAL
    return causes.YIELDS_NO_EVENT


def _advice(error: BaseException, place: Place) -> Advice:
    for kind, cause in BY_TYPE_ALONE.items():
        if isinstance(error, kind):
            return Advice(cause)
    if isinstance(error, IndexError):
        return Advice(causes.NO_SUCH_POSITION, _position_and_length(place))
    # NumPy raises this from compiled code, so only the text tells it from any other ValueError.
    if isinstance(error, ValueError) and str(error).startswith("The truth value of"):
        call = place.expression()
        is_min_or_max = isinstance(call, ast.Call) and ast.unparse(call.func) in ("min", "max")
        return Advice(causes.ARRAY_IN_MIN_OR_MAX if is_min_or_max else causes.ARRAY_AS_CONDITION)
    innermost = entries(error)[-1].tb_frame
    if any(_lacks_environment(entry.tb_frame) for entry in entries(error)):
        return Advice(causes.ENV_MISSING)
    if _simpy_function(innermost):
        return Advice(_refused_by_simpy(error, innermost))
    if isinstance(error, KeyError):
        return _missing_key(error, place)
    if innermost is not place.frame:  # Another library raised it, and its own message says the most.
        return Advice()
    if isinstance(error, UnboundLocalError):
        return _unbound(place)
    if isinstance(error, NameError) and error.name:
        if error.name in place.frame.f_code.co_freevars:
            return Advice(causes.SET_TOO_LATE, f"The variable is `{error.name}`.")
        known = [*place.frame.f_locals, *place.frame.f_globals]
        return Advice(causes.UNKNOWN_NAME, _similar(error.name, known))
    if isinstance(error, AttributeError):
        return _missing_attribute(error, place)
    return _wrong_type(place) if isinstance(error, TypeError) else Advice()


def _refused_by_simpy(error: BaseException, frame: FrameType) -> str:
    function, variables = _simpy_function(frame), frame.f_locals
    if function == "Process.__init__":
        if isinstance(variables["generator"], simpy.Event):
            return causes.PROCESS_OF_EVENT
        return causes.PROCESS_NOT_CALLED if callable(variables["generator"]) else causes.PROCESS_WITHOUT_YIELD
    if function == "Timeout.__init__" and not isinstance(variables["delay"], numbers.Real):
        return _wrong_kind(variables["delay"]) or causes.DELAY_NOT_NUMBER
    return RAISED_BY_SIMPY.get((function, type(error)), "")


def _lacks_environment(frame: FrameType) -> bool:
    """Whether a resource in this frame was given something else in place of its environment."""
    if is_students(frame.f_code.co_filename):
        return False
    resources = [value for value in frame.f_locals.values() if isinstance(value, BaseResource)]
    return any(not isinstance(each._env, simpy.Environment) for each in resources if hasattr(each, "_env"))


def _wrong_kind(value: Any) -> str:
    """The cause, if this is a kind of value that is seldom used on purpose in a calculation."""
    if isinstance(value, StoreGet):
        return causes.GET_NOT_YIELDED
    if isinstance(value, simpy.Event):
        return causes.EVENT_AS_VALUE
    if inspect.isgenerator(value) and value.gi_code.co_name != "<genexpr>":
        return causes.GENERATOR_AS_VALUE
    if inspect.isroutine(value):
        return causes.FUNCTION_AS_VALUE
    return causes.NONE_AS_VALUE if value is None else ""


def _similar(name: Any, known: Iterable[Any]) -> str:
    alike = difflib.get_close_matches(str(name), [each for each in known if isinstance(each, str)], n=1)
    return f"Did you mean `{alike[0]}`?" if alike else ""


def _position_and_length(place: Place) -> str:
    match place.expression():
        case (
            ast.Subscript(value=holder, slice=index)
            | ast.AugAssign(target=ast.Subscript(value=holder, slice=index))
            | ast.Call(func=ast.Attribute(value=holder, attr="pop"), args=[index])
        ):
            items, position = place.value_of(holder), place.value_of(index)
        case _:
            return ""
    if not isinstance(items, list | tuple | str | np.ndarray) or getattr(items, "ndim", 1) != 1:
        return ""
    length = f"`{ast.unparse(holder)}` has length {len(items)}"
    return (
        f"The index is {position}, and {length}." if isinstance(position, numbers.Integral) else f"{length}."
    )


def _missing_key(error: KeyError, place: Place) -> Advice:
    expression = place.expression()
    if isinstance(expression, ast.AugAssign):
        expression = expression.target
    if not isinstance(expression, ast.Subscript):
        return Advice()
    holder = place.value_of(expression.value)
    keys = list(holder) if isinstance(holder, dict) else list(getattr(holder, "columns", []))
    if not keys or not error.args:
        return Advice(causes.UNKNOWN_KEY)
    listed = ", ".join(map(repr, keys[:12])) + (", ..." if len(keys) > 12 else "")
    return Advice(causes.UNKNOWN_KEY, f"The keys are {listed}. {_similar(error.args[0], keys)}".strip())


def _unbound(place: Place) -> Advice:
    variable = place.expression()
    if not isinstance(variable, ast.Name):
        return Advice()
    code = place.frame.f_code
    enclosing = [
        node
        for node in ast.walk(syntax_tree(code.co_filename))
        if isinstance(node, ast.FunctionDef) and node.lineno < code.co_firstlineno <= (node.end_lineno or 0)
    ]
    if any(variable.id in _own_variables(function) for function in enclosing):
        return Advice(
            causes.MISSING_NONLOCAL, f"Write `nonlocal {variable.id}` at the top of `{code.co_name}`."
        )
    return Advice(causes.SET_TOO_LATE, f"The variable is `{variable.id}`.")


def _own_variables(node: ast.AST) -> set[str]:
    """The names that a function sets, leaving out the functions inside it."""
    names = set()
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            names.add(child.id)
        elif isinstance(child, ast.arg):
            names.add(child.arg)
        elif not isinstance(child, ast.FunctionDef | ast.Lambda):
            names |= _own_variables(child)
    return names


def _missing_attribute(error: AttributeError, place: Place) -> Advice:
    expression = place.expression()
    if isinstance(expression, ast.Attribute) and isinstance(expression.ctx, ast.Store):
        is_clock = expression.attr == "now" and isinstance(
            place.value_of(expression.value), simpy.Environment
        )
        return Advice(causes.NOW_ASSIGNED if is_clock else "")
    if not error.name:
        return Advice()
    if isinstance(error.obj, dict) and error.name in error.obj:
        return Advice(causes.UNKNOWN_ATTRIBUTE, f'It is a dict, so write `["{error.name}"]`.')
    similar = _similar(error.name, [name for name in dir(error.obj) if not name.startswith("_")])
    if similar and isinstance(error.obj, simpy.Process):
        return Advice(causes.UNKNOWN_ATTRIBUTE, similar)
    if cause := _wrong_kind(error.obj):
        return Advice(cause)
    return Advice(causes.UNKNOWN_ATTRIBUTE, similar)


def _wrong_type(place: Place) -> Advice:
    """The cause of a TypeError, judged by the values in the expression that failed."""
    operands: list[ast.expr] = []
    match place.expression():
        case ast.Call() as call:
            return _wrong_call(call, place)
        case ast.YieldFrom(value=value):
            return Advice(_wrong_yield_from(value, place))
        case ast.With(items=[ast.withitem(context_expr=value), *_]) | (ast.Name() | ast.Attribute() as value):
            if isinstance(place.value_of(value), BaseResource):
                return Advice(causes.WITH_RESOURCE)
            operands = [value]
        case ast.Subscript(value=holder, slice=key):
            if isinstance(place.value_of(holder), list | tuple) and isinstance(place.value_of(key), str):
                return Advice(causes.ROW_IS_NOT_DICT)
            operands = [holder, key]
        case ast.BinOp(left=left, right=right) | ast.AugAssign(target=left, value=right):
            operands = [left, right]
        case ast.Compare(left=left, comparators=others):
            operands = [left, *others]
        case ast.For(iter=value):
            operands = [value]
        case ast.Tuple(ctx=ast.Store()) as target:
            assignments = ast.walk(syntax_tree(place.frame.f_code.co_filename))
            operands = [
                node.value
                for node in assignments
                if isinstance(node, ast.Assign) and node.lineno == target.lineno
            ]
    return _wrong_operand(operands, place)


def _wrong_operand(operands: list[ast.expr], place: Place) -> Advice:
    for operand in operands:
        if isinstance(operand, ast.Call):
            function = place.value_of(operand.func)
            if inspect.isgeneratorfunction(function):
                return Advice(causes.GENERATOR_AS_VALUE)
            if getattr(function, "__func__", None) is StoreGet:
                return Advice(causes.GET_NOT_YIELDED)
        elif cause := _wrong_kind(value := place.value_of(operand)):
            return Advice(cause, f"`{ast.unparse(operand)}` is {_kind(value)}.")
    return Advice()


def _wrong_yield_from(operand: ast.expr, place: Place) -> str:
    if isinstance(operand, ast.Call):
        owner = getattr(place.value_of(operand.func), "__self__", None)
        return causes.YIELD_FROM_EVENT if isinstance(owner, simpy.Environment | BaseResource) else ""
    value = place.value_of(operand)
    return causes.YIELD_FROM_EVENT if isinstance(value, simpy.Event) else _wrong_kind(value)


def _wrong_call(call: ast.Call, place: Place) -> Advice:
    function = place.value_of(call.func)
    if function is UNKNOWN:
        return Advice()
    if not callable(function):
        is_clock = isinstance(call.func, ast.Attribute) and call.func.attr == "now"
        evidence = f"`{ast.unparse(call.func)}` is {_kind(function)}."
        return Advice(causes.NOW_CALLED) if is_clock else Advice(causes.NOT_CALLABLE, evidence)
    event_type = getattr(function, "__func__", None)  # SimPy's methods are event classes bound to an object.
    if event_type is simpy.resources.resource.Request:
        return Advice(causes.PLAIN_RESOURCE)
    if event_type is simpy.resources.resource.Release:
        return Advice(causes.RELEASE_WHAT)
    if event_type is simpy.Process:
        return Advice(causes.PROCESS_NOT_CALLED)
    if isinstance(function, type) and issubclass(function, BaseResource) and not call.args:
        return Advice(causes.ENV_MISSING)
    # A function written in Python has a frame once it starts, so this call failed before that.
    if inspect.isfunction(function) or inspect.ismethod(function):
        return Advice(causes.WRONG_ARGUMENTS)
    advice = _wrong_operand(call.args, place)
    takes_sequence = function in (sum, min, max, list, sorted)  # A generator is a fair argument for these.
    return Advice() if takes_sequence and advice.cause == causes.GENERATOR_AS_VALUE else advice
