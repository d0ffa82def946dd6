"""The published decompositions, one file each. Import them from `fasttensor`."""

from ._ipi import IPI
from ._mslstipt import MSLSTIPT
from ._ntfra import NTFRA
from ._ntla import NTLA
from ._pstnn import PSTNN
from ._tlnmtqr import TLNMTQR
from ._tvpcp import TVPCP

__all__ = ["IPI", "MSLSTIPT", "NTFRA", "NTLA", "PSTNN", "TLNMTQR", "TVPCP"]
