"""The table of stages wraps the detector's functions by name, so a renaming must not empty it."""

from benchmarks import stages
from fasttensor.synthetic import make_scene


def test_every_stage_and_both_parts_of_the_floor_are_reached():
    frames = make_scene(12, (40, 48), pan=(1, 0)).frames
    assert set(stages.time_stages(frames)) == set(stages.STAGES)
    assert stages.time_ffts(frames) > 0
    assert stages.count_traffic(frames) > 4 * frames.size
