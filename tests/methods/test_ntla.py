import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fasttensor import NTLA
from fasttensor.methods._ntla import LaplaceShrinkage
from fasttensor.synthetic import make_scene
from fasttensor.tensor._slices import FourierSlices

from .golden import assert_reproduces, load_golden


def test_reproduces_the_authors_program(reference):
    assert_reproduces(NTLA(sparsity=6), load_golden(reference, "asttv_ntla"))


@pytest.mark.parametrize("length", [1, 3, 4])
def test_shrinkage_is_weighted_by_its_last_result(length):
    last, *tensors = np.random.default_rng(0).normal(size=(3, length, 7, 5))
    slices, epsilon, threshold = FourierSlices(last.shape, last.dtype), 2.0, 3.0
    slices.load(last)
    shrink = LaplaceShrinkage(slices, epsilon)
    for tensor in tensors:
        weights = np.exp(-np.linalg.svdvals(np.fft.fft(last, axis=0)) / epsilon) / epsilon
        left, values, right = np.linalg.svd(np.fft.fft(tensor, axis=0), full_matrices=False)
        shrunk = np.maximum(values - threshold * weights, 0)
        last = np.fft.ifft(left * shrunk[:, None] @ right, axis=0).real
        slices.load(tensor)
        shrink(threshold)
        assert_allclose(slices.frames(), last, rtol=0, atol=1e-12)


def test_the_seed_fixes_the_result_and_matters_little():
    frames = make_scene(3, (40, 44)).frames
    first, again, other = (
        NTLA(sparsity=2, random_state=seed).fit_transform(frames) for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert 0 < np.abs(first - other).max() < 1
