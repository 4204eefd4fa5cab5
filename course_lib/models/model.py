"""What every model shares: `run` for one replication and `replicate` for many."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd
from tqdm import tqdm

from course_lib import _checks as checks
from course_lib.models.streams import Streams, streams
from course_lib.verify.run import Run

PATIENCE = 3.0  # seconds before a progress bar appears


def with_progress(tables: Iterable[pd.DataFrame], total: int) -> Iterator[pd.DataFrame]:
    """Pass on each table of replications, and count its rows on a progress bar if the work is long."""
    # A bar of text, because a widget would be built for every call, and cannot be saved.
    with tqdm(total=total, unit="run", delay=PATIENCE, leave=False) as bar:
        for table in tables:
            yield table
            bar.update(len(table))


@dataclass(frozen=True)
class Model(ABC):
    """A model is a frozen dataclass of parameters with one method to write, `simulate`.

    Inherit from this class, and `run` and `replicate` come with it.

    >>> @dataclass(frozen=True)
    ... class Dice(Model):
    ...     count: int = 2
    ...
    ...     def simulate(self, random):
    ...         return Run({"total": random["dice"].integers(1, 7, self.count).sum()})
    >>> Dice().replicate(10, seed=1).shape
    (10, 1)
    """

    @abstractmethod
    def simulate(self, random: Streams) -> Run:
        """Run once and return a `Run`. You write this method; `run` and `replicate` call it.

        Take each random input from its own stream of `random`: `random["arrivals"]` and so on. To change
        an existing model, inherit from it and override this method.

        >>> from course_lib.models import Bank
        >>> class BankInSeconds(Bank):
        ...     def simulate(self, random):
        ...         minutes = super().simulate(random).outputs["average_delay"]
        ...         return Run({"delay_in_seconds": 60 * minutes})
        >>> BankInSeconds().replicate(3, seed=1).columns.tolist()
        ['delay_in_seconds']
        """

    def run(self, seed: int | None = None, replication: int = 0) -> Run:
        """Return one replication in full: a `Run`, with its `outputs`, `log` and `trace`.

        The same `seed` (a whole number) and `replication` (counted from 0) give the same run. With no seed,
        every call gives a new one. Use it to look inside a row of `replicate` that surprises you.

        >>> from course_lib.models import Bank
        >>> worst = Bank().replicate(10, seed=1)["average_delay"].idxmax()
        >>> Bank().run(seed=1, replication=worst).log.columns.tolist()
        ['arrival', 'start', 'end', 'wait', 'service']
        """
        return self.simulate(streams(seed, replication))

    def replicate(self, n: int, seed: int | None = None, n_jobs: int = 1) -> pd.DataFrame:
        """Return the outputs of `n` independent replications: a row for each, and a column for each output.

        Row i is `run(seed, i).outputs`, whatever n. Two designs with the same `seed` use common random
        numbers; give them different seeds for independent samples. `n_jobs` worker processes share
        the work (-1 for one on each core) and do not change the result.

        >>> from course_lib.models import Bank
        >>> slow = Bank(mean_service=1.2).replicate(6, seed=1)
        >>> quick = Bank(mean_service=1.0).replicate(6, seed=1)
        >>> slow["arrival_rate"].equals(quick["arrival_rate"])
        True
        """
        n = checks.whole_number(n, "n", at_least=1)
        seed = streams(seed).seed  # if there is none, choose one now for all the replications
        if n_jobs != -1:
            n_jobs = checks.whole_number(n_jobs, "n_jobs (or -1, for every core)", at_least=1)

        size = self._batch_size()
        batches = (range(first, min(first + size, n)) for first in range(0, n, size))
        tables: Iterable[pd.DataFrame]
        if n_jobs == 1:
            tables = (self._outputs(seed, batch) for batch in batches)
        else:
            from joblib import Parallel, delayed

            workers = Parallel(n_jobs, return_as="generator")
            tables = workers(delayed(self._outputs)(seed, batch) for batch in batches)
        if n > size:  # in a notebook, even a bar that never appears takes time to build
            tables = with_progress(tables, n)
        return pd.concat(tables).rename_axis("replication")

    def _batch_size(self) -> int:
        """How many replications make one task for a worker, and one step of the progress bar."""
        return 8

    def _outputs(self, seed: int, replications: range) -> pd.DataFrame:
        """A row for each replication. A model with a faster way overrides this."""
        return pd.DataFrame([self.run(seed, i).outputs for i in replications], index=replications)
