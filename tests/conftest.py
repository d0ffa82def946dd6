import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of real footage and golden outputs, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("FASTTENSOR_REFERENCE", default))
    if not (folder / "golden").is_dir():
        pytest.skip("no reference data: point FASTTENSOR_REFERENCE at the folder that holds it")
    return folder
