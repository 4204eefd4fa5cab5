"""Stop a report on someone's own log that still speaks of the template's example."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

MARK = "Example:"  # each of the example's texts begins with this
EXAMPLE_ROWS = 562
EXAMPLE_ROWS_WITH_NO_END = [40, 391]


@dataclass(frozen=True)
class Example:
    """Marks a tolerance or a model as the template's own, so that `validate` refuses it with any other log.

    value: the tolerance or the model. To make it yours, write it without `Example(...)`.

    >>> Example("20%").value
    '20%'
    """

    value: Any


def unmarked(setting: Any) -> Any:
    return setting.value if isinstance(setting, Example) else setting


def is_the_example(log: pd.DataFrame) -> bool:
    return len(log) == EXAMPLE_ROWS and log["row"][log["end"].isna()].tolist() == EXAMPLE_ROWS_WITH_NO_END


def is_marked(words: Any) -> bool:
    if isinstance(words, list | tuple):
        return any(map(is_marked, words))
    return isinstance(words, Example) or (isinstance(words, str) and words.startswith(MARK))


def refuse_if_left_in(log: pd.DataFrame, settings: dict[str, Any]) -> None:
    left_in = [name.upper() for name, words in settings.items() if is_marked(words)]
    if left_in and not is_the_example(log):
        raise ValueError(
            f"This is not the example's log, but the example's settings are still in {', '.join(left_in)}. "
            f"Replace each text that begins with {MARK!r}, and write your own values without Example(...)."
        )
