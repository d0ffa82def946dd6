"""Frames in, labels in, results out."""

from ._detections import read_detections, write_detections
from ._labels import read_labels
from ._masks import read_masks
from ._open import open_frames, read_frames
from ._source import FrameSource

__all__ = [
    "FrameSource",
    "open_frames",
    "read_detections",
    "read_frames",
    "read_labels",
    "read_masks",
    "write_detections",
]
