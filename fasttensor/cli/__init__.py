"""The `fasttensor` command: argument parsing and progress only."""

from ._main import main

__all__ = ["main"]
