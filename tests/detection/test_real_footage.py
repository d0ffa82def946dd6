import numpy as np

from fasttensor import TargetDetector
from fasttensor.evaluation import read_clip


def test_the_defaults_find_the_targets_in_every_labelled_clip(reference):
    scores = {}
    for clip in map(read_clip, sorted((reference / "data" / "clips").iterdir())):
        scores[clip.name] = TargetDetector(n_jobs=2).fit(clip.frames).score(clip.frames, clip.truth)
    assert min(scores.values()) >= 0.6, scores
    assert np.mean(list(scores.values())) >= 0.92, scores
    assert np.mean([score for name, score in scores.items() if "hui" in name]) >= 0.97, scores
