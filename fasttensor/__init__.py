"""Find small, dim targets in infrared video on a CPU, with no training."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import InputError, InputWarning

if TYPE_CHECKING:
    from .detection import TargetDetector
    from .io import open_frames, read_frames, read_labels
    from .methods import IPI, MSLSTIPT, NTFRA, NTLA, PSTNN, TLNMTQR, TVPCP

__version__ = "0.1.0"
__all__ = [
    "IPI",
    "MSLSTIPT",
    "NTFRA",
    "NTLA",
    "PSTNN",
    "TLNMTQR",
    "TVPCP",
    "InputError",
    "InputWarning",
    "TargetDetector",
    "open_frames",
    "read_frames",
    "read_labels",
]

# Loaded on first use, so that `fasttensor --help` does not wait for scikit-learn.
_HOMES = {
    "TargetDetector": ".detection",
    **dict.fromkeys(["open_frames", "read_frames", "read_labels"], ".io"),
    **dict.fromkeys(["IPI", "MSLSTIPT", "NTFRA", "NTLA", "PSTNN", "TLNMTQR", "TVPCP"], ".methods"),
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    if name in ("evaluation", "io", "synthetic", "tensor"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
