"""Ground truth."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .._records import LABEL
from ._table import parse_csv
from ._text import read_text


def read_labels(path: str | os.PathLike[str], **options: Any) -> np.ndarray:
    return parse_csv(Path(path), read_text(Path(path))).to_records(LABEL)
