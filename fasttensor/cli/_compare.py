"""Compare methods over labelled clips, in CSV tables and an HTML report.

A CLIP is a folder with frames/ and truth.csv. Finished trials are kept in DIR/trials: run the same
command again to continue, or to add clips and methods.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

from .._catalog import METHOD_NAMES
from ._input_options import add_frame_options, add_label_options, frame_options, label_options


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


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clips", nargs="+", type=Path, metavar="CLIP", help="a labelled clip")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="folder for the results"
    )
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="threads for each method (default: 1)"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    add_scoring_arguments(parser)


def add_scoring_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--radius",
        type=float,
        metavar="PX",
        help="how near to a target a detection must be, for F1 and AP (default: 5)",
    )
    parser.add_argument(
        "--slack",
        type=int,
        metavar="PX",
        help="how near to a target a pixel must be, for the 3-D ROC (default: 3)",
    )
    add_frame_options(parser)
    add_label_options(parser)


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The named options that the user set, so that the others keep the library's defaults."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def run_study(study: Any, args: argparse.Namespace, *arguments: Any, **options: Any) -> int:
    from ..evaluation import read_clip

    clips = (
        read_clip(folder, labels=label_options(args), **frame_options(args))
        for folder in args.clips
    )
    options |= given(args, "radius", "slack")
    print(
        study(
            clips,
            *arguments,
            directory=args.output,
            n_jobs=args.jobs,
            progress=not args.quiet,
            **options,
        )
    )
    if not args.quiet:
        print(f"Wrote report.html, results.csv and summary.csv in {args.output}", file=sys.stderr)
    return 0


def _limit(text: str) -> tuple[str, int]:
    name, _, count = text.partition("=")
    if not count.isdecimal():
        raise argparse.ArgumentTypeError(f"expected METHOD=N such as tvpcp=6, not {text!r}")
    return name, int(count)


def run(args: argparse.Namespace) -> int:
    from ..evaluation import compare

    return run_study(compare, args, args.methods, limits=dict(args.limit))
