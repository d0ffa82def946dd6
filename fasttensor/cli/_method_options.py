"""Choosing a method and its parameters on the command line."""

import argparse
import ast
from typing import Any

from .._catalog import METHOD_NAMES

_WORDS = {"true": True, "false": False, "none": None, "inf": float("inf")}


def parse_value(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (SyntaxError, TypeError, ValueError):
        return _WORDS.get(text.lower(), text)


def add_method_choice(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--method",
        choices=METHOD_NAMES,
        metavar="NAME",
        help=f"one of {', '.join(METHOD_NAMES)} (default: the default detector)",
    )


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The named options that the user set, so that the others keep the library's defaults."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}
