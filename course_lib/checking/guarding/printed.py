"""Keep what a student's function prints while it is checked, and show it once."""

import io
import reprlib
from typing import Any

MOST_LINES = 20
MOST_CHARACTERS = 2000


class Capture(io.TextIOBase):
    """Takes the place of standard output. It keeps only the start, because a loop may print without end."""

    def __init__(self) -> None:
        self.text = ""

    def write(self, text: str) -> int:
        if len(self.text) <= MOST_CHARACTERS:
            self.text += text[: MOST_CHARACTERS + 1]
        return len(text)


class Printed:
    """Chooses one call of the student's function, whose output the student sees.

    A check tries inputs until one fails, then starts again to look for the cause. So the call to show is
    the first that raised an error or, if none did, the last before the output repeats.
    """

    def __init__(self) -> None:
        self.seen: set[str] = set()
        self.text, self.heading = "", ""
        self.has_repeated, self.has_failed = False, False

    def note(self, text: str, arguments: tuple[Any, ...] = (), failed: bool = False) -> None:
        if not text or self.has_failed:
            return
        self.has_failed = failed
        self.has_repeated = self.has_repeated or text in self.seen
        if failed or not self.has_repeated:
            self.seen.add(text)
            inputs = " ".join(", ".join(map(reprlib.repr, arguments)).split())
            call = f" when we called it with ({inputs})" if arguments else ""
            self.text, self.heading = text, f"Your code printed this{call}:"

    def show(self) -> None:
        if not self.text:
            return
        lines = self.text[:MOST_CHARACTERS].splitlines()[:MOST_LINES]
        print(self.heading, *lines, sep="\n")
        if len(self.text) > MOST_CHARACTERS or len(self.text.splitlines()) > MOST_LINES:
            print("(The rest is not shown.)")
