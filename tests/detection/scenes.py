"""Footage and summaries that the detector's tests share."""

import numpy as np
from scipy import ndimage

from fasttensor import TargetDetector
from fasttensor.evaluation import score_detections
from fasttensor.synthetic import Target, make_scene

MOVER = Target((20, 30), (0.6, 0.25), amplitude=35)


def one_target(n_frames=60, shape=(96, 112), **options):
    return make_scene(n_frames, shape, **({"targets": [MOVER], "pan": (0.3, 0)} | options))


def turned(image, motion):
    """The image with each (y, x) from its centre moved by motion @ (1, y, x)."""
    centre, back = (np.array(image.shape) - 1) / 2, np.linalg.inv(np.eye(2) + motion[:, 1:])
    offset = centre - back @ (centre + motion[:, 0])
    return ndimage.affine_transform(image, back, offset, output=np.float32, mode="reflect")


def detect(frames, **parameters):
    return TargetDetector(**parameters).fit_predict(frames)


def f1(detections, truth):
    return score_detections(detections, truth).f1


def false_alarms(detections, truth):
    return score_detections(detections, truth).false


def n_tracks(detections):
    return len(np.unique(detections["track"]))
