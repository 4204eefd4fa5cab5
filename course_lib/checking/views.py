"""How feedback, hints and progress show themselves, in a notebook and as plain text."""

import re
from dataclasses import dataclass
from html import escape

from course_lib._plain import plain

LOOKS = {
    "correct": ("✓ Correct", "#009E73"),
    "incorrect": ("✗ Not yet", "#D55E00"),
    "blank": ("○ Not attempted", "#888888"),
    "self-assessed": ("✎ Assess this yourself", "#0072B2"),
}


def _panel(heading: str, text: str, colour: str, attributes: str = "") -> str:
    body = re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text)).replace("\n", "<br>")
    style = f"border-left:5px solid {colour};background:{colour}18;padding:6px 12px"
    return f'<div {attributes} style="{style}"><b>{escape(heading)}.</b> {body}</div>'


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `check` found for the exercise `id`. It counts as true in an `if` when the answer is right.

    `status` is "correct", "incorrect", "blank" or "self-assessed", and `message` says why. `causes` holds the
    known mistakes that the message names, each as it is written in the task's list.

    >>> Feedback("jobshop-wip-t", "incorrect", "Look at the sign.")
    [x] Not yet. Look at the sign.
    """

    id: str
    status: str
    message: str
    causes: tuple[str, ...] = ()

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
        return _panel(heading, self.message, colour, attributes)


@dataclass(frozen=True, repr=False)
class Note:
    """A hint, or a word from the checker."""

    heading: str
    text: str

    def __repr__(self) -> str:
        return plain(f"{self.heading}. {self.text}")

    def _repr_html_(self) -> str:
        return _panel(self.heading, self.text, "#E69F00", 'class="tex2jax_ignore"')


@dataclass(frozen=True, repr=False)
class Solution:
    """A worked solution, written in Markdown."""

    markdown: str

    def __repr__(self) -> str:
        return plain(self.markdown)

    def _repr_markdown_(self) -> str:
        return self.markdown
