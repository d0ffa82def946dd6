"""The default detector and its stages. Import it from `fasttensor`."""

from ._detector import TargetDetector

__all__ = ["TargetDetector"]
