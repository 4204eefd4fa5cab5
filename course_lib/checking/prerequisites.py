"""Find the statements of earlier cells that a piece of code needs in order to run."""

import ast
import re
from collections.abc import Iterable, Iterator
from copy import copy

DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
IMPORTS = (ast.Import, ast.ImportFrom)
SCOPES = (*DEFINITIONS, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def _parse(code: str) -> list[ast.stmt]:
    """The statements in a cell. IPython's magics are left out, and so is a cell that is not Python."""
    try:
        return ast.parse(re.sub(r"(?m)^[%!].*", "", code)).body
    except SyntaxError:
        return []


def _assigned(node: ast.AST) -> set[str]:
    """The names that get a value in the scope that `node` stands in."""
    match node:
        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store()) | ast.arg(name):
            return {name}
        case ast.alias(name, other_name):
            return {other_name or name.partition(".")[0]}
    if isinstance(node, SCOPES):
        return set()
    return {name for child in ast.iter_child_nodes(node) for name in _assigned(child)}


def _in_running_order(node: ast.AST) -> Iterable[ast.AST]:
    match node:
        case ast.Assign(targets, value):
            return [value, *targets]
        case ast.For(target, values, body, otherwise):
            return [values, target, *body, *otherwise]
        case ast.comprehension(target, values, conditions):
            return [values, target, *conditions]
        case ast.ListComp(item, loops) | ast.SetComp(item, loops) | ast.GeneratorExp(item, loops):
            return [*loops, item]
        case ast.DictComp(key, value, loops):
            return [*loops, key, value]
    return ast.iter_child_nodes(node)


def _read(nodes: Iterable[ast.AST]) -> set[str]:
    """The names that this code reads before it has given them a value."""
    read: set[str] = set()
    assigned: set[str] = set()
    for node in nodes:
        match node:
            case ast.Name(name, ast.Load()):
                names = {name}
            case ast.AugAssign(target, _, value):
                names = _assigned(target) | _read([target, value])
            case ast.arguments(defaults=defaults, kw_defaults=keyword_defaults):
                names = _read([*defaults, *filter(None, keyword_defaults)])
            case _:
                names = _read(_in_running_order(node))
        read |= names - assigned
        assigned |= _assigned(node)
    return read


def _changed(node: ast.AST) -> set[str]:
    """The names whose objects may be changed in place, as by `rows.append(row)` or `rows[0] = row`."""
    match node:
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(name)))):
            return {name}
        case ast.Subscript(owner, _, ast.Store()) | ast.Attribute(owner, _, ast.Store()):
            return _read([owner])
    if isinstance(node, SCOPES):
        return set()
    return {name for child in ast.iter_child_nodes(node) for name in _changed(child)}


def _statements(cells: list[str]) -> Iterator[tuple[ast.stmt, str]]:
    """Each statement of the cells, with its text."""
    for cell in cells:
        lines = cell.splitlines()
        for statement in _parse(cell):
            first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
            yield statement, "\n".join(lines[first - 1 : statement.end_lineno])


def prerequisites(code: str, earlier_cells: list[str]) -> str:
    """The statements of `earlier_cells` that `code` depends on, in their order.

    >>> print(prerequisites("area = pi * r**2", ["from math import e, pi", "d = 4\\nprint(d)", "r = d / 2"]))
    from math import pi
    d = 4
    r = d / 2
    """
    earlier = list(_statements(earlier_cells))
    imported = {name for node, _ in earlier if isinstance(node, IMPORTS) for name in _assigned(node)}
    needed = _read(_parse(code))
    # A function may use a name that is defined below it, so search again until nothing more is found.
    used_by_functions: set[str] = set()
    while True:
        wanted = needed | used_by_functions
        found = set(used_by_functions)
        kept = []
        for statement, text in reversed(earlier):
            if not wanted & (_assigned(statement) | (_changed(statement) - imported)):
                continue
            if isinstance(statement, IMPORTS):
                shortened = copy(statement)
                shortened.names = [name for name in statement.names if _assigned(name) & wanted]
                text = ast.unparse(shortened)
            elif isinstance(statement, DEFINITIONS):
                found |= _read([statement])
                text = f"\n{text}\n"
            wanted = (wanted - _assigned(statement)) | _read([statement])
            kept.append(text)
        if found == used_by_functions:
            return "\n".join(reversed(kept)).strip()
        used_by_functions = found
