"""The tests, in the same folders as the source that they test."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
