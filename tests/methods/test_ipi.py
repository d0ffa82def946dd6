import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fasttensor import IPI
from fasttensor.synthetic import Target, make_scene

from .golden import decompose, load_golden

SMALL = {"patch_size": 20, "patch_step": 6, "dtype": "float64"}


def test_reproduces_the_authors_program_where_its_patches_reach(reference):
    golden, covered = load_golden(reference, "ipi"), np.s_[:, :90, :100]
    parts, frames = decompose(IPI(dtype="float64"), golden["frames"]), golden["frames"][covered]
    low, span = frames.min((1, 2), keepdims=True), np.ptp(frames, (1, 2), keepdims=True)
    background, target = (parts.background[covered] - low) / span, parts.target[covered] / span
    assert_allclose(background, golden["background"][covered], rtol=0, atol=1e-6)
    assert_allclose(target, golden["target"][covered], rtol=0, atol=1e-6)
    assert_array_equal(parts.n_iter, golden["iterations"])


@pytest.mark.parametrize(("x", "y"), [(70, 30), (30, 70), (70, 70)])
def test_a_target_in_the_border_is_found(x, y):
    frame = make_scene(1, (73, 73), targets=[Target((x, y), amplitude=70)]).frames[0]
    parts = decompose(IPI(**SMALL), frame)
    assert np.unravel_index(parts.target.argmax(), frame.shape) == (y, x)
    assert parts.target.max() > 30
    for border in (np.s_[68:], np.s_[:, 68:]):
        assert np.median(np.abs(parts.background - frame)[border]) < 3


def test_the_border_has_no_effect_on_the_rest():
    frame = make_scene(1, (73, 73)).frames[0]
    changed = frame.copy()
    changed[68:], changed[:, 68:] = 0, 255
    first, second = (IPI(**SMALL).fit_transform(image)[:68, :68] for image in (frame, changed))
    assert first.max() > 10
    assert_allclose(first, second, rtol=0, atol=1e-9)


def test_a_spot_in_the_border_of_a_flat_frame_is_found():
    frame = np.full((73, 73), 40, np.uint8)
    frame[71, 30] = 200
    target = IPI(**SMALL).fit_transform(frame)
    assert target[71, 30] > 100
    assert np.count_nonzero(np.abs(target) > 1) == 1


def test_each_stop_test_ends_a_run():
    frame = make_scene(1, (44, 44)).frames[0]
    by_rank, by_tol, by_stalling = (
        decompose(IPI(**SMALL, sparsity=5, rank_share=share, tol=tol), frame)
        for share, tol in [(0.3, 0), (1, 0.01), (1, 0)]
    )
    assert by_tol.residual <= 0.01
    assert max(by_rank.n_iter, by_tol.n_iter) < by_stalling.n_iter < 1000
