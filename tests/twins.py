"""What the tests of kernels and of the algebra share."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

SHAPES = [(1, 1), (1, 9), (8, 1), (2, 3), (7, 19), (37, 33)]
both_precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])
awkward_shapes = pytest.mark.parametrize("shape", SHAPES, ids=str)


def normal(shape, dtype=np.float64, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *shape))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


def poisoned(shape, dtype):
    """An output or scratch buffer that spoils the result if it is read before it is written."""
    return np.full(shape, np.nan, dtype)


def assert_close(actual, expected, dtype=None, roundings=500):
    """Equal but for rounding in `dtype`, which by default is `actual`'s."""
    bound = roundings * np.finfo(dtype or np.asarray(actual).dtype).eps
    assert np.shape(actual) == np.shape(expected)
    assert_allclose(actual, expected, rtol=bound, atol=bound, equal_nan=False)
