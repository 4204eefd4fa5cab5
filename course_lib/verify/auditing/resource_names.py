"""Name a resource after the variable that holds it, by looking in the functions that made it."""

from collections.abc import Iterator
from itertools import islice
from types import FrameType, ModuleType
from typing import Any

import simpy
from simpy.resources.base import BaseResource

DEEPEST, WIDEST = 3, 200  # as far in as self.groups["saw"], among the first so many items of anything


def name_of(resource: BaseResource, frames: list[FrameType], is_one_of_many: bool) -> str:
    """Such as "teller", "tellers[1]" or "groups['saw']".

    Where one line makes many, a key or a `name` attribute tells them apart. Failing that, the outermost
    function is the most likely to have a different variable for each, as in "reception.staff".
    """
    fallback = ""
    for variables in _scopes(resource, frames):
        for rank, (path, owner) in enumerate(_paths_to(resource, variables)):
            path = path.removeprefix("self.")
            if not is_one_of_many or "[" in path:
                return path
            label = vars(owner).get("name") if hasattr(owner, "__dict__") else None
            if isinstance(label, str):
                return label if owner is resource else f"{label}.{path.rpartition('.')[2]}"
            if rank == 0:
                fallback = path
    return fallback or type(resource).__name__


def _scopes(resource: BaseResource, frames: list[FrameType]) -> Iterator[dict[str, Any]]:
    """The variables of each frame, and then the environment's attributes, as in `env.stock = Container(env)`."""
    for frame in frames:
        variables = dict(frame.f_locals)
        if not variables or frame.f_code.co_name != "<module>":  # a function may have set a global
            variables |= {
                name: frame.f_globals[name] for name in frame.f_code.co_names if name in frame.f_globals
            }
        yield variables
    yield vars(resource._env)


def _paths_to(resource: BaseResource, variables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each way to the resource from the variables, shortest first, and the object that holds it."""
    layer = [(name, value, None) for name, value in variables.items() if name[0] not in "_."]
    for _ in range(DEEPEST + 1):
        for path, value, owner in layer:
            if value is resource:
                yield path, owner
        layer = [(path + step, part, value) for path, value, _ in layer for step, part in _parts(value)]
        del layer[20 * WIDEST :]


def _parts(value: Any) -> list[tuple[str, Any]]:
    if type(value) in (list, tuple):
        return [(f"[{index}]", item) for index, item in enumerate(value[:WIDEST])]
    if isinstance(value, dict):
        return [(f"[{key!r}]", item) for key, item in islice(value.items(), WIDEST)]
    if callable(value) or isinstance(value, ModuleType | simpy.Environment | simpy.Event | BaseResource):
        return []
    if type(value).__module__.startswith(__package__):  # the audit itself holds every resource
        return []
    return [(f".{name}", item) for name, item in getattr(value, "__dict__", {}).items()]
