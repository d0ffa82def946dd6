"""The L2,1 proximal step on Fourier slices, by QR in place of the SVD."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import svdvals

from .._kernels import sweep
from ._slices import FourierSlices


def _extend(weights: ArrayLike, count: int) -> np.ndarray:
    """Exactly `count` weights: the last one given stands for all that follow it."""
    given = np.atleast_1d(np.asarray(weights, np.float64))
    return given[np.minimum(np.arange(count), len(given) - 1)]


class Sweep:
    """Shrinks each Fourier slice in place, and remembers the row bases between calls.

    A slice of weight zero is left as it is, whatever its rank.
    """

    def __init__(
        self,
        slices: FourierSlices,
        rank: int,
        *,
        slice_weights: ArrayLike = 1.0,
        column_weights: ArrayLike = 1.0,
        reweight: bool = False,
        keep_basis: bool = True,
    ) -> None:
        _, height, width = slices.packed.shape
        rank = min(rank, height, width)
        size = sweep.workspace_size(height, width, rank)
        self._reweight, self._keep_basis, self._restart = reweight, keep_basis, True
        self._work = [
            (
                matrix,
                np.empty((rank, width), matrix.dtype),
                weight * _extend(column_weights, rank),
                np.empty(size, matrix.dtype),
            )
            for matrix, weight in _weighted(slices, slice_weights)
        ]

    def __call__(self, threshold: float) -> None:
        for matrix, basis, weights, workspace in self._work:
            sweep.sweep(
                matrix, basis, threshold * weights, workspace, self._restart, self._reweight
            )
        self._restart = not self._keep_basis


def _weighted(slices: FourierSlices, weights: ArrayLike) -> Sequence[tuple[np.ndarray, float]]:
    pairs = zip(slices.matrices, _extend(weights, len(slices.matrices)), strict=True)
    return [(matrix, weight) for matrix, weight in pairs if weight]


def estimate_rank(slices: FourierSlices, slice_weights: ArrayLike = 1.0) -> int:
    """The most singular values that any weighted slice has above its own noise.

    The cut is Gavish and Donoho's (2014) for unknown noise: a multiple of the median singular
    value that depends only on the matrix's aspect ratio.
    """
    rank = 1
    for matrix, _ in _weighted(slices, slice_weights):
        values = svdvals(matrix, check_finite=False)
        aspect = min(matrix.shape) / max(matrix.shape)
        cut = np.polyval([0.56, -0.95, 1.82, 1.43], aspect) * np.median(values)
        rounding = values[0] * np.finfo(values.dtype).eps * max(matrix.shape)
        rank = max(rank, int(np.count_nonzero(values > max(cut, rounding))))
    return rank
