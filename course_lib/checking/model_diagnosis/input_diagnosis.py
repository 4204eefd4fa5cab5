"""Ways to misread a model's inputs. If our model gives the student's logs on the misread inputs, that is the cause."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import partial
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from course_lib.checking.model_diagnosis.log_differences import Diagnosis

GAPS = (
    "Your model treats clock times as lengths of time. `env.timeout` counts from now, so subtract `env.now`."
)
DIFFERENCES = "Your model takes the differences between times that it should use as they are."
SAME_FOR_ALL = "Everyone gets the same value of an input. Pass each process its own value, as an argument."
CONSTANT_FOR_ALL = (
    "Your model uses one constant for everyone. Give each entity its own value from the inputs."
)
WRONG_ENTITY = "The values of an input go to the wrong entities. Check your index, and the order of the list."
SWAPPED_INPUTS = "Two inputs are swapped. Check the order of the arguments that you pass."
WRONG_INPUT = "Your model uses one input in place of another."
USED_TWICE = "Your model waits twice as long as it should. Is there a second `timeout` for the same time?"
IGNORED = "Your model lets no time pass for one of its inputs. Is a `yield env.timeout(...)` missing?"
WRONG_UNIT = "Do not convert the times: they are already in the unit of the clock."
ROUNDED_INPUT = "Do not round the times that you are given."
ONE_TOO_MANY = "A limit is one too high. Check `>` against `>=`, and what you count."
ONE_TOO_FEW = "A limit is one too low. Check `>` against `>=`, and what you count."
FIXED_NUMBER = "Your model has a fixed number where it should use its input."
Inputs = Mapping[str, Any]
Misread = dict[str, Callable[[Inputs], Any]]
Misreading = tuple[Diagnosis, Misread]


def _all_last(times: np.ndarray) -> np.ndarray:
    return np.full_like(times, times[-1])


# (the cause, how it changes a list of times, that change in words)
OF_A_LIST: list[tuple[str, Callable[[np.ndarray], np.ndarray], str]] = [
    (GAPS, np.cumsum, "added up"),
    (DIFFERENCES, lambda times: np.diff(times, prepend=0), "replaced by their differences"),
    (SAME_FOR_ALL, lambda times: np.full_like(times, times[0]), "all equal to the first"),
    (SAME_FOR_ALL, _all_last, "all equal to the last"),
    (CONSTANT_FOR_ALL, lambda times: np.full_like(times, times.mean()), "all equal to their mean"),
    (WRONG_ENTITY, lambda times: np.roll(times, 1), "moved along by one place"),
    (WRONG_ENTITY, lambda times: np.roll(times, -1), "moved back by one place"),
    (WRONG_ENTITY, np.flip, "in reverse order"),
    (WRONG_ENTITY, np.sort, "sorted"),
    (USED_TWICE, lambda times: 2 * times, "doubled"),
    (IGNORED, np.zeros_like, "all 0"),
    (WRONG_UNIT, lambda times: 60 * times, "multiplied by 60"),
    (WRONG_UNIT, lambda times: times / 60, "divided by 60"),
    (ROUNDED_INPUT, np.round, "rounded"),
    (ROUNDED_INPUT, np.floor, "rounded down"),
]


def named_inputs(arguments: Inputs) -> dict[str, Any]:
    """Every input by name, among them those inside a dictionary or a dataclass."""
    found: dict[str, Any] = {}
    for name, value in arguments.items():
        found |= named_inputs(parts) if (parts := _parts(value)) else {name: value}
    return found


def with_inputs(arguments: Inputs, changes: Inputs) -> dict[str, Any]:
    """A copy of the arguments in which the named inputs have new values."""
    changed = {}
    for name, value in arguments.items():
        if parts := _parts(value):
            parts = with_inputs(parts, changes)
            changed[name] = parts if isinstance(value, Mapping) else replace(value, **parts)
        else:
            changed[name] = changes.get(name, value)
    return changed


def stretched(value: Any, factor: float) -> Any:
    """A copy of a list of times, or of records that hold such lists, in which everything takes longer."""
    if _is_times(value):
        return _like(value, factor * np.asarray(value, dtype=float))
    if isinstance(value, Mapping):
        return {name: stretched(part, factor) for name, part in value.items()}
    return [stretched(part, factor) for part in value] if isinstance(value, list) else value


def perturbed(value: Any) -> list[Any]:
    """Other values for an input. Times that were in order stay in order, but their ratios change."""
    if _is_times(value):
        factors = [np.linspace(first, last, len(value)) for first, last in [(0.53, 0.97), (1.13, 2.71)]]
        return [_like(value, each * value) for each in factors]
    return [value + 1] if _is_number(value) else []


def misreadings(inputs: Inputs) -> Iterator[Misreading]:
    """Each way to misread these inputs, with {an input's name: how to get its misread value from a case}."""
    lists = [name for name, value in inputs.items() if _is_times(value)]
    for name in lists:
        for cause, change, words in OF_A_LIST:
            yield (
                _as_if(cause, f"the values of `{name}` were {words}"),
                {name: partial(_changed, name, change)},
            )
    if len(lists) > 1:  # as when a process reads the variables of the loop that started it
        last_of_each = {name: partial(_changed, name, _all_last) for name in lists}
        yield _as_if(SAME_FOR_ALL, "everyone had the last value of each list"), dict(last_of_each)
    for one, other in combinations(lists, 2):
        take_one, take_other = (partial(_changed, name, np.asarray) for name in (one, other))
        yield (
            _as_if(SWAPPED_INPUTS, f"`{one}` and `{other}` were exchanged"),
            {one: take_other, other: take_one},
        )
        yield _as_if(WRONG_INPUT, f"`{one}` were replaced by `{other}`"), {one: take_other}
        yield _as_if(WRONG_INPUT, f"`{other}` were replaced by `{one}`"), {other: take_one}
    for name, value in inputs.items():
        if _is_number(value):
            yield _as_if(ONE_TOO_MANY, f"`{name}` were larger by 1"), {name: partial(_plus, name, 1)}
            yield _as_if(ONE_TOO_FEW, f"`{name}` were smaller by 1"), {name: partial(_plus, name, -1)}
            for each in lists:
                words = f"the values of `{each}` were all equal to `{name}`"
                yield _as_if(CONSTANT_FOR_ALL, words), {each: partial(_filled, each, name)}
            for fixed in (0, 1, 2, 3):
                yield _as_if(FIXED_NUMBER, f"`{name}` were always {fixed}"), {name: partial(_fixed, fixed)}


def _as_if(cause: str, words: str) -> Diagnosis:
    return Diagnosis(cause, f"It behaves as if {words}.")


def _changed(name: str, change: Callable[[np.ndarray], np.ndarray], inputs: Inputs) -> Any:
    times = inputs[name]
    return _like(times, change(np.asarray(times, dtype=float))) if len(times) else times


def _filled(name: str, constant: str, inputs: Inputs) -> Any:
    return _changed(name, lambda times: np.full_like(times, inputs[constant]), inputs)


def _plus(name: str, step: int, inputs: Inputs) -> Any:
    return inputs[name] + step


def _fixed(number: int, inputs: Inputs) -> int:
    return number


def _like(original: Any, times: np.ndarray) -> Any:
    return times if isinstance(original, np.ndarray) else times.tolist()


def _parts(value: Any) -> dict[str, Any]:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return dict(value) if isinstance(value, Mapping) else {}


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_times(value: Any) -> bool:
    return isinstance(value, list | np.ndarray) and len(value) > 0 and all(map(_is_number, value))
