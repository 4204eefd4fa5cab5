"""Random streams, one for each named input, so that changing one input does not change the others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from course_lib import _checks as checks

# Changing either number changes every seeded result that uses block_draws.
BLOCK = 256  # replications that share a generator
ROWS = 16  # numbers drawn at a time for each of them


@dataclass(frozen=True)
class Streams:
    """The random inputs of one replication. Index it by name to get that input's NumPy generator.

    A model's `simulate` receives one of these; `streams` makes one. A generator is fixed by the `seed`,
    the number of the `replication` and the name. Any name is allowed. Drawing more from one stream never
    changes another, so two designs can use the same inputs (common random numbers).

    >>> first, second = Streams(seed=1, replication=0), Streams(seed=1, replication=0)
    >>> extra = first["service"].random(100)
    >>> first["arrivals"].random() == second["arrivals"].random()
    True
    """

    seed: int
    replication: int
    _generators: dict[str, np.random.Generator] = field(default_factory=dict, repr=False, compare=False)

    def __getitem__(self, name: str) -> np.random.Generator:
        if not isinstance(name, str):
            raise TypeError(f"A stream is named by text, such as 'arrivals', not by {name!r}.")
        if name not in self._generators:
            sequence = np.random.SeedSequence(self.seed, spawn_key=(self.replication, *name.encode()))
            self._generators[name] = np.random.default_rng(sequence)
        return self._generators[name]

    def batches(self, name: str, draw: Callable) -> Iterator[np.ndarray]:
        """An endless sequence of small arrays of the input called `name`, made by the Generator method `draw`.

        Only a model that also has an array version needs this: both versions then get the same numbers.
        They are not those of `self[name]`, and each call starts again from the first.

        >>> interarrivals = streams(1).batches("arrivals", np.random.Generator.standard_exponential)
        >>> next(interarrivals).shape
        (16,)
        """
        only_this = range(self.replication, self.replication + 1)
        for rows in block_draws(self.seed, name, draw, only_this):
            yield rows[:, 0]


def streams(seed: int | None = None, replication: int = 0) -> Streams:
    """Return the `Streams` of one replication, to use in a model of your own.

    `seed` is a whole number, 0 or more; with None, a fresh one is chosen. `replication` counts from 0, and
    different replications are independent.

    >>> streams(1)["arrivals"].random() == streams(1)["arrivals"].random()
    True
    >>> streams(1)["arrivals"].random() == streams(1)["service"].random()
    False
    """
    if seed is None:
        seed = np.random.SeedSequence().entropy  # type: ignore[assignment]
    return Streams(checks.whole_number(seed, "seed"), checks.whole_number(replication, "replication"))


def block_draws(seed: int, name: str, draw: Callable, replications: range) -> Iterator[np.ndarray]:
    """Endless draws of one input, ROWS at a time: a row for each customer, a column for each replication.

    Making a generator costs more than a vectorised replication does, so BLOCK replications share one.
    Whole blocks are always drawn, which keeps a column the same whichever others are asked for.
    `draw` is a method of NumPy's Generator, and `name` is the input's name.

    >>> three = next(block_draws(1, "service", np.random.Generator.random, range(3)))
    >>> last = next(block_draws(1, "service", np.random.Generator.random, range(2, 3)))
    >>> three.shape, np.array_equal(three[:, 2], last[:, 0])
    ((16, 3), True)
    """
    first_block = replications.start // BLOCK
    last_block = (replications.stop - 1) // BLOCK
    blocks = range(first_block, last_block + 1)
    generators = [Streams(seed, block)[f"block of {name}"] for block in blocks]
    first = replications.start % BLOCK  # the first column that is wanted
    while True:
        rows = np.hstack([draw(generator, (ROWS, BLOCK)) for generator in generators])
        yield np.ascontiguousarray(rows[:, first : first + len(replications)])
