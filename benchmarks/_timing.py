"""What the timing scripts share."""

import argparse
import platform
import time
from collections.abc import Callable, Mapping

import numpy as np
from joblib import cpu_count

from fasttensor import read_frames

from .suite.scenes import scene


def footage_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "footage", nargs="?", metavar="FRAMES", help="footage (default: synthetic, 256x256)"
    )
    parser.add_argument("--length", type=int, default=120, help="most frames (default: 120)")
    parser.add_argument("--repeats", type=int, default=5, help="rounds to time (default: 5)")
    return parser


def load_footage(args: argparse.Namespace) -> np.ndarray:
    """Read or make the footage, and say what it is."""
    if args.footage:
        frames = read_frames(args.footage, frames=slice(args.length))
    else:
        frames = scene(args.length).frames
    count, height, width = frames.shape
    print(
        f"{args.footage or 'Synthetic footage'}: {count} frames of {width}x{height}; "
        f"best of {args.repeats}; {platform.machine()}, {cpu_count()} cores\n"
    )
    return frames


def time_rounds(runs: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, np.ndarray]:
    """Time the runs in turn, round after round, so that a busy spell slows them all alike."""
    seconds = {name: np.empty(repeats) for name in runs}
    for index in range(repeats):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            seconds[name][index] = time.perf_counter() - start
    return seconds


def best_seconds(runs: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    return {name: float(seconds.min()) for name, seconds in time_rounds(runs, repeats).items()}
