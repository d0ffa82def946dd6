"""The compiled image filters, with their buffers supplied."""

import numpy as np

from .._kernels import imaging

_BAND_SIGMA = 1.8

# A motion is a 2 × 3 matrix. It moves (y, x), counted from the centre, by motion @ (1, y, x).
STILL = np.zeros((2, 3))


def _scratch(image: np.ndarray) -> np.ndarray:
    return np.empty(2 * image.shape[1] + 10, image.dtype)


def halved_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    return (shape[0] + 1) // 2, (shape[1] + 1) // 2


def halve(image: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    out = np.empty(halved_shape(image.shape), image.dtype) if out is None else out
    imaging.halve(image, out, _scratch(image))
    return out


def band_pass(image: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Keep the detail of a few pixels. The image must be slightly blurred already."""
    out = np.empty_like(image) if out is None else out
    imaging.band_pass(image, out, _scratch(image), _BAND_SIGMA)
    return out


def resample(
    image: np.ndarray,
    out: np.ndarray,
    motion: np.ndarray = STILL,
    gain: float = 1.0,
    offset: float = 0.0,
) -> np.ndarray:
    """Undo a motion. Even `STILL` blurs, by about a point target's width."""
    (dy, *down), (dx, *across) = motion.tolist()
    if any(down + across):
        imaging.warp(image, out, _scratch(image), motion, gain, offset)
    else:
        imaging.resample(image, out, _scratch(image), dy, dx, gain, offset)
    return out
