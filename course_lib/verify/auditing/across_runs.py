"""The questions that an audit answers from all of its runs together."""

from typing import TYPE_CHECKING

import pandas as pd

from course_lib import _checks as checks
from course_lib.verify.auditing import compare_statistics
from course_lib.verify.auditing.records import Finding, RunRecord


class AcrossRuns:
    """The part of `Audit` that works across replications."""

    if TYPE_CHECKING:  # What `Audit` provides. Each raises RuntimeError before the end of the block.

        @property
        def _records(self) -> list[RunRecord]:
            """One for each environment that ran."""

        @property
        def findings(self) -> list[Finding]:
            """What looks wrong."""

        @property
        def blind_spots(self) -> list[str]:
            """The reasons why the audit missed part of the block."""

        def table(self, warm_up: float = 0) -> pd.DataFrame:
            """A row for each run and resource."""

        def _window(self, number: int, warm_up: float) -> tuple[float, float]:
            """The times at which the warm-up and the run ended."""

    def compare(
        self,
        place: str | None = None,
        *,
        utilisation: float | None = None,
        Lq: float | None = None,
        Wq: float | None = None,
        run: int = 0,
        warm_up: float = 0,
        tolerance: float = 0.005,
    ) -> compare_statistics.Statistics:
        """Compare your model's own statistics for one `place` and `run` with the audit's.

        `place` may be left out if there is only one. Values agree within the relative `tolerance`. The
        result shows both, names the mistake if it recognises one, and has the field `agree`.
        """
        if checks.whole_number(run, "run") >= len(self._records):
            raise ValueError(
                f"The audit saw {len(self._records)} runs, counted from 0, so none is run {run}."
            )
        places = {each.name: each for each in self._records[run].places}
        if place is None and len(places) == 1:
            (place,) = places
        chosen = places[checks.one_of(place, "place", tuple(places))]
        given = {"utilisation": utilisation, "Lq": Lq, "Wq": Wq}
        yours = {name: checks.number(value, name) for name, value in given.items() if value is not None}
        if not yours:
            raise ValueError("Give your own utilisation, Lq or Wq, as in compare('teller', Wq=2.1).")
        tolerance = checks.number(tolerance, "tolerance", at_least=0)
        return compare_statistics.compare(chosen, *self._window(run, warm_up), yours, tolerance)
