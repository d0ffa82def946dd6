from numpy import ndarray

BLOCK: int

def flatten(
    band: ndarray, taper_down: ndarray, taper_across: ndarray, out: ndarray, scratch: ndarray
) -> float:
    """Soft-clip `band` at twice its mean magnitude, and take out its row and column means.

    Taper that into the corner of `out`, and return its energy. `scratch` holds one row.
    """

def cross_spectrum(first: ndarray, second: ndarray, out: ndarray) -> None:
    """conj(first) * second, on real views of complex arrays."""

def moments(image: ndarray, top: int, left: int, height: int, width: int) -> tuple[float, float]:
    """The mean and standard deviation of a part of the image."""

def misfit(
    first: ndarray,
    second: ndarray,
    normal: ndarray,
    least: float,
    top: int,
    left: int,
    n_down: int,
    n_across: int,
) -> None:
    """The 7 × 7 normal matrix for fitting first - second by a small affine motion of `second`.

    Its terms are the mean image's gradient down times (1, y, x), the same across, and that
    difference. It sums a grid of blocks of BLOCK², which must keep a pixel from the edges. Each
    is taken at its centre, has `least` added to its mean squared difference, and is divided by
    its own sum of squares.
    """

def summit(surface: ndarray) -> tuple[float, float, float, float]:
    """The signed sub-pixel (y, x) of a periodic surface's maximum, its height, and the RMS."""
