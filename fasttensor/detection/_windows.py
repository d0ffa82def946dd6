"""Choose two frames to compare a frame with, and align them on it.

Targets may move a tenth of a pixel a frame, so the farther apart in time the better, for as long
as the frames still show the same scene.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import imaging
from ._alignment import brightness
from ._filters import resample
from ._frame import Frame
from ._motion import Box, in_view

LONGEST_SPACING = 16
CENTRE = 1
_LEAST_OVERLAP = 0.75
_LEAST_LIKENESS = 0.6  # as a share of the confidence between consecutive frames


class Context(NamedTuple):
    """A frame and those round it, nearest first. The clip's ends cut these short."""

    frame: Frame
    before: Sequence[Frame]
    after: Sequence[Frame]


def choose_partners(context: Context, spacing: int | None) -> list[Frame]:
    """Up to two frames: one from each side, or both from one side at a cut or the clip's end."""
    frame, reach = context.frame, spacing or LONGEST_SPACING
    sides = [side[:reach] for side in (context.before, context.after) if side]
    if not sides:
        return []
    nearby = [frame.match(side[0]).confidence for side in sides if not frame.repeats(side[0])]
    least_confidence = _LEAST_LIKENESS * max(nearby, default=0.0)
    least_overlap = 0.0 if spacing else _LEAST_OVERLAP
    height, width = frame.image.shape

    def usable(side: Sequence[Frame]) -> Iterator[Frame]:
        distance = len(side)
        while distance:
            other = side[distance - 1]
            dy, dx, confidence = frame.match(other)
            overlap = (1 - abs(dy) / height) * (1 - abs(dx) / width)
            is_alike = confidence >= least_confidence and overlap >= least_overlap
            if is_alike and not frame.repeats(other):
                yield other
            distance //= 2

    choices = [usable(side) for side in sides]
    farthest = [(next(choice, None), choice) for choice in choices]
    found = sorted(
        ((other, choice) for other, choice in farthest if other),
        key=lambda pair: -abs(pair[0].index - frame.index),
    )
    if not found:  # frozen video changes nowhere, which is evidence too
        return [side[0] for side in sides if frame.repeats(side[0])]
    (far, same_side), *rest = found
    if rest and 2 * abs(rest[0][0].index - frame.index) >= abs(far.index - frame.index):
        return [far, rest[0][0]]
    return [far, next(same_side, rest[0][0] if rest else far)]


def assemble(frame: Frame, partners: Sequence[Frame], window: np.ndarray) -> list[Box]:
    """Fill `window` with a partner, the frame and the other partner. Return what they cover.

    Where one partner is out of view the other stands in for it, and failing that the frame.
    """
    first, centre, second = window
    resample(frame.image, centre)
    if not partners:
        first[...] = second[...] = centre
        return []
    first_box = _align(frame, partners[0], first)
    second_box = _align(frame, partners[-1], second)
    imaging.copy_outside(centre, first, first_box)
    imaging.copy_outside(first, second, second_box)
    imaging.copy_outside(second, first, first_box)
    return [first_box, second_box]


def _align(frame: Frame, other: Frame, out: np.ndarray) -> Box:
    motion = frame.motion(other)
    gain, offset = brightness(frame.signature, other.signature, frame.match(other))
    resample(other.image, out, motion, gain, offset)
    return in_view(motion, out.shape)
