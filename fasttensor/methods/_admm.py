"""The one ADMM solver: low-rank and smooth background, sparse targets, and noise.

It minimises R(B) + λtv ASSTV(B) + λs ‖T‖₁ + λ3 ‖N‖² subject to K = B + T + N. The caller supplies
the proximal step of the low-rank term R. docs/how-it-works.md has the derivation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._execution import kept_per_thread
from .._kernels import admm
from ..tensor._fft import aligned_empty
from ..tensor._slices import FourierSlices
from ..tensor._smoothing import SmoothingSystem

_DATA, _RANK, _N_MULTIPLIERS = 0, 1, 5

# Shrinks the solver's Fourier slices in place, given the threshold 1 / penalty.
LowRankStep = Callable[[float], None]


@dataclass(frozen=True)
class Settings:
    sparse_weight: float
    spatial_weight: float
    temporal_weight: float
    noise_weight: float  # infinity leaves the noise term out
    penalty: float
    penalty_growth: float
    max_iter: int
    tol: float
    max_penalty: float = 1e7
    printed_stop: bool = False
    wrap: bool = True  # whether differences across the frame's edge count
    rank_multiplier: bool = True  # ASTTV-NTLA's program has none


class Ending(NamedTuple):
    n_iter: int
    residual: float
    converged: bool


class Solver:
    """The buffers for one shape of window. Fill `data`, call a `start_` method, then `run`."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.data = aligned_empty(shape, dtype)
        self.target = aligned_empty(shape, dtype)
        self.slices = FourierSlices(shape, dtype)
        self._system = SmoothingSystem(shape, dtype)
        self.background = self._system.solution
        self._multipliers = aligned_empty((_N_MULTIPLIERS, *shape), dtype)
        self._scratch = aligned_empty(((3 * shape[0] + 3) * shape[2] + 1,), dtype)
        self._penalty = math.nan

    def start_cold(self, settings: Settings, low_rank: np.ndarray | None = None) -> None:
        """Start with everything at zero, apart from what the first low-rank step sees."""
        self._reset(settings)
        self._system.rhs[...] = self.data
        if low_rank is None:
            self.slices.packed.fill(0)
        else:
            self.slices.load(low_rank)

    def start_warm(self, settings: Settings, background: np.ndarray) -> None:
        """Start as if a pass had just found `background`."""
        self._reset(settings)
        self.background[...] = self._multipliers[_RANK] = background
        self._update(settings, next_penalty=settings.penalty)

    def run(self, settings: Settings, shrink_low_rank: LowRankStep) -> Ending:
        """Iterate until the stop test passes. The result is in `background` and `target`."""
        energy = float(np.vdot(self.data, self.data)) or 1.0
        for n_iter in range(1, settings.max_iter + 1):
            shrink_low_rank(1 / self._penalty)
            self._add_low_rank()
            self._system.solve()
            next_penalty = min(settings.penalty_growth * self._penalty, settings.max_penalty)
            gap, shifted_gap = self._update(settings, next_penalty)
            residual = shifted_gap / energy if settings.printed_stop else math.sqrt(gap / energy)
            if residual <= settings.tol:
                return Ending(n_iter, residual, converged=True)
        return Ending(settings.max_iter, residual, converged=False)

    def noise(self, settings: Settings) -> np.ndarray:
        """N, as a new array. Its optimality condition makes it a multiple of the multiplier."""
        return self._multipliers[_DATA] * (self._penalty / (2 * settings.noise_weight))

    def _reset(self, settings: Settings) -> None:
        self._multipliers.fill(0)
        self._penalty = settings.penalty

    def _add_low_rank(self) -> None:
        slices, multiplier = self.slices, self._multipliers[_RANK]
        admm.add_low_rank(
            slices.packed, slices.inverse_dft, multiplier, self._system.rhs, self._scratch
        )

    def _update(self, settings: Settings, next_penalty: float) -> tuple[float, float]:
        """Threshold the targets and differences, move the multipliers, and raise the penalty."""
        penalty, self._penalty = self._penalty, next_penalty
        step = {
            "sparse": settings.sparse_weight / penalty,
            "spatial": settings.spatial_weight / penalty,
            "temporal": settings.temporal_weight / penalty,
            "noise_share": penalty / (penalty + 2 * settings.noise_weight),
            "noise_per_multiplier": penalty / (2 * settings.noise_weight),
            "carry": penalty / next_penalty,
            "rank_carry": penalty / next_penalty if settings.rank_multiplier else 0.0,
            "wrap": settings.wrap,
        }
        return admm.update(
            self.data,
            self.background,
            self.target,
            self._multipliers,
            self._system.rhs,
            self.slices.packed,
            self.slices.dft,
            self._scratch,
            step,
        )


@kept_per_thread
def solver_for(shape: tuple[int, ...], dtype: np.dtype) -> Solver:
    """This thread's solver for that shape. Copy results out before using it again."""
    return Solver(shape, dtype)
