"""What users of other tools have run into."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fasttensor import InputWarning
from fasttensor.io import open_frames, read_frames, read_masks

from .savers import LOSSLESS, make_clip, refused, save_images


def moving_spot():
    clip = np.zeros((12, 16, 20), np.uint8)
    clip[np.arange(12), 8, np.arange(12) + 3] = 255
    return clip


@pytest.fixture
def folders(tmp_path):
    return [save_images(tmp_path / name, moving_spot()) for name in ("frames", "masks")]


# github.com/kourenke/Review-Infrared-small-target-segmentation-networks/issues/3
def test_a_frame_or_mask_cut_short_is_named(folders):
    frames, masks = folders
    for path in (frames / "5.png", masks / "5.png"):
        path.write_bytes(path.read_bytes()[:45])
    refused(r"frames.5\.png: is damaged", read_frames, frames)
    refused(r"masks.5\.png: is damaged", read_masks, masks, open_frames(frames))


def test_a_missing_mask_is_named(folders):
    (folders[1] / "5.png").unlink()
    refused(r"no mask for 5\.png", read_masks, folders[1], open_frames(folders[0]))


def test_a_missing_frame_is_named_and_later_masks_stay_with_their_frames(folders):
    frames, masks = folders
    (frames / "5.png").unlink()
    with pytest.warns(InputWarning, match=r"4\.png: is followed by 6\.png"):
        whole, tail = open_frames(frames), open_frames(frames, frames=slice(5, None))
    refused(r"5\.png: has no frame", read_masks, masks, whole)
    with pytest.warns(InputWarning, match=r"5\.png: has no frame"):
        assert_array_equal(read_masks(masks, tail), moving_spot()[6:] > 0)


# github.com/python-pillow/Pillow/issues/3011, github.com/LJMUAstroecology/flirpy/issues/7
@pytest.mark.parametrize("kind", ["png", "tiff", "mkv"])
def test_sixteen_bit_counts_arrive_exactly(tmp_path, kind):
    clip = make_clip(np.uint16)
    clip[:, 9, 12] += 30
    assert_array_equal(read_frames(LOSSLESS[kind](tmp_path, clip)), clip, strict=True)


# github.com/roboflow/trackers/pull/558, github.com/CaliAli-PV/CaliAli/issues/32
def test_unpadded_numbers_keep_time_in_order(tmp_path):
    save_images(tmp_path, moving_spot(), "{}.bmp")
    for source in (tmp_path, tmp_path / "*.bmp", sorted(tmp_path.iterdir())):
        assert read_frames(source)[:, 8].argmax(axis=1).tolist() == list(range(3, 15))
