import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fasttensor._kernels import pairing

from ..twins import assert_close, normal


@pytest.mark.parametrize("room", [0, 3, 200])
@pytest.mark.parametrize(("n_centres", "n_points"), [(0, 4), (4, 0), (1, 1), (9, 13)])
def test_within_matches_its_twin_and_counts_beyond_its_room(n_centres, n_points, room):
    centres, points = normal((n_centres, 5))[:, :2], normal((n_points, 2), seed=1)
    limits = np.linspace(3, 0.5, n_centres)
    squares = np.square(centres[:, None] - points).sum(axis=2)
    is_near = squares < limits[:, None]
    pairs, distances = np.empty((2, room), np.intp), np.empty(room)
    count = pairing.within(centres, limits, points, pairs, distances)
    assert count == is_near.sum()
    assert_array_equal(pairs[:, :count], np.argwhere(is_near)[:room].T)
    assert_close(distances[:count], squares[is_near][:room])


@pytest.mark.parametrize("count", [0, 1, 41])
def test_claim_matches_its_twin(count):
    rng = np.random.default_rng(0)
    pairs, order = rng.integers(0, 9, (2, count), np.intp), rng.permutation(count).astype(np.intp)
    expected = []
    for pair in order.tolist():
        if not (pairs[:, expected] == pairs[:, [pair]]).any():
            expected.append(pair)
    taken = np.zeros((2, 9), np.uint8)
    assert order[: pairing.claim(*pairs, order, taken)].tolist() == expected
    assert_array_equal(taken, [np.isin(np.arange(9), side[expected]) for side in pairs])
