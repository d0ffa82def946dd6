"""Comparison with the outputs of the authors' programs."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal


def load_golden(reference, name):
    with np.load(reference / "golden" / f"{name}.npz") as stored:
        return dict(stored)


def decompose(method, frames):
    return method.fit(frames).decompose(frames)


def assert_reproduces(method, golden, *, atol=1e-4, unit=1, passes=True):
    """`unit` is the number of grey levels in one of the file's own units."""
    parts = decompose(method.set_params(dtype="float64"), golden["frames"])
    assert_allclose(parts.background / unit, golden["background"], rtol=0, atol=atol)
    assert_allclose(parts.target / unit, golden["target"], rtol=0, atol=atol)
    if passes:
        assert_array_equal(parts.n_iter, np.broadcast_to(golden["iterations"], parts.n_iter.shape))
