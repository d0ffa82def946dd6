"""ASSTV-TLNMTQR in plain float64 NumPy, which shares no code with the package.

Speed ratios are quoted against it, and the tests use it as the twin of the whole solver. It takes
the savings that any NumPy user would: half the spectrum, real slices kept real, and LAPACK's QR.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.linalg

PRINTED = {"tv_weight": 0.5, "delta": 1.0, "rho": 1.5, "keep_basis": False, "stop": "printed"}


class Result(NamedTuple):
    background: np.ndarray
    target: np.ndarray
    noise: np.ndarray
    n_iter: int


def soft(values: np.ndarray, threshold: float) -> np.ndarray:
    return values - values.clip(-threshold, threshold)


def sweep(
    matrix: np.ndarray, basis: np.ndarray, threshold: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One QR sweep from the (width, rank) `basis`: the shrunk projection, and the next basis."""
    if not matrix.any():
        return matrix, basis
    options = {"mode": "economic", "overwrite_a": True, "check_finite": False}
    columns, _ = scipy.linalg.qr(matrix @ basis, **options)
    rows, triangle = scipy.linalg.qr((columns.conj().T @ matrix).conj().T, **options)
    lengths = np.linalg.norm(triangle, axis=1)
    gains = (lengths - threshold).clip(0) / np.where(lengths > 0, lengths, 1)
    return columns @ (triangle.conj().T * gains) @ rows.conj().T, rows


class _LowRankStep:
    def __init__(self, shape: tuple[int, ...], rank: int, keep_basis: bool) -> None:
        length, height, width = shape
        self._bases = [np.eye(width, min(rank, height, width)) for _ in range(length // 2 + 1)]
        self._keep_basis = keep_basis

    def __call__(self, tensor: np.ndarray, threshold: float) -> np.ndarray:
        slices = scipy.fft.rfft(tensor, axis=0)
        for index, matrix in enumerate(slices):
            is_real = 2 * index % len(tensor) == 0
            matrix[...], basis = sweep(
                matrix.real.copy() if is_real else matrix, self._bases[index], threshold
            )
            if self._keep_basis:
                self._bases[index] = basis
        return scipy.fft.irfft(slices, len(tensor), axis=0)


def _smoothing_gains(shape: tuple[int, ...]) -> np.ndarray:
    """The inverse of 2 + Σ ΔᵀΔ, on the half spectrum."""
    frequencies = [*map(scipy.fft.fftfreq, shape[:-1]), scipy.fft.rfftfreq(shape[-1])]
    return 1 / (2 + sum(4 * np.sin(np.pi * along) ** 2 for along in np.ix_(*frequencies)))


def decompose(
    window: np.ndarray,
    *,
    rank: int = 180,
    sparsity: float = 6.0,
    tv_weight: float = 0.01,
    delta: float = 1.25,
    noise_weight: float = 100.0,
    mu: float = 0.005,
    rho: float = 1.2,
    keep_basis: bool = True,
    stop: str = "residual",
    tol: float = 1e-6,
    max_iter: int = 100,
) -> Result:
    """Split one (L, height, width) window of grey levels. The parameters are `TLNMTQR`'s."""
    data = window.astype(np.float64)
    size, gains = np.linalg.norm(data), _smoothing_gains(data.shape)
    sparse_weight = sparsity / np.sqrt(len(data) * max(data.shape[1:]))
    tv_weights = delta * tv_weight, tv_weight, tv_weight
    low_rank_step = _LowRankStep(data.shape, rank, keep_basis)
    # The multipliers are kept divided by the penalty.
    background, target, noise, on_data, on_rank = (np.zeros_like(data) for _ in range(5))
    slopes, on_slopes = ([np.zeros_like(data) for _ in tv_weights] for _ in range(2))

    n_iter, residual = 0, np.inf
    while n_iter < max_iter and residual > tol:
        low_rank = low_rank_step(background - on_rank, 1 / mu)
        total = data - target - noise + on_data + low_rank + on_rank
        for axis, pull in enumerate(map(np.add, slopes, on_slopes)):
            total += np.roll(pull, 1, axis)
            total -= pull
        background = scipy.fft.irfftn(scipy.fft.rfftn(total) * gains, data.shape)

        left_over = data - background + on_data
        target = soft(left_over - noise, sparse_weight / mu)
        left_over -= target
        noise = left_over * (mu / (mu + 2 * noise_weight))
        left_over -= noise
        if stop == "printed":
            residual = (np.linalg.norm(left_over) / size) ** 2
        else:
            residual = np.linalg.norm(left_over - on_data) / size

        carry = mu / min(rho * mu, 1e7)
        for axis, weight in enumerate(tv_weights):
            wanted = np.roll(background, -1, axis) - background - on_slopes[axis]
            slopes[axis] = soft(wanted, weight / mu)
            on_slopes[axis] = carry * (slopes[axis] - wanted)
        on_data, on_rank = carry * left_over, carry * (on_rank + low_rank - background)
        n_iter, mu = n_iter + 1, mu / carry
    return Result(background, target, noise, n_iter)
