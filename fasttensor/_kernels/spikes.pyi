# `pixels` are indices into the flattened image.

from numpy import ndarray

def mark(image: ndarray, signs: ndarray, margin: float) -> None:
    """Write 1 where a pixel is above all eight neighbours by `margin`, -1 below, and else 0."""

def gather(image: ndarray, pixels: ndarray, crosses: ndarray) -> None:
    """Read each pixel and the next three up, down, left and right into (n, 4, 4) float64."""

def softness(crosses: ndarray, out: ndarray) -> None:
    """How far each cross falls just beyond its edge, as a share of the fall at the edge.

    The edge is an arm's first step, or its second if that is more than twice as deep.
    """

def flag(image: ndarray, others: list[ndarray], peaks: ndarray, rule: dict[str, float]) -> None:
    """Mark as suspect each small peak that is hard and is "on" in enough of the images.

    It is on where it has half the contrast that it has in `image`. It is hard if the mean of those
    crosses is, and they are `steady_on` or more; or if their excess over the mean of all is.
    """

def repair(image: ndarray, pixels: ndarray) -> None:
    """Replace each pixel by the mean of its four neighbours."""
