from numpy import ndarray

def workspace_size(height: int, width: int, rank: int) -> int:
    """How many elements of the matrix's own type `sweep` needs."""

def sweep(
    matrix: ndarray,
    basis: ndarray,
    thresholds: ndarray,
    workspace: ndarray,
    restart: bool,
    reweight: bool,
) -> None:
    """Replace `matrix` by its shrunk projection, and update `basis`, whose rows are Pᴴ.

    With `restart` the sweep begins from the identity, whatever `basis` holds. Column j of the
    core loses `thresholds[j]` of its length, or with `reweight` `thresholds[j]² / length`.
    """
