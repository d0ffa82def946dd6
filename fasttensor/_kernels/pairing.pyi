from numpy import ndarray

def within(
    centres: ndarray, limits: ndarray, points: ndarray, pairs: ndarray, distances: ndarray
) -> int:
    """List each (centre, point) whose squared distance is below that centre's limit.

    Return how many there are, even if `pairs` and `distances` are full.
    """

def claim(firsts: ndarray, seconds: ndarray, order: ndarray, taken: ndarray) -> int:
    """Keep, at the front of `order`, each pair whose members are both free. Return how many."""
