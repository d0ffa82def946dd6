"""The synthetic footage that all the benchmarks share."""

from fasttensor.synthetic import Scene, make_scene

SQUARE, AWKWARD, VGA, LARGE = "256x256", "251x199", "640x512", "1280x1024"
PRECISIONS = ["float32", "float64"]


def shape_of(size: str) -> tuple[int, int]:
    width, height = map(int, size.split("x"))
    return height, width


def scene(n_frames: int, size: str = SQUARE, **changes: object) -> Scene:
    """Three targets over cloud, seen by a panning, shaking camera with a few bad pixels."""
    usual = {
        "targets": 3,
        "pan": (0.6, 0.2),
        "jitter": 0.4,
        "stuck_pixels": 6,
        "blinking_pixels": 2,
    }
    return make_scene(n_frames, shape_of(size), **(usual | changes))
