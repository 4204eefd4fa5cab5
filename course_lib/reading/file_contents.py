"""From a user's file to its bytes, and from those to text."""

import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from course_lib.reading.size_limits import Budget

CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
CODE_PAGES += ["cp932", "gbk", "cp949", "cp950", "mac_roman"]


def plain(name: object) -> str:
    """A name without its case, spacing or underscores, for matching."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def content(source: Any, budget: Budget | None = None) -> bytes | str:
    """What a path, an open file or an upload holds."""
    budget = budget or Budget()
    source = getattr(source, "value", source)
    if isinstance(source, tuple | list):
        if len(source) != 1:
            raise ValueError(f"Upload one file, or pick one with upload.value[0]; there are {len(source)}.")
        source = source[0]
    if isinstance(source, Mapping):
        source = io.BytesIO(source["content"])
    if not hasattr(source, "read"):
        with open(source, "rb") as file:
            return content(file, budget)
    if source.seekable():
        budget.check_size(source.seek(0, io.SEEK_END))
        source.seek(0)  # so that a notebook cell can be run twice
        return source.read()
    data = source.read(budget.largest_file + 1)
    budget.check_size(len(data))
    return data


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 if the first bytes say so, or if many are zero, as in UTF-16's plain letters."""
    head = data[:20_000]
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-32" if head[2:4] == b"\0\0" else "utf-16"
    if head.count(0) > len(head) / 5:
        zeros_come_second = head[1::2].count(0) > head[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    return None


def is_mostly_utf8(data: bytes) -> bool:
    """Whether, beyond ASCII, more characters can be read as UTF-8 than cannot."""
    text = data.decode("utf-8", "replace")
    unreadable = text.count("\ufffd")
    readable = len(text) - len(text.encode("ascii", "ignore")) - unreadable
    return readable > unreadable


def likely_code_pages(data: bytes) -> list[str]:
    """The code pages, likeliest first, judged by the words that are not plain ASCII."""
    import charset_normalizer

    words = re.split(rb"[\s,;]+", data[:1_000_000])
    foreign_words = [word for word in words if not word.isascii()]
    sample = b" ".join(foreign_words[:500])
    ranked = [match.encoding for match in charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES)]
    # A few accents cannot tell the Latin pages apart, so the commonest wins unless whole words are foreign.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        ranked.insert(0, "cp1252")
    return list(dict.fromkeys(ranked + CODE_PAGES))


def decode(data: bytes, encoding: str | None, names: Sequence[str]) -> tuple[str, str | None]:
    """The text, and the code page if that had to be guessed. Column `names` can settle it."""
    if encoding is None:
        encoding = wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), None
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise ValueError(
                f"The file cannot be read as {encoding} text ({error}). Check encoding=."
            ) from None
        if is_mostly_utf8(data):
            bad_byte = getattr(error, "start", 0)
            line = len(data[: bad_byte + 1].splitlines())
            raise ValueError(
                f"The file is UTF-8 except for a character on line {line}. Retype it, or pass encoding=."
            ) from None
    foreign_names = [plain(name) for name in names if not name.isascii()]
    guess = None
    for page in likely_code_pages(data):
        try:
            text = data.decode(page)
        except UnicodeError:
            continue
        if foreign_names and all(name in plain(text[:20_000]) for name in foreign_names):
            return text, None
        if guess is None:
            guess = (text, page)
    assert guess  # mac_roman decodes any bytes
    return guess
