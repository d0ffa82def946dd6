"""Run the detector on a synthetic scene, and count its hits and false alarms."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N")


def run(args: argparse.Namespace) -> int:
    from .._matching import match_points
    from ..detection import TargetDetector
    from ..synthetic import make_scene

    scene = make_scene(targets=3, pan=(0.5, 0.1), stuck_pixels=6, seed=args.seed)
    hits = match_points(TargetDetector().fit_predict(scene.frames), scene.truth)
    print(f"{hits.sum()} hits of {len(scene.truth)}, {(~hits).sum()} false alarms")
    return 0
