# A peak is a row of x, y, width, height, score, spatial score and amplitude, in float64.

from numpy import ndarray

def find(
    scores: ndarray,
    spatial: ndarray,
    shape: ndarray,
    out: ndarray,
    least_score: float,
    least_spatial: float,
    reach: int,
) -> int:
    """List the local maxima of either map, and return how many there are, even if `out` is full.

    Centre and size come from where `shape` falls to half, at most `reach` pixels away.
    """

def thin(peaks: ndarray, order: ndarray, claimed: ndarray, kept: ndarray, margin: float) -> int:
    """Keep, in `order`, each peak farther from all kept ones than their size plus `margin`."""
