import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fasttensor import PSTNN
from fasttensor.methods._patch_tensor import PatchTensor, corner_prior, count_strong_components
from fasttensor.synthetic import make_scene

from .golden import assert_reproduces, load_golden


@pytest.mark.parametrize(
    ("name", "parameters"), [("pstnn", {}), ("pstnn_overlap", {"patch_step": 30, "sparsity": 0.6})]
)
def test_reproduces_the_authors_program(reference, name, parameters):
    golden = load_golden(reference, name)
    assert_reproduces(PSTNN(**parameters), golden)
    assert_allclose(corner_prior(golden["frames"][0]), golden["prior"][0], rtol=0, atol=1e-6)


def test_prior_favours_a_spot_over_a_stronger_edge():
    frame = np.zeros((21, 31))
    frame[:, 22:] = 200
    frame[10, 8] = 30
    prior = corner_prior(frame)
    assert prior[10, 8] == 1
    assert prior[:, 15:].max() < 1e-6


def test_patches_run_down_the_frame_first_and_later_ones_win():
    patches = PatchTensor(np.arange(9.0).reshape(3, 3), 2, None)
    assert_array_equal(patches.data[:, 0, 0], [0, 3, 1, 4])
    numbered = np.arange(4.0).repeat(4).reshape(4, 2, 2)
    assert_array_equal(patches.merge(numbered), [[0, 2, 2], [1, 3, 3], [1, 3, 3]])


def test_rank_estimate_is_that_of_the_column_major_reshape():
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.normal(size=(rows, 4)))[0] for rows in (7, 30))
    matrix = left * [1, 0.5, 0.11, 0.09] @ right.T
    assert count_strong_components(np.moveaxis(matrix.reshape((5, 6, 7), order="F"), 2, 0)) == 3


def test_targets_are_sparse_and_never_dark():
    target = PSTNN(patch_size=20).fit_transform(make_scene(1, (80, 80)).frames)
    assert target.min() == 0
    assert 0 < np.count_nonzero(target) < 30
