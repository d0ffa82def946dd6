from numpy import ndarray

def svd(matrix: ndarray, left: ndarray, values: ndarray, right: ndarray) -> bool:
    """Write the thin SVD of `matrix`, which is destroyed. Return whether LAPACK converged.

    `values` is a uint8 view of a real vector that has the matrix's precision.
    """
