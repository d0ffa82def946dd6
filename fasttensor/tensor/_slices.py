"""The Fourier slices of a short stack, packed so that the real ones stay real."""

import numpy as np

from .._kernels import admm
from ._fft import aligned_empty, complex_type


def is_real_slice(index: int, length: int) -> bool:
    return index == 0 or 2 * index == length


def stack_frequencies(length: int) -> np.ndarray:
    """The slice that each packed component belongs to: 0, 1, 1, 2, 2, ..."""
    return (np.arange(length) + 1) // 2


def dft_matrices(length: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """The real matrix that takes frames to packed components, and its inverse."""
    angles = 2 * np.pi / length * np.outer(stack_frequencies(length), np.arange(length))
    dft = np.cos(angles)
    dft[2::2] = -np.sin(angles[2::2])
    inverse = dft.T / np.square(dft).sum(axis=1)
    return dft.astype(dtype), np.ascontiguousarray(inverse, dtype)


class FourierSlices:
    """A buffer for the half spectrum of L frames. `matrices` are views of slices 0..L//2."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype) -> None:
        length, height, width = shape
        self.packed = aligned_empty(shape, dtype)
        self.dft, self.inverse_dft = dft_matrices(length, dtype)
        self.matrices = [self.packed[0]]
        for first in range(1, length, 2):
            planes = self.packed[first : first + 2].reshape(-1)
            elements = planes.view(complex_type(dtype)) if first + 1 < length else planes
            self.matrices.append(elements.reshape(height, width))
        self._scratch = np.empty(2 * width, dtype)

    def load(self, frames: np.ndarray) -> None:
        admm.to_slices(frames, self.dft, self.packed, self._scratch)

    def frames(self) -> np.ndarray:
        """The stack that these slices stand for, as a new array."""
        frames, spare = np.zeros((2, *self.packed.shape), self.packed.dtype)
        scratch = np.empty((len(frames) + 1) * frames.shape[2], frames.dtype)
        admm.add_low_rank(self.packed, self.inverse_dft, frames, spare, scratch)
        return frames
