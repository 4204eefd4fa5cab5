"""Give each replication its own random numbers, without a change to the model."""

# Models that use NumPy's older, global generator are the reason for this module.
# ruff: noqa: NPY002

import random
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from numbers import Integral
from typing import Any
from unittest.mock import patch

import numpy as np

# Seeds are far apart, because models often give their streams the seeds `seed + 1`, `seed + 2` and so on.
SEED_SPACING = 10_007


def seed_of(replication: int, study_seed: int) -> int:
    """The seed of one replication. It is different for every replication of a study."""
    first = random.Random(study_seed).randrange(1, 1_000_000)
    return first + SEED_SPACING * replication


@contextmanager
def global_generators_seeded(seed: int) -> Iterator[None]:
    """Seed the global generators of `random` and NumPy, and put their states back afterwards."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)


@contextmanager
def own_seeds_varied(seed: int) -> Iterator[None]:
    """Combine `seed` with every seed that the model sets, so that `random.seed(42)` differs between runs.

    Seeds that are equal within a run stay equal, so the audit can still find streams that share a seed.
    """
    unseeded_calls = count()

    def combined(own: Any) -> Any:
        if own is None:
            own = f"unseeded {next(unseeded_calls)}"
        if isinstance(own, Integral | str):
            return random.Random(f"{seed} {own}").getrandbits(32)
        return own  # such as a generator, which is already seeded

    def varying(original: Any) -> Any:
        def set_seed(seed: Any = None, *, a: Any = None) -> Any:  # `random.seed` calls its argument `a`
            return original(combined(seed if a is None else a))

        return set_seed

    with ExitStack() as stack:
        for module, name in [(random, "seed"), (np.random, "seed"), (np.random, "default_rng")]:
            stack.enter_context(patch.object(module, name, varying(getattr(module, name))))
        yield
