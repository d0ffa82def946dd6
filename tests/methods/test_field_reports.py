"""Failures that users of other low-rank and sparse libraries have reported."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fasttensor import IPI, MSLSTIPT, NTFRA, NTLA, PSTNN, TLNMTQR, TVPCP, InputError

from .golden import decompose
from .test_contract import METHODS

ALL = [TLNMTQR, NTLA, PSTNN, NTFRA, MSLSTIPT, TVPCP, IPI]
FINDERS = {name: build for name, build in METHODS.items() if name != "pstnn"}
for_small_frames = pytest.mark.parametrize("build", FINDERS.values(), ids=list(FINDERS))


@for_small_frames
def test_a_moving_spot_is_found_in_any_units(build):
    """github.com/nwbirnie/rpca/issues/1: the sparse part came back empty."""
    frames, path = np.random.default_rng(0).normal(1, 0.005, (8, 16, 16)), np.arange(8) + 4
    frames[range(8), 6, path] += 1
    method = build(dtype="float64")
    expected = method.fit_transform(frames)
    assert_array_equal(expected.reshape(8, -1).argmax(axis=1), 6 * 16 + path)
    for gain, offset in [(0.001, 0), (255, 0), (1, 7000)]:
        target = method.fit_transform(gain * frames + offset)
        assert_allclose(target / gain, expected, rtol=0, atol=1e-3)


@for_small_frames
def test_a_single_two_among_ones_is_the_only_outlier(build):
    """github.com/hyperspy/hyperspy/issues/1858: libraries disagreed on the simplest case."""
    frames = np.ones((3, 16, 16))
    assert_array_equal(build().fit_transform(frames), 0)
    frames[1, 6, 9] = 2
    target = build().fit_transform(frames)
    assert np.isfinite(target).all()
    assert np.argwhere(np.abs(target) > 0.01).tolist() == [[1, 6, 9]]


def test_pstnn_as_published_takes_a_spot_without_clutter_for_background():
    frames = np.ones((1, 16, 16))
    frames[0, 6, 9] = 2
    parts = decompose(METHODS["pstnn"](), frames)
    assert_array_equal(parts.target, 0)
    assert_allclose(parts.background, frames, rtol=0, atol=1e-5)


def memory_beyond_the_result(method, shape):
    frames = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    tracemalloc.start()
    try:
        parts = decompose(method, frames)
        return tracemalloc.get_traced_memory()[1] - 3 * parts.target.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_memory_follows_the_window_and_not_the_clip():
    """github.com/tensorly/tensorly/issues/36: an SVD of the unfolded clip asked for terabytes."""
    method = TLNMTQR(max_iter=2)
    assert memory_beyond_the_result(method, (8, 512, 512)) < 100 * 2**20
    assert memory_beyond_the_result(method, (5000, 32, 32)) < 2**20


@pytest.mark.parametrize("build", ALL)
def test_a_missing_pixel_is_located_whether_masked_or_not(build):
    """github.com/tensorly/tensorly/issues/451: the error did not say what was at fault."""
    frames = np.ones((4, 8, 9))
    assert_array_equal(build().fit_transform(np.ma.masked_invalid(frames)), 0)
    frames[3, 2, 7] = np.nan
    hidden = np.ma.array(np.nan_to_num(frames), mask=np.isnan(frames))
    for clip in (frames, np.ma.masked_invalid(frames), hidden, list(hidden)):
        with pytest.raises(InputError, match=r"X holds .* in frame 3 at x=7, y=2"):
            build().fit(clip)


@pytest.mark.parametrize("n_frames", [1, 2])
def test_a_rank_or_a_window_beyond_the_clip_is_capped(n_frames):
    """github.com/andrewssobral/lrslibrary/issues/9: solvers stopped inside their SVD."""
    frames = np.random.default_rng(0).integers(0, 256, (n_frames, 4, 4), np.uint8)
    asked = decompose(TLNMTQR(rank=10, window_length=3), frames)
    capped = decompose(TLNMTQR(rank=4, window_length=n_frames), frames)
    assert_array_equal(asked.background, capped.background)
    assert_allclose(asked.background + asked.target + asked.noise, frames, rtol=0, atol=0.01)
