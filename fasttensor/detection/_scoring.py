"""Score each pixel against the clutter round it, at three sizes of target."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from .._kernels import scoring
from ._calibration import Calibration
from ._filters import band_pass, halve, halved_shape
from ._peaks import AMPLITUDE, NOISE_SHARE, POSITION, ROUNDNESS, SCORE, SIZE, SPATIAL, local_peaks, strongest_apart
from ._windows import Box

_N_SCALES = 3
_SMALLEST_SIDE = 12
_FLOOR = 0.2  # of the sensor's noise
_NOISE_GAIN = 0.38  # what the finest filters leave of white noise
_LEAK = 0.1
_SPATIAL_SHARE = 0.25
_ALONE_SHARE = 0.5
_ROUND = 0.5
FAINTEST = 2.8
_FAINTEST_STILL = 4.0

# In Gaussian noise about one peak in this many pixels scores above GAUSSIAN_PEAK.
PIXELS_PER_PEAK = 2700
GAUSSIAN_PEAK = 3.3
_MOST_INFLATION = 2.0


class _Scale:
    """The buffers of one level of the pyramid, whose pixels are `step` pixels of the frame."""

    def __init__(self, shape: tuple[int, ...], step: int) -> None:
        self.step = step
        self.frame, self.residual, self.frame_band, self.residual_band = np.empty((4, *shape), "f4")
        self.scores, self.spatial = np.empty((2, *shape), np.float32)
        self.covered = np.empty((shape[0], 2), np.intp)
        self.scratch = np.empty(50 * (shape[1] + 20), np.float32)

    def cover(self, boxes: Sequence[Box]) -> None:
        """Note, for each row, the columns that lie in any of the boxes."""
        self.covered.fill(0)
        previous = None
        for box in boxes:
            top, bottom, left, right = (-(-edge // self.step) for edge in box)
            self.covered[top:bottom] = left, right
            if previous:
                both = slice(max(top, previous[0]), min(bottom, previous[1]))
                self.covered[both] = min(left, previous[2]), max(right, previous[3])
            previous = top, bottom, left, right


class Scorer:
    """Scores frames of one shape. It keeps the last frame's maps, so each thread needs its own."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._scales = [_Scale(shape, 1)]
        while len(self._scales) < _N_SCALES and min(shape) >= 2 * _SMALLEST_SIDE:
            shape = halved_shape(shape)
            self._scales.append(_Scale(shape, 2 * self._scales[-1].step))
        self._inflation = 1.0

    def find(
        self,
        frame: np.ndarray,
        background: np.ndarray,
        covered: Sequence[Box],
        *,
        sensor: Calibration,
        both_signs: bool,
        is_short: bool,
    ) -> np.ndarray:
        """The frame's peaks, strongest first. Outside `covered` only spatial evidence counts."""
        residual = np.subtract(frame, background, out=self._scales[0].residual)
        found = []
        for scale in self._scales:
            if scale.step > 1:
                frame, residual = halve(frame, scale.frame), halve(residual, scale.residual)
            band_pass(frame, scale.frame_band)
            band_pass(residual, scale.residual_band)
            scale.cover(covered)
            rule = {
                "floor": _FLOOR * sensor.resolution / scale.step,
                "leak": _LEAK,
                "spatial_share": _SPATIAL_SHARE,
                "alone_share": _ALONE_SHARE,
                "least_share": _ALONE_SHARE if is_short else 0.0,
                "both_signs": both_signs,
            }
            scoring.score(
                scale.frame_band,
                scale.residual_band,
                scale.covered,
                scale.scores,
                scale.spatial,
                scale.scratch,
                rule,
            )
            peaks = local_peaks(
                scale.scores, scale.spatial, scale.frame_band, scale.residual_band, FAINTEST, _FAINTEST_STILL
            )
            # Edges and wires that move or are misaligned leave ridges.
            peaks[:, SCORE] *= np.minimum(peaks[:, ROUNDNESS] / _ROUND, 1)
            from_noise = _NOISE_GAIN * sensor.noise / scale.step
            in_clutter = from_noise * peaks[:, SPATIAL] / peaks[:, AMPLITUDE]
            peaks[:, NOISE_SHARE] = np.minimum(in_clutter**2, 1)
            peaks[:, : SIZE.stop] *= scale.step
            peaks[:, POSITION] += (scale.step - 1) / 2
            found.append(peaks)
        peaks = strongest_apart(np.concatenate(found), background.shape)

        # Real clutter has heavier tails than noise. Its rank-and-file peaks show by how much.
        rank = max(background.size // PIXELS_PER_PEAK, 8)
        typical = peaks[rank, SCORE] if rank < len(peaks) else 0.0
        self._inflation = min(max(typical / GAUSSIAN_PEAK, 1.0), _MOST_INFLATION)
        peaks[:, SCORE] /= self._inflation
        return peaks[(peaks[:, SCORE] > FAINTEST) | (peaks[:, SPATIAL] > _FAINTEST_STILL)]

    def score_map(self) -> np.ndarray:
        """The last frame's best score over all sizes, at each pixel."""
        best = self._scales[0].scores.copy()
        height, width = best.shape
        for scale in self._scales[1:]:
            full = ndimage.zoom(scale.scores, scale.step, order=1, mode="nearest", grid_mode=True)
            np.maximum(best, full[:height, :width], out=best)
        return best / np.float32(self._inflation)
