# `scratch` holds 2 * width + 10 values.

from numpy import ndarray

def halve(image: ndarray, out: ndarray, scratch: ndarray) -> None:
    """Smooth, and keep every second pixel about the same centre; odd lengths round up."""

def band_pass(image: ndarray, out: ndarray, scratch: ndarray, sigma: float) -> None:
    """The image minus its Gaussian blur, of radius 5."""

def resample(
    image: ndarray, out: ndarray, scratch: ndarray, dy: float, dx: float, gain: float, offset: float
) -> None:
    """out[y, x] = gain * image[y + dy, x + dx] + offset, through a cubic B-spline."""

def warp(
    image: ndarray, out: ndarray, scratch: ndarray, motion: ndarray, gain: float, offset: float
) -> None:
    """`resample` with (dy, dx) = motion @ (1, y, x), where y and x count from the centre."""

def copy_outside(source: ndarray, out: ndarray, box: tuple[int, int, int, int]) -> None:
    """Copy all but the rows top..bottom of the columns left..right."""

def load_tile(window: ndarray, tile: ndarray, median: ndarray, top: int, left: int) -> None:
    """Copy a tile out of three frames, and fill each frame of `median` with their median."""
