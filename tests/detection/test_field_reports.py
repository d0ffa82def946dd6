"""Trouble that users of other detectors have reported."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from fasttensor import read_frames

from .scenes import detect, f1, false_alarms, n_tracks, one_target


def moving_spot(n_frames, size):
    frames = np.full((n_frames, size, size), 50, np.uint8)
    frames[np.arange(n_frames), size // 2, 4 + np.arange(n_frames)] = 150
    return frames


@pytest.mark.parametrize(("gain", "offset"), [(0.001, 0), (1, 0), (255, 0), (1, 7000)])
def test_a_spot_is_found_whatever_the_scale(gain, offset):
    detections = detect(moving_spot(8, 16).astype(float) * gain + offset)
    assert_allclose(detections[["x", "y"]].tolist(), [(4 + t, 8) for t in range(8)], atol=0.2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("has_target", [True, False])
def test_shutter_recalibration_causes_no_burst(has_target):
    scene = one_target(50) if has_target else one_target(50, targets=0)
    shown = np.r_[:15, [15] * 10, 25:40]
    frames = scene.frames[shown].astype(np.uint16)
    frames[25:] += 200
    detections = detect(frames)
    assert len(detections) == 40 * has_target
    if has_target:
        assert_allclose(detections["x"], scene.truth["x"][shown], atol=1)
        assert n_tracks(detections) == 1


def test_bad_pixels_do_not_become_movers_when_frames_are_aligned():
    scene = one_target(40, clutter="ground", pan=(1, 0), stuck_pixels=5, blinking_pixels=1)
    detections = detect(scene.frames)
    assert false_alarms(detections, scene.truth) == 0
    assert f1(detections, scene.truth) > 0.97


def test_unpadded_file_names_give_one_straight_track(tmp_path):
    for number, frame in enumerate(moving_spot(12, 32)):
        Image.fromarray(frame).save(tmp_path / f"{number}.bmp")
    detections = detect(read_frames(tmp_path))
    assert_array_equal(detections["track"], np.zeros(12))
    assert_allclose(np.diff(detections["x"]), 1, atol=0.1)
