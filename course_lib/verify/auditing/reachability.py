"""Could a live process still reach an object? If so, a request was passed on and not forgotten."""

import gc
from collections.abc import Iterable
from types import CodeType, FrameType, FunctionType, GeneratorType, ModuleType
from typing import Any

import simpy
from simpy.resources.base import BaseResource

# Steps from a process: its own variables and what they hold directly, or anywhere that a model keeps things.
IN_HAND, NEARBY, ANYWHERE = 1, 3, 8


def within_reach(roots: Iterable[Any], steps: int) -> set[int]:
    """The `id` of everything that lies within so many steps of the roots."""
    return set(things_within_reach(roots, steps))


def things_within_reach(roots: Iterable[Any], steps: int) -> dict[int, Any]:
    """Everything that lies within so many steps of the roots, by its `id`."""
    seen = fresh = {id(thing): thing for thing in roots}
    for _ in range(steps):
        fresh = {
            id(part): part for thing in fresh.values() for part in _held_by(thing) if id(part) not in seen
        }
        seen |= fresh
    return seen


def variables_of(frame: FrameType) -> list[Any]:
    """The values of a function's own variables, and of the global variables that it names."""
    named = [frame.f_globals[name] for name in frame.f_code.co_names if name in frame.f_globals]
    return [*frame.f_locals.values(), *named]


def _held_by(thing: Any) -> list[Any]:
    if isinstance(thing, GeneratorType):
        inner = _held_by(thing.gi_yieldfrom) if thing.gi_yieldfrom else []
        frame = thing.gi_frame
        if frame is None:
            return []
        return [*variables_of(frame), *gc.get_referents(thing), *inner]
    if isinstance(thing, FunctionType):
        return [*(thing.__closure__ or ()), *(thing.__defaults__ or ())]
    if isinstance(thing, simpy.Store):
        return list(thing.items)
    if isinstance(thing, simpy.Event):
        return [thing._value]
    # These lead to every request that exists, whether or not the model remembers it.
    if isinstance(thing, BaseResource | simpy.Environment | ModuleType | CodeType | type):
        return []
    if type(thing).__module__.startswith(__package__):
        return []
    if hasattr(thing, "__dict__") and not callable(thing):
        return list(vars(thing).values())
    return gc.get_referents(thing)
