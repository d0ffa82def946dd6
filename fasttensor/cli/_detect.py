"""Find targets in footage, and write a table of detections."""

import argparse
from pathlib import Path

from ._input_options import add_frame_options, frame_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    add_frame_options(parser)


def run(args: argparse.Namespace) -> int:
    from ..detection import TargetDetector
    from ..io import open_frames, write_detections

    source = open_frames(args.input, **frame_options(args))
    rows = TargetDetector(n_jobs=-1).fit_predict(source)
    rows["frame"] = [source.frame_number(position) for position in rows["frame"]]
    rows["x"] += source.origin[0]
    rows["y"] += source.origin[1]
    args.output.mkdir(parents=True, exist_ok=True)
    write_detections(args.output / "detections.csv", rows, source=source)
    return 0
