"""How feedback, hints and progress show themselves, in a notebook and as plain text."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from itertools import takewhile

from IPython.display import display

from course_lib._moved import moved_names
from course_lib._plain import plain

LOOKS = {
    "correct": ("✓ Correct", "#009E73"),
    "incorrect": ("✗ Not yet", "#D55E00"),
    "blank": ("○ Not attempted", "#888888"),
    "self-assessed": ("✎ Assess this yourself", "#0072B2"),
}
# Evidence that is longer than either of these is folded.
MOST_LINES, MOST_CHARACTERS = 3, 300


def how_to_get_a_hint(id: str) -> str:
    """The last line of the feedback on a wrong answer."""
    return f'\nStuck? Run `hint("{id}")` in a new cell.'


def _as_html(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text)).replace("\n", "<br>")


def _with_evidence_folded(message: str) -> str:
    """The first line, and any list straight after it, say what to do next. The rest is evidence."""
    first, *others = message.split("\n")
    listed = list(takewhile(lambda line: line.startswith("- "), others))
    evidence = "\n".join(others[len(listed) :]).strip("\n")
    if len(evidence.splitlines()) <= MOST_LINES and len(evidence) <= MOST_CHARACTERS:
        return _as_html(message)
    next_step = _as_html("\n".join([first, *listed]))
    summary = '<summary style="cursor:pointer">Details</summary>'
    return f"{next_step}<details>{summary}{_as_html(evidence)}</details>"


def _panel(heading: str, body: str, colour: str, attributes: str = "") -> str:
    style = f"border-left:5px solid {colour};background:{colour}18;padding:6px 12px;white-space:pre-wrap"
    return f'<div {attributes} style="{style}"><b>{escape(heading)}.</b> {body}</div>'


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `check` found for the exercise `id`. It counts as true in an `if` when the answer is right.

    `status` is "correct", "incorrect", "blank" or "self-assessed", and `message` says why. `causes` holds the
    known mistakes that the message names, each as it is written in the task's list. `show_controls`, if it
    is given, displays the help buttons under the feedback.

    >>> Feedback("jobshop-wip-t", "incorrect", "Look at the sign.")
    [x] Not yet. Look at the sign.
    """

    id: str
    status: str
    message: str
    causes: tuple[str, ...] = ()
    show_controls: Callable[[], None] | None = field(default=None, compare=False)

    @property
    def correct(self) -> bool:
        """Whether the answer was checked and found right."""
        return self.status == "correct"

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        heading, _ = LOOKS[self.status]
        return plain(f"{heading}. {self.message}".strip())

    def _repr_html_(self) -> str:
        heading, colour = LOOKS[self.status]
        attributes = f'class="course-feedback tex2jax_ignore" data-status="{self.status}"'
        message = self.message.removesuffix(how_to_get_a_hint(self.id))
        body = _with_evidence_folded(message) if self.status == "incorrect" else _as_html(message)
        if self.show_controls is None:  # with no Hint button, say what to type
            body += _as_html(self.message.removeprefix(message))
        return _panel(heading, body, colour, attributes)

    def _ipython_display_(self) -> None:
        # The feedback is an output of its own, so that a saved notebook keeps it when the buttons are gone.
        display({"text/plain": repr(self), "text/html": self._repr_html_()}, raw=True)
        if self.show_controls is not None:
            self.show_controls()


@dataclass(frozen=True, repr=False)
class Note:
    """A hint, or a message from the checker."""

    heading: str
    text: str

    def __repr__(self) -> str:
        return plain(f"{self.heading}. {self.text}")

    def _repr_html_(self) -> str:
        return _panel(self.heading, _as_html(self.text), "#E69F00", 'class="tex2jax_ignore"')


@dataclass(frozen=True, repr=False)
class Solution:
    """A worked solution, written in Markdown."""

    markdown: str

    def __repr__(self) -> str:
        return plain(self.markdown)

    def _repr_markdown_(self) -> str:
        return self.markdown


__getattr__ = moved_names(Progress="course_lib.checking.saved_work.course_progress:Progress")
