"""Footage and summaries that the detector's tests share."""

import numpy as np

from fasttensor import TargetDetector
from fasttensor.evaluation import score_detections
from fasttensor.synthetic import Target, make_scene

MOVER = Target((20, 30), (0.6, 0.25), amplitude=35)


def one_target(n_frames=60, shape=(96, 112), **options):
    return make_scene(n_frames, shape, **({"targets": [MOVER], "pan": (0.3, 0)} | options))


def detect(frames, **parameters):
    return TargetDetector(**parameters).fit_predict(frames)


def f1(detections, truth):
    return score_detections(detections, truth).f1


def false_alarms(detections, truth):
    return score_detections(detections, truth).false


def n_tracks(detections):
    return len(np.unique(detections["track"]))
