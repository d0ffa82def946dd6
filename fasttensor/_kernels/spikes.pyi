# `pixels` are indices into the flattened image.

from numpy import ndarray

def mark(image: ndarray, signs: ndarray, margin: float) -> None:
    """Write 1 where a pixel is above all eight neighbours by `margin`, -1 below, and else 0."""

def measure(image: ndarray, pixels: ndarray, excesses: ndarray, contrasts: ndarray) -> None:
    """How far each pixel lies beyond the range of its neighbours, and from their mean."""

def repair(image: ndarray, pixels: ndarray) -> None:
    """Replace each pixel by the mean of its neighbours."""
