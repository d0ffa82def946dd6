"""Tensor algebra on stacks of matrices, shaped (L, m, n) with the DFT along the first axis."""

from ._algebra import prox_l21, t_identity, t_product, t_qr, t_svd, t_transpose, tri_factorize
from ._differences import asstv_norm, difference, difference_adjoint
from ._patches import extract_patches, merge_patches

__all__ = [
    "asstv_norm",
    "difference",
    "difference_adjoint",
    "extract_patches",
    "merge_patches",
    "prox_l21",
    "t_identity",
    "t_product",
    "t_qr",
    "t_svd",
    "t_transpose",
    "tri_factorize",
]
