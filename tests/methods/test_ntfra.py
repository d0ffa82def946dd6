import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from fasttensor import NTFRA
from fasttensor.methods._ntfra import shrink_fibers
from fasttensor.synthetic import make_scene

from .golden import assert_reproduces, decompose, load_golden


@pytest.mark.parametrize(("name", "step"), [("ntfra", None), ("ntfra_overlap", 30)])
def test_reproduces_the_authors_program(reference, name, step):
    assert_reproduces(NTFRA(patch_step=step), load_golden(reference, name))


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_shrunk_values_are_stationary_points_of_the_log_penalty(axis):
    tensor, weight = np.random.default_rng(0).normal(size=(3, 5, 6)), 4.0
    before, after = (
        np.linalg.svdvals(np.moveaxis(np.fft.rfft(values, axis=axis), axis, 0))
        for values in (tensor, shrink_fibers(tensor, axis, weight))
    )
    if axis == 0:
        after[-1] *= 4
    kept = before > 2 * np.sqrt(weight)
    assert 0 < kept.sum() < kept.size
    assert_allclose(after[kept] + weight / after[kept], before[kept], rtol=0, atol=1e-5)
    assert_allclose(after[~kept], 0, rtol=0, atol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("patch_size", [12, 13])
def test_odd_patches_and_long_runs_do_not_diverge(patch_size, dtype):
    method = NTFRA(patch_size=patch_size, tol=0, max_iter=500, dtype=dtype)
    parts = decompose(method, make_scene(1, (39, 39)).frames)
    assert 20 <= parts.n_iter < 100
    assert np.abs(parts.noise).mean() < 3


@pytest.mark.filterwarnings("error")
def test_only_a_limit_below_the_published_one_warns():
    frames = make_scene(1, (40, 40)).frames
    assert decompose(NTFRA(patch_size=12, tol=0), frames).n_iter == 20
    with pytest.warns(ConvergenceWarning):
        decompose(NTFRA(patch_size=12, tol=0, max_iter=19), frames)
