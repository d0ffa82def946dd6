"""The weights on the L2,1 norm, and the choice of rank."""

import numpy as np
import pytest

from fasttensor.tensor import t_product
from fasttensor.tensor._slices import FourierSlices
from fasttensor.tensor._sweep import Sweep, estimate_rank

from ..twins import assert_close, both_precisions, normal

VALUES = np.array([40.0, 12, 5, 1])


def loaded(tensor):
    slices = FourierSlices(tensor.shape, tensor.dtype)
    slices.load(tensor)
    return slices


def singular_values_after(threshold, rank=4, n_sweeps=60, **options):
    """Shrink a stack of five whose three Fourier slices all have the singular values VALUES."""
    left, _, right = np.linalg.svd(normal((6, 4)), full_matrices=False)
    tensor = np.zeros((5, 6, 4))
    tensor[1] = left * VALUES @ right
    slices = loaded(tensor)
    shrink = Sweep(slices, rank, **options)
    for _ in range(n_sweeps):
        slices.load(tensor)
        shrink(threshold)
    return np.linalg.svdvals(np.fft.rfft(slices.frames(), axis=0))


def test_each_slice_has_its_weight_and_the_last_stands_for_the_rest():
    expected = np.maximum(VALUES - [[2], [6], [6]], 0)
    assert_close(singular_values_after(2, slice_weights=[1, 3]), expected)


def test_a_slice_of_weight_zero_keeps_its_full_rank():
    values = singular_values_after(2, rank=1, slice_weights=[0, 1])
    assert_close(values, np.array([VALUES, [38, 0, 0, 0], [38, 0, 0, 0]]))


def test_each_column_has_its_weight():
    values = singular_values_after(2, column_weights=[0, 0.5, 2])
    assert_close(values, np.tile([40, 11, 1, 0], (3, 1)))


def test_adaptive_weights_spare_the_strong_columns():
    expected = np.maximum(VALUES - 2**2 / VALUES, 0)
    assert_close(singular_values_after(2, reweight=True), np.tile(expected, (3, 1)))


def test_sweeps_that_forget_their_basis_make_no_progress():
    once = singular_values_after(2, rank=2, n_sweeps=1)
    assert_close(singular_values_after(2, rank=2, keep_basis=False), once)
    assert np.abs(singular_values_after(2, rank=2) - once).max() > 0.01


@both_precisions
@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("rank", [1, 4, 9])
def test_the_estimated_rank_is_the_planted_one(rank, noise, dtype):
    tensor = t_product(normal((3, 50, rank)), normal((3, rank, 70), seed=1))
    tensor += noise * normal(tensor.shape, seed=2)
    assert estimate_rank(loaded(tensor.astype(dtype))) == rank


def test_the_estimate_ignores_unweighted_slices_and_is_at_least_one():
    still = normal((40, 6)) @ normal((6, 40), seed=1) + 0.01 * normal((3, 40, 40))
    assert estimate_rank(loaded(still)) == 6
    assert estimate_rank(loaded(still), slice_weights=[0, 1]) == 1
