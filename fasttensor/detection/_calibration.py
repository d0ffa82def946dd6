"""What the detector learns of a sensor from the first frames that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._kernels import spikes
from ._defects import survey

OPENING = 48  # frames
_SAMPLES = 5
_SAMPLED_PIXELS = 16_384
_GREY_LEVELS = 255.0
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True, eq=False)
class Calibration:
    """`level` and `unit` map the sensor's values to about 255 grey levels round zero."""

    shape: tuple[int, ...]
    level: float
    unit: float
    noise: float  # from frame to frame, in grey levels
    resolution: float  # the least difference that means anything: the noise, or one step
    bad_pixels: np.ndarray  # indices into a flattened frame

    def to_grey(self, frame: np.ndarray) -> np.ndarray:
        """A new float32 frame in grey levels, with the bad pixels filled in."""
        is_exact = np.can_cast(frame.dtype, np.float32)
        centred = np.subtract(frame, self.level, dtype="f4" if is_exact else "f8", order="C")
        centred *= 1 / self.unit
        image = centred.astype(np.float32, copy=False)
        spikes.repair(image, self.bad_pixels)
        return image


def calibrate(frames: Sequence[np.ndarray], n_jobs: int | None = None) -> Calibration:
    """Learn from a run of consecutive frames."""
    samples = [frames[index] for index in _spread_over(len(frames))]
    stride = max(samples[0].size // _SAMPLED_PIXELS, 1) | 1
    values = np.sort(np.concatenate([frame.flat[::stride] for frame in samples]).astype(float))
    tail = len(values) // 1000
    low, level, high = values[[tail, len(values) // 2, -1 - tail]]
    # In a noiseless, empty scene the targets are all the range there is.
    span = high - low or max(float(frame.max()) - float(frame.min()) for frame in samples)
    unit = span / _GREY_LEVELS or 1.0
    plain = Calibration(samples[0].shape, float(level), float(unit), 0.0, 0.0, np.empty(0, np.intp))

    steps = np.diff(values)
    quantum = steps[steps > 0].min() / unit if steps.any() else 1.0
    images = [plain.to_grey(frame) for frame in frames]
    noise = float(np.median(_noises(images)))
    resolution = max(noise, min(quantum, _GREY_LEVELS / 32), _GREY_LEVELS * 1e-4)
    bad_pixels = np.flatnonzero(survey(images, resolution, n_jobs))
    return replace(plain, noise=noise, resolution=resolution, bad_pixels=bad_pixels)


def _noises(images: Sequence[np.ndarray]) -> list[float]:
    """Texture inflates the estimate within a frame, and motion that between frames."""
    if len(images) == 1:
        return [_noise(images[0])]
    return [
        min(_noise(images[index]), _noise(images[index + 1] - images[index]) / 2**0.5)
        for index in _spread_over(len(images) - 1)
    ]


def _spread_over(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, _SAMPLES).astype(int))


def _noise(image: np.ndarray) -> float:
    """From the diagonal detail of 2×2 blocks, in which smooth scenes and stripes cancel."""
    top, bottom = image[:-1:2], image[1::2]
    detail = top[:, :-1:2] - top[:, 1::2] - bottom[:, :-1:2] + bottom[:, 1::2]
    middle = detail.size // 2
    return (
        _MAD_TO_SIGMA * float(np.partition(np.abs(detail), middle, None)[middle]) / 2
        if detail.size
        else 0.0
    )
