"""How a result shows itself, in a notebook and at a prompt."""

import re
from html import escape

from course_lib._plain import plain

# The text for each label. A list of pairs allows a label to repeat.
Lines = dict[str, str] | list[tuple[str, str]]


def _pairs(lines: Lines) -> list[tuple[str, str]]:
    return list(lines.items()) if isinstance(lines, dict) else lines


def _as_html(text: str) -> str:
    """The text, escaped, with anything between backticks shown as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


class Summary:
    """A title over a few labelled lines. A dataclass that inherits this needs `repr=False`."""

    def _summary(self) -> tuple[str, Lines]:
        """The title, and the text for each label."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, lines = self._summary()
        pairs = [(plain(label), text) for label, text in _pairs(lines)]
        width = max((len(label) for label, _ in pairs), default=0)
        rows = [f"  {label:<{width}}  {text}" for label, text in pairs]
        return plain("\n".join([title, *rows]))

    def _repr_html_(self) -> str:
        title, lines = self._summary()
        cells = "".join(
            f'<span style="opacity:.75">{escape(label)}</span><span>{_as_html(text)}</span>'
            for label, text in _pairs(lines)
        )
        # Text colour and background are inherited, so that light and dark themes both work.
        return (
            '<div style="border-left:4px solid #56B4E9;padding:.2em .8em;line-height:1.45">'
            f"<strong>{escape(title)}</strong>"
            f'<div style="display:grid;grid-template-columns:max-content auto;column-gap:1.2em">{cells}</div>'
            "</div>"
        )
