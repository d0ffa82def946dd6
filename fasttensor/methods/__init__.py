"""The published decompositions, one file each. Import them from `fasttensor`."""

from ._tlnmtqr import TLNMTQR

__all__ = ["TLNMTQR"]
