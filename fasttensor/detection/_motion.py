"""Roll, zoom and shear, for frames that a shift alone leaves misaligned."""

import math

import numpy as np

from .._kernels import correlation
from ._alignment import Match, Signature
from ._filters import resample

Box = tuple[int, int, int, int]  # top, bottom, left, right

_LEAST_GAIN = 0.05  # the share of the misfit that the four further parameters must explain
_LEAST_MISFIT = 0.002  # so that no block, however clean, outweighs all the rest
_LEAST_BLOCKS = 3  # along each axis; fewer cannot outvote one large target
_MOST_STEPS = 5
_SETTLED = 0.05  # half-size pixels, at a corner
_MOST_STRAIN = 0.2  # frames that differ by more would not have correlated
_DAMPING = 1e-6 * np.eye(6)
_SHIFT = slice(0, 6, 3)
_TO_FULL_SIZE = np.array([2.0, 1.0, 1.0])


def fit_motion(first: Signature, second: Signature, shift: Match) -> np.ndarray:
    """Refine a shift to an affine motion by Gauss-Newton steps, where that clearly fits better.

    Each block counts in inverse proportion to its misfit, which silences targets and branches.
    """
    plain = np.array([[shift.dy / 2, 0, 0], [shift.dx / 2, 0, 0]])
    grid = _grid(in_view(plain, first.detail.shape))
    if not shift.confidence or min(grid[2:]) < _LEAST_BLOCKS:
        return plain * _TO_FULL_SIZE
    fixed, moved = np.empty((2, *first.detail.shape), np.float32)
    resample(first.detail, fixed)
    motion, normal = plain, np.empty((7, 7))
    corner = np.array([2, *fixed.shape]) / 2
    for n_steps in range(_MOST_STEPS):
        resample(second.detail, moved, motion)
        correlation.misfit(fixed, moved, normal, _LEAST_MISFIT, *grid)
        curvature, slope, misfit = normal[:6, :6] + _DAMPING, normal[6, :6], normal[6, 6]
        step = np.linalg.solve(curvature, slope)
        if not n_steps:
            by_shift = np.linalg.solve(curvature[_SHIFT, _SHIFT], slope[_SHIFT]) @ slope[_SHIFT]
            if step @ slope - by_shift < _LEAST_GAIN * misfit:
                break
        motion = motion + step.reshape(2, 3)
        if np.abs(motion[:, 1:]).max() > _MOST_STRAIN:
            return plain * _TO_FULL_SIZE
        if (np.abs(step.reshape(2, 3)) @ corner).max() < _SETTLED:
            break
    return motion * _TO_FULL_SIZE


def reverse(motion: np.ndarray) -> np.ndarray:
    """The motion that takes each point back."""
    if not motion[:, 1:].any():
        return -motion
    return -np.linalg.solve(np.eye(2) + motion[:, 1:], motion)


def in_view(motion: np.ndarray, shape: tuple[int, ...]) -> Box:
    """A box whose pixels the motion keeps within the frame."""
    edges = []
    for (shift, by_y, by_x), length in zip(motion.tolist(), shape, strict=True):
        slack = 0.25 - (abs(by_y) * shape[0] + abs(by_x) * shape[1]) / 2
        first = min(max(math.ceil(-shift - slack), 0), length)
        edges += [first, max(min(math.floor(length - shift + slack), length), first)]
    top, bottom, left, right = edges
    return top, bottom, left, right


def _grid(box: Box) -> tuple[int, int, int, int]:
    """The top, left, and numbers down and across, of the blocks that fit well inside a box."""
    top, bottom, left, right = box
    size = correlation.BLOCK
    n_down, n_across = (bottom - top - 2) // size, (right - left - 2) // size
    top, left = (top + bottom - n_down * size) // 2, (left + right - n_across * size) // 2
    return top, left, n_down, n_across
