"""Pieces of proximal methods: shrinkage of entries and of singular values, and momentum."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ._fft import from_half_spectrum, half_spectrum

# Takes singular values, descending along the last axis, to their replacements.
ValueMap = Callable[[np.ndarray], np.ndarray]

# A Gram matrix squares the condition number. A singular value that is this share of the largest
# still has five good digits.
_RESOLVED = 3e-6


def soft(values: np.ndarray, threshold: float) -> np.ndarray:
    """Move each entry towards zero by `threshold`, and no further than zero."""
    clipped = np.clip(values, -threshold, threshold)
    return np.subtract(values, clipped, out=clipped)


def momenta() -> Iterator[float]:
    """Nesterov's sequence: how far to extrapolate after each step, as a share of that step."""
    k = 1.0
    while True:
        last, k = k, (1 + math.sqrt(1 + 4 * k**2)) / 2
        yield (last - 1) / k


def adjoint(matrices: np.ndarray) -> np.ndarray:
    """The conjugate transpose of each matrix: a view, if they are real."""
    return (matrices.conj() if np.iscomplexobj(matrices) else matrices).mT


def _gram(matrices: np.ndarray) -> np.ndarray:
    """The smaller Gram matrix, in double precision: single would lose all the faint structure."""
    double = matrices.astype(np.result_type(matrices, np.float64), copy=False)
    is_wide = double.shape[-2] <= double.shape[-1]
    return double @ adjoint(double) if is_wide else adjoint(double) @ double


def _roots(eigenvalues: np.ndarray) -> np.ndarray:
    """Descending singular values from a Gram matrix's ascending eigenvalues."""
    rounding = np.finfo(np.float64).eps * eigenvalues[..., -1:]
    return np.sqrt(np.maximum(eigenvalues, rounding))[..., ::-1]


def singular_values(matrices: np.ndarray) -> np.ndarray:
    """Descending singular values. Those below 1e-7 of the largest are only known to be so."""
    return _roots(np.linalg.eigvalsh(_gram(matrices)))


def map_singular_values(
    matrices: np.ndarray, function: ValueMap, out: np.ndarray | None = None
) -> tuple[np.ndarray, int]:
    """Replace the singular values of a matrix, or of each in a stack, by `function` of them.

    Returns the result and its greatest rank. Only the shorter side's singular vectors are needed,
    and they come from the Gram matrix at a fraction of the cost of an SVD. A matrix that is to
    keep a value too small for that gets an SVD after all.
    """
    is_wide = matrices.shape[-2] <= matrices.shape[-1]
    eigenvalues, vectors = np.linalg.eigh(_gram(matrices))
    values, vectors = _roots(eigenvalues), vectors[..., ::-1]
    mapped = function(values)
    doubtful = ((mapped != 0) & (values < _RESOLVED * values[..., :1])).any(axis=-1)
    if doubtful.any():
        chosen = matrices[doubtful].astype(vectors.dtype, copy=False)
        left, values[doubtful], right = np.linalg.svd(chosen, full_matrices=False)
        vectors[doubtful] = left if is_wide else adjoint(right)
        mapped = function(values)

    gains = np.divide(mapped, values, out=np.zeros(values.shape), where=values > 0)
    size = gains.shape[-1]
    rank = int(np.flatnonzero(gains.reshape(-1, size).any(axis=0)).max(initial=-1)) + 1
    scaled = (vectors[..., :rank] * gains[..., None, :rank]).astype(matrices.dtype, order="C")
    back = adjoint(vectors[..., :rank]).astype(matrices.dtype, order="C")
    if 2 * rank < size:
        factors = (scaled, back @ matrices) if is_wide else (matrices @ scaled, back)
    else:
        factors = (scaled @ back, matrices) if is_wide else (matrices, scaled @ back)
    return np.matmul(*factors, out=out), rank


def lowered_by(threshold: float) -> ValueMap:
    """The map of singular value thresholding."""
    return lambda values: np.maximum(values - threshold, 0)


def map_tensor_singular_values(tensor: np.ndarray, function: ValueMap) -> np.ndarray:
    """Apply `function` to the singular values of a real (L, m, n) tensor's slices 0..L//2."""
    spectrum, _ = map_singular_values(half_spectrum(tensor), function)
    return from_half_spectrum(spectrum, len(tensor))
