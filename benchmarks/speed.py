"""Speed against the plain NumPy baseline, with two threads, and at other sizes of frame."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from fasttensor import TLNMTQR, TargetDetector

from . import baseline
from ._timing import best_seconds, footage_parser, load_footage, time_rounds
from .suite.scenes import AWKWARD, LARGE, SQUARE, VGA, scene

WINDOW, N_WINDOWS = 3, 4
BASELINE = "NumPy baseline, float64, 1 thread"


def run_baseline(frames: np.ndarray) -> None:
    grey = frames if frames.dtype == np.uint8 else (frames - frames.min()) * (255 / np.ptp(frames))
    with threadpool_limits(1):
        for start in range(0, len(grey), WINDOW):
            baseline.decompose(grey[start : start + WINDOW], **baseline.PRINTED)


def run_printed(frames: np.ndarray, n_jobs: int) -> None:
    TLNMTQR.printed(n_jobs=n_jobs).fit_transform(frames)


def run_detector(frames: np.ndarray, n_jobs: int = 1) -> None:
    TargetDetector(n_jobs=n_jobs).fit(frames).predict(frames)


def compare_with_baseline(frames: np.ndarray, repeats: int) -> None:
    windows = frames[: WINDOW * min(len(frames) // WINDOW, N_WINDOWS)]
    contenders = {
        "TLNMTQR.printed(), float32": (run_printed, windows),
        "TargetDetector fit and predict": (run_detector, frames),
    }
    runs = {BASELINE: partial(run_baseline, windows)}
    for name, (run, clip) in contenders.items():
        runs[f"{name}, 1 thread"] = partial(run, clip, 1)
        runs[f"{name}, 2 threads"] = partial(run, clip, 2)
    seconds = time_rounds(runs, repeats)
    each = {name: seconds[name].min() / len(run.args[0]) for name, run in runs.items()}

    print(f"{'':<44}{'ms a frame':>12}{'frames/s':>10}{'x baseline':>12}")
    for name, time in each.items():
        print(f"{name:<44}{1e3 * time:12.2f}{1 / time:10.1f}{each[BASELINE] / time:12.2f}")
    print(f"\n{'Two threads against one':<44}{'best times':>12}{'median round':>14}")
    for name in contenders:
        one, two = seconds[f"{name}, 1 thread"], seconds[f"{name}, 2 threads"]
        print(f"{name:<44}{one.min() / two.min():12.2f}{np.median(one / two):14.2f}")


def compare_sizes(n_frames: int, repeats: int) -> None:
    clips = {size: scene(n_frames, size).frames for size in (SQUARE, AWKWARD, VGA, LARGE)}
    seconds = best_seconds({size: partial(run_detector, clips[size]) for size in clips}, repeats)
    each = {size: seconds[size] / clip.size for size, clip in clips.items()}
    title = f"Detector, 1 thread, {n_frames} synthetic frames"
    print(f"\n{title:<44}{'ns a pixel':>12}{'frames/s':>10}{'x ' + SQUARE:>12}")
    for size, time in each.items():
        rate = n_frames / seconds[size]
        print(f"{size:<44}{1e9 * time:12.1f}{rate:10.1f}{time / each[SQUARE]:12.2f}")


def main() -> None:
    parser = footage_parser(__doc__)
    parser.add_argument("--no-sizes", action="store_true", help="leave out the other sizes")
    args = parser.parse_args()
    frames = load_footage(args)
    if len(frames) < 2 * WINDOW:
        parser.error(f"two threads need at least {2 * WINDOW} frames")
    compare_with_baseline(frames, args.repeats)
    if not args.no_sizes:
        compare_sizes(args.length, args.repeats)


if __name__ == "__main__":
    main()
