"""Put listeners on SimPy's classes, and take them off again. They schedule no event and draw no number.

When Python collects a finished run, its processes get GeneratorExit and leave their `with` blocks. What they
cancel or release then is not part of the run, and is not passed on.

Each event gets only one extra attribute, because a second makes Python store all its attributes in a slower way.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import connection
from multiprocessing.process import BaseProcess
from typing import Any

import simpy
from simpy.events import PENDING, Condition, Interruption, Process, Timeout
from simpy.resources.base import BaseResource, Get, Put
from simpy.resources.container import ContainerGet
from simpy.resources.store import StoreGet

from course_lib.verify.auditing.run_recorder import parts_of, site_of

TESTED_VERSION = "4.1"
WATCHED = (simpy.Resource, simpy.Store, simpy.Container)
ABSENT = object()
watchers: list[Any] = []  # one for each audit under way; what is made now belongs to the innermost


def check_simpy() -> None:
    """The audit reads private parts of SimPy, so on any other version it could be quietly wrong."""
    env = simpy.Environment()
    needed = [
        (env, "_queue _now _active_proc"),
        (env.timeout(0), "_delay _value"),
        (env.process(env.timeout(delay) for delay in [0]), "_generator _resume"),
        (env.all_of([]), "_events _build_value"),
        (simpy.Resource(env), "_env _capacity _do_put _do_get _trigger_put _trigger_get put_queue users"),
    ]
    missing = [name for thing, names in needed for name in names.split() if not hasattr(thing, name)]
    if missing or not simpy.__version__.startswith(TESTED_VERSION + "."):
        lack = f", which lacks {', '.join(missing)}" if missing else ""
        raise RuntimeError(
            f"The audit needs the inner workings of SimPy {TESTED_VERSION}, and this is "
            f'{simpy.__version__}{lack}. Run: pip install "simpy=={TESTED_VERSION}.*"'
        )


def _new_environment(original: Callable) -> Callable:
    def __init__(env: Any, *args: Any, **kwargs: Any) -> None:
        original(env, *args, **kwargs)
        watchers[-1].environment_made(env)

    return __init__


def _run(original: Callable) -> Callable:
    def run(env: Any, *args: Any, **kwargs: Any) -> Any:
        watch = watchers[-1].run_begins(env, sys._getframe(1))
        try:
            return original(env, *args, **kwargs)
        except BaseException as error:
            # Running out of events before `until` is how a deadlock shows, and leaves the model whole.
            if watch and "No scheduled events left" not in str(error):
                watch.has_crashed = True
            raise
        finally:
            if watch:
                watch.owner.wake(watch)

    return run


def _new_resource(original: Callable) -> Callable:
    def __init__(resource: Any, *args: Any, **kwargs: Any) -> None:
        original(resource, *args, **kwargs)
        if isinstance(resource, WATCHED):
            watchers[-1].resource_made(resource, sys._getframe(1))

    return __init__


def _new_request(original: Callable) -> Callable:
    """For a request, a put, or the get of a Store."""

    def __init__(event: Any, resource: Any) -> None:
        watch, site = resource._audit_watch, None
        if watch is None:
            watchers[-1].saw_older_resource |= isinstance(resource, WATCHED) and watchers[-1].is_recording
        elif watch.owner.is_recording:
            site = watch.owner.request_made(watch, event, sys._getframe(1))
        original(event, resource)
        event._audit_note = site, event.callbacks  # SimPy drops its own reference once they have run

    return __init__


def _new_container_get(original: Callable) -> Callable:
    """The same, with an amount. One hook with `*args` for both would be much slower."""

    def __init__(event: Any, resource: Any, amount: Any) -> None:
        watch, site = resource._audit_watch, None
        if watch is None:
            watchers[-1].saw_older_resource |= isinstance(resource, WATCHED) and watchers[-1].is_recording
        elif watch.owner.is_recording:
            site = watch.owner.request_made(watch, event, sys._getframe(1))
        original(event, resource, amount)
        event._audit_note = site, event.callbacks

    return __init__


def _put_succeeds(original: Callable) -> Callable:
    def succeed(put: Any, value: Any = None) -> Any:
        watch = put.resource._audit_watch
        if watch is not None and watch.owner.is_recording:
            watch.put_granted(put)
        return original(put, value)

    return succeed


def _get_succeeds(original: Callable) -> Callable:
    """A release is a kind of get."""

    def succeed(get: Any, value: Any = None) -> Any:
        watch = get.resource._audit_watch
        if watch is not None and watch.owner.is_recording and not isinstance(sys.exception(), GeneratorExit):
            watch.get_granted(get, value)
        return original(get, value)

    return succeed


def _cancel(original: Callable) -> Callable:
    def cancel(event: Any) -> None:
        if event._value is not PENDING:
            return  # as SimPy does: a request that has been granted cannot be cancelled
        watch = event.resource._audit_watch
        if watch is not None and watch.owner.is_recording and not isinstance(sys.exception(), GeneratorExit):
            watch.cancelled(event)
        original(event)

    return cancel


def _new_timeout(original: Callable) -> Callable:
    def __init__(timeout: Any, env: Any, delay: Any, value: Any = None) -> None:
        original(timeout, env, delay, value)
        watchers[-1].timeout_made(timeout, sys._getframe(1))

    return __init__


def _new_process(original: Callable) -> Callable:
    def __init__(process: Any, env: Any, generator: Any) -> None:
        original(process, env, generator)
        watchers[-1].process_made(process)

    return __init__


def _new_condition(original: Callable) -> Callable:
    """A condition or an interrupt takes its callback away again, which would leave no sign of the wait."""

    def __init__(condition: Any, env: Any, evaluate: Any, events: Any) -> None:
        original(condition, env, evaluate, events)
        for event in condition._events:
            if site := site_of(event):
                site.waited = True

    return __init__


def _new_interruption(original: Callable) -> Callable:
    def __init__(interruption: Any, process: Any, cause: Any) -> None:
        original(interruption, process, cause)
        if site := site_of(process.target):
            site.waited = True
        watch = process.env._audit_watch
        if watch is not None and watch.owner.is_recording:
            watch.stopped_waiting(parts_of(process.target))

    return __init__


def _condition_ends(original: Callable) -> Callable:
    """A condition keeps this method as a callback, so it may be called after the audit has ended."""

    def _build_value(condition: Any, event: Any) -> None:
        original(condition, event)
        watch = getattr(condition.env, "_audit_watch", None)
        if watch is not None and watch.owner.is_recording and condition._ok:
            watch.condition_met(condition)

    return _build_value


def _set_attribute(original: Callable) -> Callable:
    """Sees a change of staff, and the making of a resource whose class does not call SimPy's `__init__`."""

    def __setattr__(resource: Any, name: str, value: Any) -> None:
        watch = resource._audit_watch
        if watch is None and not vars(resource):
            watchers[-1].unwatched[id(resource)] = resource
        original(resource, name, value)
        if name == "_capacity" and watch is not None and watch.owner.is_recording:
            watch.capacity_changed(value)

    return __setattr__


def _reaches_another_process(original: Callable) -> Callable:
    """For starting a worker, or sending to one. joblib and concurrent.futures both work in this way."""

    def reach(*args: Any, **kwargs: Any) -> Any:
        for watcher in watchers:
            watcher.saw_other_processes = True
        return original(*args, **kwargs)

    return reach


PIPE = getattr(connection, "PipeConnection", connection.Connection)  # Windows has a class of its own
HOOKS: list[tuple[type, str, Callable]] = [
    (simpy.Environment, "__init__", _new_environment),
    (simpy.Environment, "run", _run),
    (simpy.Environment, "_audit_watch", lambda _: None),
    (BaseResource, "__init__", _new_resource),
    (BaseResource, "_audit_watch", lambda _: None),  # what a resource has if no audit gave it a watch
    (BaseResource, "__setattr__", _set_attribute),
    (Put, "__init__", _new_request),
    (StoreGet, "__init__", _new_request),
    (ContainerGet, "__init__", _new_container_get),
    (Put, "succeed", _put_succeeds),
    (Get, "succeed", _get_succeeds),
    (Put, "cancel", _cancel),
    (Get, "cancel", _cancel),
    (Timeout, "__init__", _new_timeout),
    (Process, "_audit_index", lambda _: None),
    (Process, "__init__", _new_process),
    (Condition, "__init__", _new_condition),
    (Condition, "_build_value", _condition_ends),
    (Interruption, "__init__", _new_interruption),
    (BaseProcess, "start", _reaches_another_process),
    (PIPE, "_send_bytes", _reaches_another_process),
]


@contextmanager
def listening(watcher: Any) -> Iterator[None]:
    """Tell `watcher` what SimPy does. Afterwards, even after an error, its classes are as they were."""
    if not watchers:
        check_simpy()
    hooks = [] if watchers else HOOKS  # an audit inside another shares its hooks
    before = [(cls, name, vars(cls).get(name, ABSENT)) for cls, name, _ in hooks]
    watchers.append(watcher)
    for cls, name, hook in hooks:
        setattr(cls, name, hook(getattr(cls, name, None)))
    try:
        yield
    finally:
        for cls, name, own in before:
            if own is ABSENT:
                delattr(cls, name)
            else:
                setattr(cls, name, own)
        watchers.remove(watcher)
