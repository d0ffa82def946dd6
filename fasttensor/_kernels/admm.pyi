from numpy import ndarray

def to_slices(frames: ndarray, dft: ndarray, slices: ndarray, scratch: ndarray) -> None:
    """Write the packed Fourier slices of `frames`. `scratch` holds two rows."""

def add_low_rank(
    slices: ndarray, inverse_dft: ndarray, multiplier: ndarray, rhs: ndarray, scratch: ndarray
) -> None:
    """Add the frames that `slices` holds to `multiplier`, and the sum to `rhs`."""

def solve_columns(
    spectrum: ndarray, dft: ndarray, inverse_dft: ndarray, factors: ndarray, scratch: ndarray
) -> None:
    """Solve along the stack and the columns in place; `spectrum` is a real view of row FFTs."""

def update(
    data: ndarray,
    background: ndarray,
    target: ndarray | None,
    multipliers: ndarray,
    rank_multiplier: ndarray,
    rhs: ndarray,
    slices: ndarray,
    dft: ndarray,
    scratch: ndarray,
    step: dict[str, float],
) -> tuple[float, float]:
    """Finish a pass. Return ‖K − B − T − N‖², without and with the multiplier added."""
