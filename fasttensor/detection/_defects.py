"""Stuck and blinking pixels.

Optics spread a target over neighbouring pixels and motion carries it on. A defect does neither:
it is a lone spike that keeps to one pixel of the sensor.
"""

from collections.abc import Sequence

import numpy as np

from .._kernels import spikes
from ._alignment import match, sign
from ._peaks import AMPLITUDE, X, Y

_NEW_VIEW = 1.5  # pixels that the scene must move for a spike to be new evidence
_LEAST_SIGHTINGS = 3
_STUCK_SHARE = 0.5
# A spike is lone if its brightest neighbour has less than 1 - _LONE of its contrast.
_LONE = 0.7


def survey(images: Sequence[np.ndarray], noise: float) -> np.ndarray:
    """A mask of the pixels that these consecutive frames show to be defective."""
    if len(images) < 2 * _LEAST_SIGHTINGS or min(images[0].shape) < 2:
        return np.zeros(images[0].shape, bool)
    return _fixed_as_scene_moves(images, noise) | _frozen_or_blinking(images, noise)


def _mark(images: Sequence[np.ndarray], margin: float) -> np.ndarray:
    signs = np.empty((len(images), *images[0].shape), np.int8)
    for image, out in zip(images, signs, strict=True):
        spikes.mark(image, out, margin)
    return signs


def _fixed_as_scene_moves(images: Sequence[np.ndarray], noise: float) -> np.ndarray:
    views, last_view = [images[0]], sign(images[0])
    for image in images[2::2]:
        signature = sign(image)
        shift = match(last_view, signature)
        if max(abs(shift.dy), abs(shift.dx)) > _NEW_VIEW:
            views.append(image)
            last_view = signature
    sightings = np.abs(_mark(views, 2 * noise).sum(axis=0, dtype=np.int16))
    return sightings >= max(_LEAST_SIGHTINGS, _STUCK_SHARE * len(views))


def _frozen_or_blinking(images: Sequence[np.ndarray], noise: float) -> np.ndarray:
    """These show even to a still camera: no noise at all, or switching on again and again."""
    seen = np.logical_or.reduce(_mark(images, 6 * noise).view(bool))
    pixels = np.flatnonzero(seen)
    excess, contrast = _histories(images, pixels)
    is_on = _is_lone(excess, contrast) & (np.abs(excess) > 6 * noise)
    is_off = np.abs(contrast) < 0.25 * np.abs(excess).max(axis=0)
    abrupt = (is_on[1:] & is_off[:-1]) | (is_on[:-1] & is_off[1:])
    blinks = abrupt.sum(axis=0) >= 2 * _LEAST_SIGHTINGS - 1
    values = np.array([image.ravel()[pixels] for image in images])
    frozen = is_on.all(axis=0) & (np.ptp(values, axis=0) == 0) & (np.ptp(contrast, axis=0) > 0)
    seen.flat[pixels] = blinks | frozen
    return seen


def _histories(images: Sequence[np.ndarray], pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    excess, contrast = np.empty((2, len(images), len(pixels)))
    for index, image in enumerate(images):
        spikes.measure(image, pixels, excess[index], contrast[index])
    return excess, contrast


def _is_lone(excess: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    return np.abs(excess) > _LONE * np.abs(contrast)


def suspects(peaks: np.ndarray, image: np.ndarray, others: Sequence[np.ndarray]) -> np.ndarray:
    """Which peaks are lone spikes on a pixel that also spikes in `others`, some frames away.

    This catches the defects that calibration did not see, from the moment they appear.
    """
    rows, columns = (peaks[:, axis].round().astype(np.intp) for axis in (Y, X))
    pixels = np.ravel_multi_index((rows, columns), image.shape, mode="clip")
    excess, contrast = _histories([image, *others], pixels)
    is_spike = _is_lone(excess[0], contrast[0]) & (excess[0] * peaks[:, AMPLITUDE] > 0)
    again = excess[1:] * excess[0] > 0.5 * excess[0] ** 2
    return is_spike & (again.sum(axis=0) >= 2)
