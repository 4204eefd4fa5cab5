"""Notice when a model looks at one particular object, such as a request that it did not wait for.

Yielding an event that has already happened, or testing it, leaves no mark on the event. A hook on SimPy's class
would slow every event down. So the few objects in doubt get a subclass that differs only in reporting reads.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any


def on_read(thing: Any, names: tuple[str, ...], report: Callable[[], None]) -> None:
    """Call `report` whenever one of the named attributes of `thing` is read. This replaces any earlier call."""
    is_noticing = hasattr(thing, "_audit_reads")
    thing._audit_reads = dict.fromkeys(names, report)
    if not is_noticing:
        thing.__class__ = _noticing(thing.__class__)


@lru_cache(maxsize=32)
def _noticing(cls: Any) -> type:
    def __getattribute__(thing: Any, name: str) -> Any:
        if report := cls.__getattribute__(thing, "_audit_reads").get(name):
            report()
        return cls.__getattribute__(thing, name)

    return type(cls.__name__, (cls,), {"__getattribute__": __getattribute__})
