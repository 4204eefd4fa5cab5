"""Find two lines whose delays come from two random number generators with the same seed.

Both signs are needed. Delays may move together on purpose, as when a large job is slow at every step. And two
generators may share a seed on purpose, as common random numbers for two versions of a model.
"""

import random
from collections.abc import Iterator
from itertools import combinations
from types import FrameType
from typing import Any

import numpy as np

from course_lib.verify.auditing.reachability import ANYWHERE, things_within_reach, variables_of
from course_lib.verify.auditing.records import Finding, RunRecord
from course_lib.verify.auditing.source_code import Site

DRAWS = 20  # the first so many delays of each line are compared
MOVE_TOGETHER = 0.9  # the rank correlation; 20 independent draws exceed it less than once in a million
RUNS_EXAMINED = 5  # a seed is nearly always chosen in the same way for every run
# The Mersenne Twister renews its whole state after this many 32-bit words. So many states are compared.
TWISTER_WORDS, TWISTER_STATES = 624, 300


def shared_seeds(runs: list[RunRecord], frames: dict[int, FrameType]) -> Iterator[Finding]:
    """At most one finding. `frames` holds a frame of each function that made timeouts, by the id of its code."""
    pairs = dict.fromkeys(pair for run in runs[:RUNS_EXAMINED] for pair in _lines_that_move_together(run))
    for first, second in pairs:
        variables = [value for site in (first, second) for value in variables_of(frames[id(site.code)])]
        if _has_two_with_one_seed(list(things_within_reach(variables, ANYWHERE).values())):
            what = (
                f"The delays drawn here rise and fall with those of line {first.line}, in {first.function}, "
                "and two random number generators have the same seed."
            )
            why = "Inputs that should be independent use the same random numbers. Give each stream its own seed."
            yield Finding("streams share a seed", what, second, why)
            return


def _lines_that_move_together(run: RunRecord) -> Iterator[tuple[Site, Site]]:
    if len(run.timeouts) < 2 * DRAWS:
        return
    ranks = {}
    for site, timeouts in run.timeouts_by_site().items():
        delays = timeouts["delay"][:DRAWS]
        if len(set(delays)) > 0.75 * DRAWS and len(delays) == DRAWS:
            ranks[site] = delays.argsort().argsort()
    for first, second in combinations(ranks, 2):
        if abs(np.corrcoef(ranks[first], ranks[second])[0, 1]) > MOVE_TOGETHER:
            yield first, second


def _has_two_with_one_seed(things: list[Any]) -> bool:
    seen: set[Any] = set()
    for thing in things:
        marks = _marks_of_seed(thing)
        if marks & seen:
            return True
        seen |= marks
    return False


def _marks_of_seed(thing: Any) -> set[Any]:
    """Values that two generators share only if they had the same seed. Anything else has none."""
    if isinstance(thing, np.random.Generator):
        seed: Any = thing.bit_generator.seed_seq
        return {repr(seed.state)} if isinstance(seed, np.random.SeedSequence) else set()
    if isinstance(thing, np.random.RandomState):
        state: Any = thing.get_state(legacy=False)
        return (
            _twister_states(state["state"]["key"].tolist()) if state["bit_generator"] == "MT19937" else set()
        )
    if isinstance(thing, random.Random) and not isinstance(thing, random.SystemRandom):
        return _twister_states(random.Random.getstate(thing)[1][:TWISTER_WORDS])
    return set()


def _twister_states(words: Any) -> set[Any]:
    """This generator does not keep its seed, so a copy is run forward, to see if it catches up with another."""
    copy = random.Random()
    copy.setstate((random.Random.VERSION, (*words, TWISTER_WORDS), None))
    states = set()
    for _ in range(TWISTER_STATES):
        states.add(copy.getstate()[1][:4])
        copy.getrandbits(32 * TWISTER_WORDS)
    return states
