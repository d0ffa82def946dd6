from numpy import ndarray

def flatten(band: ndarray, taper_down: ndarray, taper_across: ndarray, out: ndarray) -> float:
    """Soft-clip `band` at twice its mean magnitude and taper it into the corner of `out`.

    Return the energy written.
    """

def cross_spectrum(first: ndarray, second: ndarray, out: ndarray) -> None:
    """conj(first) * second, on real views of complex arrays."""

def moments(image: ndarray, top: int, left: int, height: int, width: int) -> tuple[float, float]:
    """The mean and standard deviation of a part of the image."""

def summit(surface: ndarray) -> tuple[float, float, float, float]:
    """The signed sub-pixel (y, x) of a periodic surface's maximum, its height, and the RMS."""
