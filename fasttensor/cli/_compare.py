"""Compare methods over labelled clips, in CSV tables and an HTML report.

A CLIP is a folder with frames/ and truth.csv. Finished trials are kept in DIR/trials: run the same
command again to continue, or to add clips and methods.
"""

import argparse

from .._catalog import METHOD_NAMES
from ._study_options import add_study_arguments, run_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--methods",
        type=lambda text: [name.strip() for name in text.split(",")],
        default=METHOD_NAMES,
        metavar="NAME,...",
        help=f"any of {', '.join(METHOD_NAMES)} (default: all)",
    )
    parser.add_argument(
        "--limit",
        type=_limit,
        action="append",
        default=[],
        metavar="METHOD=N",
        help="give this method only the first N frames of each clip; may be repeated",
    )
    add_study_arguments(parser)


def _limit(text: str) -> tuple[str, int]:
    name, _, count = text.partition("=")
    if not count.isdecimal():
        raise argparse.ArgumentTypeError(f"expected METHOD=N such as tvpcp=6, not {text!r}")
    return name, int(count)


def run(args: argparse.Namespace) -> int:
    from ..evaluation import compare

    return run_study(compare, args, args.methods, limits=dict(args.limit))
