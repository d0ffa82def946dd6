"""What the commands that score against labels share."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ._input_options import add_frame_options, add_label_options, frame_options, label_options
from ._method_options import given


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
