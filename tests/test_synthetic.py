import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from fasttensor import InputError
from fasttensor.synthetic import Target, make_scene


def test_the_seed_decides_the_scene():
    options = {"jitter": 0.5, "stuck_pixels": 2, "blinking_pixels": 2}
    first, again, other = (make_scene(5, (33, 47), seed=seed, **options) for seed in (1, 1, 2))
    assert first.frames.shape == (5, 33, 47)
    assert_array_equal(first.frames, again.frames)
    assert_array_equal(first.frames, list(first.iter_frames()))
    assert not np.array_equal(first.frames, other.frames)


@pytest.mark.parametrize("amplitude", [40, -25])
def test_truth_is_where_the_light_is(amplitude):
    target = Target((20.3, 12.6), (0.4, 0.7), amplitude)
    scene = make_scene(
        8, (40, 50), clutter="none", targets=[target], noise=0, pan=(1, 0), jitter=0.6, dtype=float
    )
    light = (scene.frames - 100) / amplitude
    centres = np.array([ndimage.center_of_mass(frame) for frame in light])
    assert_allclose(centres, np.column_stack([scene.truth["y"], scene.truth["x"]]), atol=0.01)
    assert 0.75 < light.max() <= 1


@pytest.mark.parametrize("clutter", ["cloud", "ground"])
def test_the_scene_moves_by_its_shifts(clutter):
    scene = make_scene(
        4, (60, 70), clutter=clutter, targets=0, noise=0, pan=(1.3, -0.7), jitter=0.4, dtype=float
    )
    moved = ndimage.shift(scene.frames[0], scene.shifts[3, ::-1], order=5, mode="nearest")
    inner = np.s_[12:-12, 12:-12]
    assert (moved - scene.frames[3])[inner].std() < 0.03 * np.diff(scene.frames, axis=0).std()


def test_a_target_enters_hovers_and_leaves():
    late = Target((5, 5), (1, 0), first=3, last=12, hover=(6, 9))
    leaving = Target((27, 20), (1, 0))
    truth = make_scene(20, (30, 30), targets=[late, leaving]).truth
    assert truth["frame"][truth["track"] == 0].tolist() == list(range(3, 13))
    assert truth["x"][truth["track"] == 0].tolist() == [5, 6, 7, 8, 8, 8, 8, 9, 10, 11]
    assert truth["frame"][truth["track"] == 1].tolist() == [0, 1, 2]


@pytest.mark.parametrize("pan", [(0, 0), (0.7, 0), (2, -1)])
def test_counted_targets_stay_in_view_and_never_hover(pan):
    scene = make_scene(500, (48, 64), targets=3, pan=pan)
    positions = np.column_stack([scene.truth["x"], scene.truth["y"]]).reshape(500, 3, 2)
    assert np.linalg.norm(np.diff(positions - scene.shifts[:, None], axis=0), axis=2).min() > 0.35


def test_defects_stay_on_the_sensor_and_change_nothing_else():
    clean = make_scene(60, (32, 32), pan=(1, 0)).frames
    scene = make_scene(60, (32, 32), pan=(1, 0), stuck_pixels=4, blinking_pixels=2)
    assert_array_equal((scene.frames != clean).any(axis=0), scene.bad_pixels)
    assert (np.ptp(scene.frames[:, scene.bad_pixels], axis=0) == 0).sum() == 4
    assert ((scene.frames == clean)[:, scene.bad_pixels].mean(axis=0) > 0.2).sum() == 2


def test_noise_has_the_size_asked_for_in_every_type():
    frames = make_scene(10, clutter="none", targets=0, noise=3, dtype=np.float32).frames
    counts = make_scene(10, clutter="none", targets=0, noise=3, dtype=np.uint16).frames
    assert np.diff(frames, axis=0).std() == pytest.approx(3 * np.sqrt(2), rel=0.02)
    assert counts.dtype == np.uint16
    assert_array_equal(counts, np.rint(frames))


def test_iterating_keeps_no_frames():
    tracemalloc.start()
    drawn = sum(frame.nbytes for frame in make_scene(600, (96, 96), dtype=float).iter_frames())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < drawn / 10


@pytest.mark.parametrize(
    "options",
    [
        {"n_frames": 0},
        {"shape": (5,)},
        {"clutter": "sea"},
        {"noise": -1},
        {"targets": 1.5},
        {"targets": [(3, 4)]},
        {"dtype": bool},
        {"stuck_pixels": 10**6},
    ],
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        make_scene(**options)
