"""Frames in, labels in, results out."""

from ._labels import read_labels
from ._open import open_frames, read_frames
from ._source import FrameSource

__all__ = ["FrameSource", "open_frames", "read_frames", "read_labels"]
