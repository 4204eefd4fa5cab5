"""Helpers for the course on verification and validation of simulation models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from course_lib._moved import keep_old_paths_working

if TYPE_CHECKING:
    from course_lib.checking import (
        check,
        download_work,
        given,
        hand_in,
        hint,
        our_version,
        progress,
        require,
        restore_work,
        sign_in,
        solution,
    )

__all__ = [
    "check",
    "download_work",
    "given",
    "hand_in",
    "hint",
    "our_version",
    "progress",
    "require",
    "restore_work",
    "sign_in",
    "solution",
]

keep_old_paths_working()


def __getattr__(name: str) -> Any:
    # The checker imports NumPy and SimPy, which the `course` command should not wait for.
    if name not in __all__:
        raise AttributeError(f"module 'course_lib' has no attribute {name!r}")
    return getattr(import_module("course_lib.checking"), name)
