"""Plain `x y` lines, one for each frame."""

from pathlib import Path

import numpy as np

from .._errors import InputError
from ._rows import Rows
from ._source import FrameSource
from ._table import find_numbers, parse_headerless


def parse_xy(path: Path, text: str, source: FrameSource | None) -> Rows:
    found = find_numbers(path, text)
    if found is None or found[2] != 2:
        raise InputError(f"{path}: its lines are not `x y`; check the format")
    rows = parse_headerless(path, text, {"x": 0, "y": 1})
    frame_of_line: dict[int, int] = {}
    for line, content in enumerate(text.rstrip(" \t\n,;").split("\n"), 1):
        if line < found[0] or content.lstrip().startswith("#"):
            continue
        if not content.strip(" \t,;"):
            raise InputError(
                f"{path}, line {line}: is empty, which may or may not be a frame; "
                "remove it, or write `nan nan` for a frame without a target"
            )
        frame_of_line[line] = len(frame_of_line)
    total = None if source is None else source._reader.n_frames
    if total not in (None, len(frame_of_line)):
        raise InputError(
            f"{path}: has {len(frame_of_line)} lines for {total} frames; give one line for each "
            "frame, with `nan nan` where there is no target"
        )
    rows.columns["frame"] = np.array([frame_of_line[line] for line in rows.lines], float)
    return rows
