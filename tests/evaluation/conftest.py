import numpy as np
import pytest
from PIL import Image

from fasttensor.synthetic import make_scene


@pytest.fixture(scope="session")
def scene():
    return make_scene(9, (40, 48), targets=2, seed=3)


@pytest.fixture
def save_clip(tmp_path, scene):
    def save(name="clip"):
        folder = tmp_path / name
        (folder / "frames").mkdir(parents=True)
        for index, frame in enumerate(scene.frames):
            Image.fromarray(frame).save(folder / "frames" / f"{index}.png")
        rows = scene.truth[["frame", "x", "y"]].tolist()
        np.savetxt(folder / "truth.csv", rows, "%d,%f,%f", header="frame,x,y", comments="")
        return folder

    return save
