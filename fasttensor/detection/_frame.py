"""A frame on its way through the detector, prepared by whichever thread needs it first."""

import threading

import numpy as np

from ._alignment import Match, Signature, match, sign
from ._calibration import Calibration
from ._motion import fit_motion, reverse


class Frame:
    """Everything here follows from the pixels alone, so it is the same in any order of work."""

    def __init__(self, index: int, pixels: np.ndarray, calibration: Calibration) -> None:
        self.index = index
        self._pixels: np.ndarray | None = pixels
        self._calibration = calibration
        self._lock = threading.Lock()
        self._matches: dict[int, Match] = {}
        self._motions: dict[int, np.ndarray] = {}

    def _prepare(self) -> None:
        with self._lock:
            if self._pixels is not None:
                self._image = self._calibration.to_grey(self._pixels)
                self._signature = sign(self._image)
                self._pixels = None

    @property
    def image(self) -> np.ndarray:
        if self._pixels is not None:
            self._prepare()
        return self._image

    @property
    def signature(self) -> Signature:
        if self._pixels is not None:
            self._prepare()
        return self._signature

    def match(self, other: "Frame") -> Match:
        """Each pair is correlated once, from the earlier frame, and serves both."""
        if other.index < self.index:
            dy, dx, confidence = other.match(self)
            return Match(-dy, -dx, confidence)
        if other.index not in self._matches:
            self._matches[other.index] = match(self.signature, other.signature)
        return self._matches[other.index]

    def motion(self, other: "Frame") -> np.ndarray:
        """The match with roll and zoom added, if the frames show any."""
        if other.index < self.index:
            return reverse(other.motion(self))
        if other.index not in self._motions:
            shift = self.match(other)
            self._motions[other.index] = fit_motion(self.signature, other.signature, shift)
        return self._motions[other.index]

    def repeats(self, other: "Frame") -> bool:
        same_energy = self.signature.energy == other.signature.energy
        return same_energy and np.array_equal(self.image, other.image)
