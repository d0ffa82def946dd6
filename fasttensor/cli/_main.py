"""Dispatch to a subcommand, and turn the user's mistakes into one line each.

A subcommand is a module with `add_arguments(parser)` and `run(args) -> int`, whose docstring is
its help. It imports the heavy libraries inside `run`, so that `--help` answers at once.
"""

import argparse
import sys
import warnings
from collections.abc import Sequence

from .. import __version__
from .._errors import InputError
from . import _compare, _demo, _detect, _evaluate, _sweep

_COMMANDS = {
    "demo": _demo,
    "detect": _detect,
    "evaluate": _evaluate,
    "compare": _compare,
    "sweep": _sweep,
}
_INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fasttensor", description="Find small, dim targets in infrared video."
    )
    parser.add_argument("--version", action="version", version=f"fasttensor {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        description = module.__doc__ or ""
        command = commands.add_parser(
            name, help=description.partition("\n")[0], description=description
        )
        module.add_arguments(command)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"fasttensor: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    args = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _COMMANDS[args.command].run(args)
    except (InputError, OSError) as error:
        print(f"fasttensor: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fasttensor: interrupted", file=sys.stderr)
        return _INTERRUPTED
